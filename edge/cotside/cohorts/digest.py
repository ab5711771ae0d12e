"""All that a cohort needs of one recording, small enough to keep and to read back quickly."""

import datetime as dt
import math
import zipfile
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import msgspec
import numpy as np

from cotside.detection.events import Event
from cotside.detection.trace import gaps_in
from cotside.labels.verdicts.agreed import DISPUTED, NO_EEG, UNREAD, agreed_stretches
from cotside.labels.verdicts.steps import SEIZURE_KIND, UNSURE, Verdict
from cotside.recording.edf.annotations import Annotation
from cotside.results.background import Background
from cotside.results.findings import Findings
from cotside.support.files import staged
from cotside.support.stretches import stretches

Span = tuple[int, int]


@dataclass(frozen=True)
class Digest:
    """Times are in seconds from its own start, which is in ISO form or empty.

    ``recorded`` leaves out the gaps in it. Two with the same ``fingerprint`` are copies.
    """

    name: str
    fingerprint: str
    start: str
    n_seconds: int
    recorded: list[Span]
    evaluated: list[Span]
    events: tuple[Event, ...]
    annotations: tuple[Annotation, ...] = ()
    scored_by: str = ""
    is_simulated: bool = False
    failure: str | None = None
    warnings: tuple[str, ...] = ()
    report: str | None = None
    read: list[Span] = field(default_factory=list)
    confirmed: list[Span] = field(default_factory=list)
    unsettled: list[Span] = field(default_factory=list)

    @property
    def start_time(self) -> dt.datetime | dt.time | None:
        kind = dt.datetime if "T" in self.start else dt.time
        return kind.fromisoformat(self.start) if self.start else None

    def judged(self, verdicts: Sequence[Verdict]) -> "Digest":
        """A second is in a stretch if its middle is, as it is for the report."""
        edges = [0, *(edge for span in self.recorded for edge in span), self.n_seconds]
        gaps = list(zip(edges[::2], edges[1::2], strict=True))
        agreed = agreed_stretches(verdicts, self.n_seconds, gaps) if verdicts else []
        spans = [(math.ceil(a - 0.5), math.ceil(b - 0.5), outcome) for a, b, outcome in agreed]
        read = [(a, b) for a, b, outcome in spans if outcome not in (UNREAD, NO_EEG) and a < b]
        confirmed = [(a, b) for a, b, outcome in spans if outcome == SEIZURE_KIND and a < b]
        unsettled = [(a, b) for a, b, outcome in spans if outcome in (DISPUTED, UNSURE) and a < b]
        return replace(self, read=read, confirmed=confirmed, unsettled=unsettled)


def digest_findings(findings: Findings, fingerprint: str, report: Path | None) -> Digest:
    recording, (annotations, unread) = findings.recording, findings.annotations
    scorers = (
        f"{s.model.name} ({s.model.fingerprint}) at {s.threshold:g}" for _, s in findings.scorers
    )
    is_recorded = np.ones(len(findings.trace), np.bool_)
    for first, stop in gaps_in(findings.trace):
        is_recorded[first:stop] = False
    return Digest(
        name=recording.name,
        fingerprint=fingerprint,
        start=recording.start.isoformat() if recording.start is not None else "",
        n_seconds=len(findings.trace),
        recorded=stretches(is_recorded),
        evaluated=stretches(findings.evaluated),
        events=findings.events,
        annotations=annotations,
        scored_by=" and ".join(dict.fromkeys(scorers)),
        is_simulated=recording.is_simulated,
        failure=findings.failure,
        warnings=(*findings.warnings, *filter(None, [unread])),
        report=str(report.absolute()) if report else None,
    )


def keep(path: Path, key: str, digest: Digest, background: Background | None) -> None:
    arrays: dict[str, Any] = (
        {name: np.asarray(value) for name, value in vars(background).items()} if background else {}
    )
    with staged(path) as draft, draft.open("wb") as file:
        np.savez(file, key=key, digest=msgspec.json.encode(digest), **arrays)


def kept_digest(path: Path, key: str | None) -> Digest | None:
    """None if it has another ``key``. It is only a cache, and no stored format."""
    with (
        suppress(OSError, EOFError, ValueError, KeyError, zipfile.BadZipFile, msgspec.MsgspecError),
        path.open("rb") as file,
        np.load(file) as arrays,
    ):
        if key is None or arrays["key"] == key:
            return msgspec.json.decode(arrays["digest"].item(), type=Digest)
    return None


def kept_background(path: Path) -> Background | None:
    with (
        suppress(OSError, KeyError, zipfile.BadZipFile),
        path.open("rb") as file,
        np.load(file) as arrays,
    ):
        ch_names = tuple(arrays["ch_names"].tolist())
        return Background(ch_names, arrays["onsets"], arrays["epochs"], arrays["interbursts"])
    return None
