"""The comparison of methods in Ansari et al. (2019): Figures 6, 7 and 10, by patient."""

import time
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from cotside.detection.detector import Detector
from cotside.labels.labels import LEFT_OUT, SEIZURE
from cotside.model.loaded import load_bundle
from cotside.recording.options import ReadOptions
from cotside.results.evidence import prepared_windows
from cotside_evaluation.cross_validation import CrossValidation
from cotside_evaluation.measures import ranking
from cotside_evaluation.measures.resampling import Estimate, ranked
from cotside_evaluation.measures.summary import Evaluation, PaperFigure, PaperTable
from cotside_evaluation.stages import fold_stages, summing_up
from cotside_evaluation.study import Study, System
from cotside_kernels.arrays import Floats, Integers
from cotside_trainer.catalogue import METHODS
from cotside_trainer.data.cases import Case
from cotside_trainer.data.folds import Fold, patient_folds
from cotside_trainer.data.windows import window_classes
from cotside_trainer.estimating.forecast import Stage
from cotside_trainer.method.costs import Cost, timed
from cotside_trainer.method.planning import choices_for
from cotside_trainer.methods.ansari.contest import CONTESTANTS, MOST_FOLDS, contest

_N_FOLDS, _HOP_S, _N_TIMED, _MOST_WINDOWS = 4, 30, 20, 10
# The AUC, and the time for a segment as a multiple of CNN–RF's.
_PAPER = {
    "cnn-rf": (0.83, 1),
    "cnn": (0.75, None),
    "heuristic": (0.88, 115),
    "features-1": (None, 17),
    "features-2": (None, 17),
    "features-3": (None, 89),
}


def run(study: Study, cases: Sequence[Case]) -> Evaluation:
    study, folds = _on_segments(study, cases), patient_folds(cases, _N_FOLDS, study.request.seed)
    request, reading, segment_s = study.request, study.request.reading, study.request.window_s or 0
    validations = _validations(study, folds)
    systems = dict(zip(_PAPER, study.test_together(validations), strict=True))
    bundles = {each.method.name: each.bundle_of(folds[0]) for each in validations}
    times_ms = _times_ms(bundles, cases, reading, segment_s)
    figures = []
    for method, (auc, multiple) in _PAPER.items():
        ours = Estimate(times_ms[method] / times_ms["cnn-rf"])
        figures += [
            PaperFigure(method, "AUC", _auc(systems[method], segment_s, request.seed), auc, ".2f"),
            PaperFigure(method, "ms a segment", Estimate(times_ms[method]), None, ".1f"),
            PaperFigure(method, "Multiple of cnn-rf", ours, multiple, ".1f"),
        ]
    note = (
        f"Segments of {segment_s} s every {_HOP_S} s. The paper draws the AUC of Algorithms 1–3 "
        "below CNN–RF's, without figures. Times are medians, from raw samples to a probability."
    )
    tables = (
        PaperTable("Ansari et al. (2019), Figures 7 and 10", note, tuple(figures)),
        _heads(study, validations[0]),
    )
    design = f"{_N_FOLDS}-fold cross-validation by patient, with the {request.preset} preset."
    evaluation = study.evaluation("patient-independent", design, cases, systems, "cnn-rf")
    return replace(evaluation, paper_tables=tables)


def stages(study: Study, cases: Sequence[Case]) -> list[Stage]:
    study, folds = _on_segments(study, cases), patient_folds(cases, _N_FOLDS, study.request.seed)
    heads = Stage("Heads", lambda: [_contest_cost(cases)] * len(folds))
    testing = fold_stages(study, _validations(study, folds))
    return [*testing, heads, summing_up(cases, len(_PAPER))]


def _on_segments(study: Study, cases: Sequence[Case]) -> Study:
    """With the window of CNN–RF, and the paper's montage unless another was chosen."""
    request = study.request
    segment_s = choices_for(METHODS["cnn-rf"], request, cases).front_end.window_s
    reading = request.reading.or_montage("ansari-17")
    return replace(study, request=replace(request, window_s=segment_s, reading=reading))


def _validations(study: Study, folds: Sequence[Fold]) -> list[CrossValidation]:
    untrained = replace(study, request=replace(study.request, window_s=None))
    studies = {name: untrained if name == "heuristic" else study for name in _PAPER}
    return [each.cross_validation(METHODS[name], folds) for name, each in studies.items()]


