"""An evaluation as one document, which ``metrics.json``, the report and the console all show.

A field may be added; any other change is one of the stored format.
"""

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import astuple, dataclass, field

import numpy as np

from cotside.model.manifest import DataSummary
from cotside.support import phrases
from cotside_evaluation.measures import guided, ranking
from cotside_evaluation.measures.comparison import Comparison
from cotside_evaluation.measures.experts import Agreement, agreement
from cotside_evaluation.measures.metrics import OF_COHORTS, cohort_metrics, metric_values
from cotside_evaluation.measures.resampling import Estimate, defined
from cotside_evaluation.measures.tally import Counts, Tally, by_patient, tally
from cotside_evaluation.scoring import Scored
from cotside_kernels.arrays import Floats

FORMAT_VERSION = 1
_CURVE_POINTS = 400
_NEED_SCORES = ("auroc", "auroc_per_patient", "auprc", "equal_error_accuracy")


@dataclass(frozen=True)
class ModelUse:
    """One bundle and whom it scored. A fold that could not be trained has a ``failure`` instead."""

    name: str
    patients: tuple[str, ...]
    fingerprint: str | None = None
    window_s: int | None = None
    threshold: float | None = None
    failure: str | None = None


@dataclass(frozen=True)
class PatientResult:
    """``expert_weights`` are the mean weights that a mixture gave its experts."""

    patient: str
    in_training: bool
    counts: Counts
    metrics: dict[str, float | None]
    expert_weights: dict[str, float]


@dataclass(frozen=True)
class Curves:
    """Points in step with each other, thinned for drawing."""

    false_positive_rate: list[float]
    sensitivity: list[float]
    precision: list[float]


@dataclass(frozen=True)
class SystemResult:
    """A model, or a method over all its folds."""

    metrics: dict[str, Estimate]
    counts: Counts
    agreement: Agreement | None
    models: tuple[ModelUse, ...]
    patients: tuple[PatientResult, ...]
    curves: Curves


@dataclass(frozen=True)
class PaperFigure:
    row: str
    column: str
    ours: Estimate
    paper: float | None
    form: str = ".3f"

    @property
    def text(self) -> str:
        paper = "" if self.paper is None else f"; paper {self.paper:{self.form}}"
        return f"{self.ours.text(self.form)}{paper}"


@dataclass(frozen=True)
class PaperTable:
    """Our figures beside those of a table in a paper."""

    title: str
    note: str
    figures: tuple[PaperFigure, ...]

    def grid(self) -> list[list[str]]:
        cells = {(figure.row, figure.column): figure.text for figure in self.figures}
        rows, columns = (list(dict.fromkeys(names)) for names in zip(*cells, strict=True))
        return [["", *columns], *([r, *(cells.get((r, c), "") for c in columns)] for r in rows)]


@dataclass(frozen=True)
class Evaluation:
    """``mode`` is "given model", "given predictions", "patient-independent", "patient-specific",
    "features", or "mixed" for several of these.
    """

    cotside_version: str
    mode: str
    design: str
    data: tuple[DataSummary, ...]
    label_rule: str
    seed: int
    warnings: tuple[str, ...] = ()
    systems: dict[str, SystemResult] = field(default_factory=dict)
    comparisons: tuple[Comparison, ...] = ()
    paper_tables: tuple[PaperTable, ...] = ()


def summarise_system(
    recordings: Sequence[Scored], models: Sequence[ModelUse], trained_on: Collection[str], seed: int
) -> SystemResult:
    patients = by_patient(recordings)
    tallies = [tally(patient, own) for patient, own in patients.items()]
    withheld = _withheld(recordings)
    return SystemResult(
        metrics=cohort_metrics(tallies, seed)
        | {name: Estimate(None, caution=reason) for name, reason in withheld.items()},
        counts=Counts(*map(sum, zip(*(astuple(each.counts) for each in tallies), strict=True))),
        agreement=agreement(recordings, seed),
        models=tuple(models),
        patients=tuple(
            _patient_result(each, patients[each.patient], each.patient in trained_on, withheld)
            for each in tallies
        ),
        curves=Curves([], [], []) if "auroc" in withheld else _curves(tallies),
    )


def warnings_about(systems: Mapping[str, SystemResult]) -> list[str]:
    """What holds for all of several systems is said once."""
    doubts = {name: _doubts(system) for name, system in systems.items()}
    everyones = [
        doubt
        for doubt in next(iter(doubts.values()), [])
        if len(doubts) > 1 and all(doubt in others for others in doubts.values())
    ]
    own = [f"{name} {each}" for name in doubts for each in doubts[name] if each not in everyones]
    return [*own, *(f"Each of them {doubt}" for doubt in everyones)]


def _withheld(recordings: Sequence[Scored]) -> dict[str, str]:
    """The figures that cannot be had, and why."""
    found: dict[str, str] = {}
    if not all(each.has_scores for each in recordings):
        found |= dict.fromkeys(_NEED_SCORES, "events alone do not rank the seconds")
    if any(np.isnan(each.events[:, 2]).any() for each in recordings):
        found["detection_delay_s"] = "a table of events does not say when each was announced"
    if any(guided.is_guided(each.case) for each in recordings):
        found |= dict.fromkeys(guided.UNMEASURABLE, guided.REASON)
    return found


def _doubts(system: SystemResult) -> list[str]:
    found, counts = [], system.counts
    if n_seen := sum(patient.in_training for patient in system.patients):
        patients = phrases.count(len(system.patients), "patient")
        found.append(
            f"WAS TRAINED ON {n_seen} of these {patients}, going by their names; "
            "its figures say nothing of new patients"
        )
    if failed := [model for model in system.models if model.failure]:
        found.append(
            f"had too little of one class to train on in {phrases.count(len(failed), 'fold')}, "
            "and what they would have tested counts as not scored"
        )
    unscored_s = counts.unscored_seizure_s + counts.unscored_background_s
    if unscored_s > 0.1 * (counts.recorded_s - counts.left_out_s):
        found.append(
            f"did not score {unscored_s:,} of the {counts.recorded_s - counts.left_out_s:,} "
            "labelled seconds; the figures per second rest on the others"
        )
    return found


def _patient_result(
    own: Tally, recordings: Sequence[Scored], in_training: bool, withheld: Collection[str]
) -> PatientResult:
    values = metric_values([own], np.ones((1, 1)))
    values = {name: value for name, value in values.items() if name not in OF_COHORTS}
    metrics = {
        name: None if name in withheld else defined(value[0]) for name, value in values.items()
    }
    sums: dict[str, float] = defaultdict(float)
    for scored in recordings:
        for expert, weight in scored.expert_sums.items():
            sums[expert] += weight
    weights = {
        expert: weight / sum(sums.values()) for expert, weight in sums.items() if any(sums.values())
    }
    return PatientResult(own.patient, in_training, own.counts, metrics, weights)


def _curves(tallies: Sequence[Tally]) -> Curves:
    counts = ranking.histograms(
        np.concatenate([each.scores for each in tallies]),
        np.concatenate([each.is_seizure for each in tallies]),
    )
    false, true = ranking.roc_curve(counts)
    precision, _ = ranking.precision_recall_curve(counts)
    if not np.isfinite(false + true).all():
        return Curves([], [], [])
    precision[0] = precision[1]
    kept = np.unique(np.searchsorted(false + true, np.linspace(0, 2, _CURVE_POINTS)))

    def thinned(values: Floats) -> list[float]:
        return [round(float(value), 5) for value in values[kept]]

    return Curves(thinned(false), thinned(true), thinned(precision))
