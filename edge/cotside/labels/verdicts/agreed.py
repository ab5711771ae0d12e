"""What the readers of a recording agree on, stretch by stretch, with the ends that they gave."""

from collections.abc import Sequence
from itertools import groupby
from typing import NamedTuple

import numpy as np

from cotside.labels.labels import BACKGROUND
from cotside.labels.options import LabelOptions
from cotside.labels.verdicts.panel import Panel
from cotside.labels.verdicts.steps import ARTEFACT, KINDS, SEIZURE_KIND, UNSURE, Verdict

NO_SEIZURE, DISPUTED, UNREAD, NO_EEG = "no seizure", "disputed", "not read", "no EEG"


class Agreed(NamedTuple):
    """``outcome`` is seizure, artefact, no seizure, unsure, disputed, not read or no EEG."""

    onset_s: float
    end_s: float
    outcome: str


def agreed_stretches(
    verdicts: Sequence[Verdict], duration_s: float, gaps: Sequence[tuple[float, float]] = ()
) -> list[Agreed]:
    """They cover the recording. A seizure is one that all who judged that stretch confirm.

    Nobody can have seen that one of the ``gaps`` is free of seizures.
    """
    spans = (*(verdict[:2] for verdict in verdicts), *gaps)
    edges = sorted({0.0, duration_s, *(min(s, duration_s) for span in spans for s in span)})
    place = {edge: index for index, edge in enumerate(edges)}
    # To the panel, each piece between two edges is one second.
    pieces = [
        v._replace(onset_s=place[v.onset_s], end_s=place[min(v.end_s, duration_s)])
        for v in verdicts
        if v.onset_s < duration_s
    ]
    panel = Panel(tuple(pieces), len(edges) - 1)
    is_background = panel.classes(LabelOptions()) == BACKGROUND
    is_gap, is_open = np.zeros(panel.n_seconds, np.bool_), ~panel.ruled(*KINDS)
    for onset_s, end_s in gaps:
        is_gap[place[min(onset_s, duration_s)] : place[min(end_s, duration_s)]] = True
    is_artefact = panel.ruled(ARTEFACT) | (is_open & panel.marked(ARTEFACT).any(axis=0))
    outcomes = {
        SEIZURE_KIND: panel.confirmed,
        NO_EEG: is_gap,
        ARTEFACT: is_background & is_artefact,
        NO_SEIZURE: is_background,
        DISPUTED: is_open & panel.sure.any(axis=0),
        UNSURE: panel.read,
    }
    chosen = np.select(list(outcomes.values()), list(outcomes), UNREAD).tolist()
    found, first = [], 0
    for outcome, run in groupby(chosen):
        stop = first + len(list(run))
        found.append(Agreed(edges[first], edges[stop], outcome))
        first = stop
    return found
