"""The protocol of Ansari et al. (2019), sections 2.2 and 3, on another cohort."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from cotside.labels.labels import LEFT_OUT, SEIZURE
from cotside.support.errors import CotsideError
from cotside_evaluation.cross_validation import CrossValidation
from cotside_evaluation.measures import ranking
from cotside_evaluation.measures.resampling import Estimate, estimate, patient_weights
from cotside_evaluation.measures.summary import Evaluation, PaperFigure, PaperTable
from cotside_evaluation.measures.tally import by_patient
from cotside_evaluation.stages import fold_stages, summing_up
from cotside_evaluation.study import Study, System
from cotside_kernels.arrays import Bools, Floats
from cotside_trainer.catalogue import METHODS
from cotside_trainer.data.cases import Case
from cotside_trainer.data.folds import Fold, dealt_patients, split
from cotside_trainer.data.windows import window_classes
from cotside_trainer.estimating.forecast import Stage

_TESTED_SHARE = 22 / 48
_HOP_S = 30
_SENSITIVITY = 0.77
_AUC, _SPECIFICITY = "AUC of segments", "Specificity at 77% sensitivity"
_GDR, _FAR = "Good detection rate", "False alarms per hour"
_PAPER = {"cnn-rf": {_AUC: 0.83, _SPECIFICITY: 0.78, _GDR: 0.77, _FAR: 0.90}, "cnn": {_AUC: 0.75}}


def run(study: Study, cases: Sequence[Case]) -> Evaluation:
    fold = _split(study, cases)
    cases = sorted((*fold.training, *fold.test), key=lambda case: case.order)
    n_trained, n_tested = (len({c.patient for c in side}) for side in (fold.training, fold.test))
    systems = dict(zip(_PAPER, study.test_together(_validations(study, fold)), strict=True))
    design = (
        f"Of the {n_trained + n_tested} patients with seizures, {n_trained} trained the "
        f"models ({study.request.preset} preset) and the other {n_tested} tested them."
    )
    evaluation = study.evaluation("patient-independent", design, cases, systems)
    figures = []
    for method, paper in _PAPER.items():
        metrics = evaluation.systems[method].metrics
        ours = _segment_figures(systems[method], study.request.seed)
        ours |= {_GDR: metrics["good_detection_rate"], _FAR: metrics["false_alarms_per_hour"]}
        figures += [PaperFigure(row, method, ours[row], paper.get(row), ".2f") for row in ours]
    note = (
        f"Segments of {systems['cnn'].models[0].window_s} s every {_HOP_S} s; the paper's were "
        "90 s, from another hospital. It chose its threshold on the test set; our two event "
        "figures use one chosen on the training side."
    )
    table = PaperTable("Ansari et al. (2019), Table 3", note, tuple(figures))
    return replace(evaluation, paper_tables=(table,))


def stages(study: Study, cases: Sequence[Case]) -> list[Stage]:
    fold = _split(study, cases)
    return [*fold_stages(study, _validations(study, fold)), summing_up(fold.test, len(_PAPER))]


def _split(study: Study, cases: Sequence[Case]) -> Fold:
    """As in the paper, only infants with seizures take part, split once as 26 to 22."""
    with_seizures = {case.patient for case in cases if SEIZURE in case.classes}
    cases = [case for case in cases if case.patient in with_seizures]
    if len(with_seizures) < 4:
        raise CotsideError(
            f"this protocol needs 4 patients with seizures, not {len(with_seizures)}"
        )
    patients = dealt_patients(cases, study.request.seed)
    n_tested = round(_TESTED_SHARE * len(patients))
    places = np.linspace(0, len(patients), n_tested, endpoint=False).astype(int)
    return split("split", cases, [patients[place] for place in places])


def _validations(study: Study, fold: Fold) -> list[CrossValidation]:
    return [study.cross_validation(METHODS[method], [fold]) for method in _PAPER]


def _segment_figures(system: System, seed: int) -> dict[str, Estimate]:
    window_s = system.models[0].window_s or 0
    patients: list[tuple[Floats, Bools]] = []
    for own in by_patient(system.recordings).values():
        ends = slice(window_s - 1, None, _HOP_S)
        scores = np.concatenate([each.probability[ends] for each in own])
        classes = np.concatenate(
            [
                window_classes(each.case.classes, np.isfinite(each.probability), window_s)[ends]
                for each in own
            ]
        )
        patients.append((scores[classes != LEFT_OUT], classes[classes != LEFT_OUT] == SEIZURE))
    weights = patient_weights(len(patients), seed)
    measures = {_AUC: ranking.auroc, _SPECIFICITY: _specificity}
    values = ranking.resample(patients, weights, measures)
    return {name: estimate(each, len(patients)) for name, each in values.items()}


def _specificity(counts: ranking.Histograms) -> Floats:
    """At the highest threshold that reaches the paper's sensitivity."""
    false, true = ranking.roc_curve(counts)
    first = np.argmax(true >= _SENSITIVITY, axis=-1, keepdims=True)
    return np.asarray(1 - np.take_along_axis(false + 0 * true, first, axis=-1)[..., 0])
