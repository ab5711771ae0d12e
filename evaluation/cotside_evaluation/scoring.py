"""Running a bundle over a labelled recording, through the bedside runtime."""

import hashlib
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from cotside.model.loaded import load_bundle
from cotside.recording.options import ReadOptions
from cotside.results.findings import analyse
from cotside.support.files import staged
from cotside.support.version import code_version
from cotside_kernels.arrays import Bools, Floats
from cotside_trainer.data.cases import Case
from cotside_trainer.data.slow_features import SlowFeatures


@dataclass(frozen=True, eq=False)
class Scored:
    """``probability`` is the trace's, NaN where not scored. ``events`` has onset, end and alarm.

    ``expert_sums`` holds each expert's weight, summed over the scored seconds. Of another
    detector's predictions, an alarm may be NaN; without a ``threshold`` the events decide each
    second; and unless it ``has_scores``, the probability only repeats the events.
    """

    case: Case
    threshold: float | None
    probability: Floats
    evaluated: Bools
    events: Floats
    expert_sums: dict[str, float] = field(default_factory=dict)
    has_scores: bool = True

    @property
    def detected(self) -> Bools:
        detected = np.zeros(len(self.probability), np.bool_)
        for onset, end in self.events[:, :2].astype(int):
            detected[onset:end] = True
        return detected


def unscored(case: Case) -> Scored:
    """A recording for which there is no model."""
    n_seconds = len(case.classes)
    return Scored(case, 1, np.full(n_seconds, np.nan), np.zeros(n_seconds, bool), np.empty((0, 3)))


def score_path(folder: Path, case: Case, model_fingerprint: str, reading: ReadOptions) -> Path:
    """The name holds all that the scores depend on, so a stale file is never found."""
    key = repr((code_version(), case.fingerprint, model_fingerprint, reading))
    return folder / f"{hashlib.sha256(key.encode()).hexdigest()[:20]}.npz"


@dataclass(frozen=True)
class Scoring:
    """One recording for one bundle. ``kept`` is given if the bundle's features are slow."""

    path: Path
    case: Case
    bundle: Path
    reading: ReadOptions
    kept: SlowFeatures | None = None

    def __call__(self) -> None:
        model = load_bundle(self.bundle, backend="cpu")
        if self.kept:
            model.features = self.kept.recalled_by(model.features)
        findings = analyse(self.case.open(model.manifest.front_end.reading(self.reading)), model)
        events = [(each.onset, each.onset + each.duration, each.alarm) for each in findings.events]
        with staged(self.path) as draft, draft.open("wb") as file:
            np.savez_compressed(
                file,
                probability=findings.trace.probability,
                evaluated=findings.evaluated,
                events=np.reshape(events, (-1, 3)),
                experts=np.array(model.manifest.experts, str),
                expert_sums=findings.expert_sums,
            )


def load_scores(path: Path, case: Case, threshold: float) -> Scored:
    with np.load(path) as arrays:
        sums = zip(arrays["experts"].tolist(), arrays["expert_sums"].tolist(), strict=True)
        columns = arrays["probability"], arrays["evaluated"], arrays["events"]
        return Scored(case, threshold, *columns, dict(sums))
