"""Where readers disagree, and how much they agree. An adjudication changes no reader's verdict."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations, pairwise
from typing import NamedTuple

import numpy as np

from cotside.labels.agreement import fleiss_kappa
from cotside.labels.verdicts.steps import ADJUDICATION, SEIZURE_KIND, UNSURE, Verdict
from cotside.support import phrases


class Dispute(NamedTuple):
    onset_s: float
    end_s: float


@dataclass(frozen=True)
class PairAgreement:
    """``seconds`` is the time that both judged, which neither, one and both called seizure."""

    readers: tuple[str, str]
    seconds: tuple[float, ...]

    @property
    def sentence(self) -> str:
        both_s, kappa = sum(self.seconds), float(fleiss_kappa(np.array(self.seconds)))
        share = np.floor(1000 * (1 - self.seconds[1] / both_s)) / 10
        return (
            f"{' and '.join(self.readers)} agree on {share:g}% of the {phrases.duration(both_s)} "
            "that both judged" + ("" if np.isnan(kappa) else f", with a kappa of {kappa:.2f}")
        )


def open_disputes(verdicts: Sequence[Verdict]) -> list[Dispute]:
    """Where some say seizure and others do not, or only some are unsure, and nobody has ruled."""
    found: list[Dispute] = []
    for onset_s, end_s, present in _pieces(verdicts):
        answers = {each.kind if each.kind in (SEIZURE_KIND, UNSURE) else "" for each in present}
        if len(answers) > 1 and all(each.basis != ADJUDICATION for each in present):
            joins = found and found[-1].end_s == onset_s
            found.append(Dispute(found.pop().onset_s if joins else onset_s, end_s))
    return found


def pair_agreements(verdicts: Sequence[Verdict]) -> list[PairAgreement]:
    seconds: dict[tuple[str, str], list[float]] = defaultdict(lambda: [0.0] * 3)
    sure = [each for each in verdicts if each.kind != UNSURE and each.basis != ADJUDICATION]
    for onset_s, end_s, present in _pieces(sure):
        votes = sorted((each.reader, each.kind == SEIZURE_KIND) for each in present)
        for (one, says), (other, replies) in combinations(votes, 2):
            seconds[one, other][says + replies] += end_s - onset_s
    return [PairAgreement(pair, tuple(seconds[pair])) for pair in sorted(seconds)]


def pooled(agreements: Iterable[PairAgreement]) -> list[PairAgreement]:
    by_pair = defaultdict(list)
    for each in agreements:
        by_pair[each.readers].append(each.seconds)
    return [PairAgreement(pair, tuple(np.sum(by_pair[pair], axis=0))) for pair in sorted(by_pair)]


def _pieces(verdicts: Sequence[Verdict]) -> Iterator[tuple[float, float, list[Verdict]]]:
    """Each stretch between two ends that has several verdicts on it."""
    if len({each.reader for each in verdicts}) < 2:
        return
    waiting, present = sorted(verdicts, reverse=True), list[Verdict]()
    for onset_s, end_s in pairwise(sorted({edge for each in verdicts for edge in each[:2]})):
        present = [each for each in present if each.end_s > onset_s]
        while waiting and waiting[-1].onset_s <= onset_s:
            present.append(waiting.pop())
        if len(present) > 1:
            yield onset_s, end_s, present