def _contest_cost(cases: Sequence[Case]) -> Cost:
    """Timed on noise in two inner folds. The real one has one for each patient with seizures."""
    labels, rng = np.arange(40) % 2, np.random.default_rng(0)
    rows, patients = rng.normal(size=(len(labels), 20)), sorted("ab" * (len(labels) // 2))
    n_folds = min(len({case.patient for case in cases if SEIZURE in case.classes}), MOST_FOLDS)
    return timed(lambda _: contest(rows, labels, patients, rows, seed=0)) * (n_folds / 2)


def _auc(system: System, segment_s: int, seed: int) -> Estimate:
    """A method with a shorter window gives a segment its highest probability within it."""
    n_rows, columns = segment_s - (system.models[0].window_s or 0) + 1, []
    for each in (each for each in system.recordings if len(each.probability) >= segment_s):
        within = sliding_window_view(each.probability, segment_s)[::_HOP_S, -n_rows:]
        scores = np.fmax.reduce(within, axis=1)
        classes = _classes(each.case, segment_s)[::_HOP_S]
        used = np.isfinite(scores) & (classes != LEFT_OUT)
        columns.append((scores[used], classes[used] == SEIZURE, [each.case.patient] * used.sum()))
    scores, is_seizure, patients = map(np.concatenate, zip(*columns, strict=True))
    return ranked(ranking.auroc, scores, is_seizure, patients, seed)


def _classes(case: Case, window_s: int) -> Integers:
    """By each window's start."""
    return window_classes(case.classes, np.ones(len(case.classes), bool), window_s)[window_s - 1 :]


def _times_ms(
    bundles: dict[str, Path], cases: Sequence[Case], reading: ReadOptions, segment_s: int
) -> dict[str, float]:
    """The methods take turns on each segment, as in the paper."""
    models = {method: load_bundle(path, backend="cpu") for method, path in bundles.items()}
    times: dict[str, list[float]] = {method: [] for method in models}
    for case in [case for case in cases if len(case.classes) >= segment_s][:_N_TIMED]:
        recording = case.part(0, segment_s).open(reading)
        samples = recording.read(0, recording.n_times)
        for method, model in models.items():
            detector = Detector(
                model, recording.sfreq, recording.ch_names, montage=reading.montage, threshold=1
            )
            start = time.perf_counter()
            detector.push(samples)
            times[method].append(1000 * (time.perf_counter() - start))
    return {method: float(np.median(each)) for method, each in times.items()}


def _heads(study: Study, cnn_rf: CrossValidation) -> PaperTable:
    request = study.request
    jobs = [
        partial(_score_heads, fold, cnn_rf.bundle_of(fold), request.reading, request.seed)
        for fold in cnn_rf.folds
    ]
    scores, labels, patients = map(np.concatenate, zip(*study.workers("Heads", jobs), strict=True))
    figures = (
        PaperFigure(name, "AUC", ranked(ranking.auroc, each, labels, patients, request.seed), None)
        for name, each in zip(CONTESTANTS, scores.T, strict=True)
    )
    note = (
        "Each fold's pruned CNN gives the features, and each head is tested on that fold's new "
        "patients. The paper, splitting its training segments, found the forest best."
    )
    return PaperTable("Ansari et al. (2019), Figure 6a", note, tuple(figures))


def _score_heads(
    fold: Fold, bundle: Path, reading: ReadOptions, seed: int
) -> tuple[Floats, Integers, list[str]]:
    model = load_bundle(bundle, backend="cpu")

    def table(cases: Sequence[Case]) -> tuple[Floats, Integers, list[str]]:
        features, labels, patients = [], [], []
        for case in cases:
            classes, recording = _classes(case, model.window_s), case.open(reading)
            for start_s in _some_of_each(classes):
                stop_s = start_s + model.window_s
                *_, (_, names, window) = prepared_windows(recording, model, start_s, stop_s)
                if names:
                    features += list(model.features(window[np.newaxis]))
                    labels.append(classes[start_s] == SEIZURE)
                    patients.append(case.patient)
        return np.array(features), np.array(labels, bool), patients

    tested, labels, patients = table(fold.test)
    return contest(*table(fold.training), tested, seed), labels, patients


def _some_of_each(classes: Integers) -> list[int]:
    """Starts that are evenly spread over a recording's seizure, and over its background."""
    each = (np.flatnonzero(classes == kind) for kind in set(classes.tolist()) - {LEFT_OUT})
    return [start for found in each for start in found[:: -(-len(found) // _MOST_WINDOWS)].tolist()]
