"""Table IV and Figure 7 of Faul et al. (2007), on another cohort."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from itertools import groupby
from pathlib import Path

import numpy as np

from cotside.feature_tables.channels import faul_set, neighbours_set
from cotside.features.faul import GP, RIVAL_WINDOW_S, RIVALS, across_channels
from cotside.labels.labels import BACKGROUND, LEFT_OUT, SEIZURE
from cotside.model.heads import perceptron
from cotside.recording.options import ReadOptions
from cotside.support.errors import CotsideError
from cotside_evaluation.measures import ranking
from cotside_evaluation.measures.resampling import Estimate, ranked
from cotside_evaluation.measures.summary import Evaluation, PaperFigure, PaperTable
from cotside_evaluation.stages import measuring
from cotside_evaluation.study import Study
from cotside_kernels.arrays import Bools, Floats, Integers
from cotside_trainer.data.cases import Case
from cotside_trainer.data.folds import dealt_patients
from cotside_trainer.data.windows import balanced_weights
from cotside_trainer.estimating.forecast import Stage
from cotside_trainer.heads.perceptron import fit_perceptron
from cotside_trainer.method.costs import Cost, timed_line

_N_FOLDS, _MOST_TRAINED = 4, 30_000
_TABLE_IV = {
    "prediction_variance": 82.8,
    "wavelet_energy": 79.1,
    "bandwidth": 78.6,
    "ar_fit": 78.0,
    "entropy": 77.2,
    "singular_value_fraction": 76.5,
    "hyperparameter_ratio": 62.7,
    "spectral_entropy": 62.4,
    "mean_frequency": 62.1,
    "kaplan_yorke_dimension": 52.7,
}
_MEASURES = (*GP, *RIVALS)
_N_QUANTILES = len(across_channels(np.zeros((1, 1))))
_NEIGHBOUR_S = 60
_Split = tuple[Bools, Bools]  # What is trained on, and what is tested.


def run(study: Study, cases: Sequence[Case]) -> Evaluation:
    _check(study)
    seed, each = study.request.seed, study.measure("faul", _measure, cases)
    values = np.concatenate(each)
    classes = np.concatenate([case.classes[RIVAL_WINDOW_S - 1 :] for case in cases])
    order = dealt_patients(cases, seed)
    patients = np.repeat([order.index(case.patient) for case in cases], list(map(len, each)))
    used = (classes != LEFT_OUT) & np.isfinite(values).all(axis=(1, 2))
    seconds = np.concatenate([np.arange(len(own)) for own in each])
    # Recordings are set further apart than a window is long.
    seconds += np.repeat(
        np.cumsum([0, *(len(own) + RIVAL_WINDOW_S for own in each[:-1])]), list(map(len, each))
    )
    values, labels, patients, seconds = values[used], classes[used], patients[used], seconds[used]
    folds = {
        "Accuracy, new patients": by_patient(patients),
        "Accuracy, same patients": by_time(patients, seconds),
    }
    if any(len(set(labels[training])) < 2 for split in folds.values() for training, _ in split):
        raise CotsideError("this protocol needs more patients with seizure or with background")
    cells = [(measure, column) for measure in _TABLE_IV for column in folds]
    jobs = [
        partial(_accuracy, values[:, _MEASURES.index(m)], labels, patients, folds[column], seed)
        for m, column in cells
    ]
    figures = [
        PaperFigure(measure, column, ours, _TABLE_IV[measure] / 100 if "same" in column else None)
        for (measure, column), ours in zip(cells, study.workers("Training", jobs), strict=True)
    ]
    for measure in _TABLE_IV:
        medians = values[:, _MEASURES.index(measure), values.shape[2] // 2]
        ours = ranked(ranking.auroc, medians, labels == SEIZURE, patients, seed)
        figures.append(PaperFigure(measure, "AUC of the channels' median", ours, None))
    note = (
        "Accuracy where sensitivity equals specificity, from 35 units on each measure alone. "
        "The last column gives the direction: under 0.5, the measure is lower in seizure."
    )
    design = (
        f"{np.sum(labels == SEIZURE):,} seconds of seizure and {np.sum(labels == BACKGROUND):,} of "
        f"background, from {len(set(patients))} patients, in {_N_FOLDS} folds."
    )
    tables = PaperTable("Faul et al. (2007), Table IV", note, tuple(figures)), _orders(study, cases)
    return replace(study.evaluation("features", design, cases, {}), paper_tables=tables)


def by_patient(patients: Integers) -> list[_Split]:
    return [(patients % _N_FOLDS != k, patients % _N_FOLDS == k) for k in range(_N_FOLDS)]


def by_time(patients: Integers, seconds: Integers) -> list[_Split]:
    """The paper's design: other stretches of the same patients are learned from.

    Each patient's time is cut into as many stretches as there are folds. No training window shares
    a second with a test window. ``seconds`` are the windows' starts, in rising order.
    """
    folds = np.empty(len(patients), np.int64)
    for patient in np.unique(patients):
        n_own = np.count_nonzero(patients == patient)
        folds[patients == patient] = (np.arange(n_own) * _N_FOLDS // n_own + patient) % _N_FOLDS
    splits = []
    for test in (folds == fold for fold in np.unique(folds)):
        near = np.searchsorted(
            seconds[test], [seconds - RIVAL_WINDOW_S + 1, seconds + RIVAL_WINDOW_S]
        )
        splits.append((near[0] == near[1], test))
    return splits


def stages(study: Study, cases: Sequence[Case]) -> list[Stage]:
    _check(study)
    n_rows = sum(int(np.sum(case.classes != LEFT_OUT)) for case in cases)
    return [
        measuring(study, "faul", _measure, cases, RIVAL_WINDOW_S),
        Stage("Training", lambda: [_accuracy_cost(n_rows)] * (2 * len(_TABLE_IV))),
        measuring(study, "neighbours", _neighbours, _first_minutes(cases), RIVAL_WINDOW_S),
    ]


def _check(study: Study) -> None:
    if study.request.window_s:
        raise CotsideError("this protocol has the paper's windows; leave out --window")


def _accuracy_cost(n_rows: int) -> Cost:
    """Timed on noise."""

    def work(n_rows: int, _: Path) -> None:
        rng, numbers = np.random.default_rng(0), np.arange(n_rows)
        labels, patients = numbers % 2, numbers // 2 % _N_FOLDS
        features = rng.normal(labels[:, np.newaxis], size=(n_rows, _N_QUANTILES))
        _accuracy(features, labels, patients, by_patient(patients), seed=0)

    n_used = min(n_rows, _MOST_TRAINED * _N_FOLDS // (_N_FOLDS - 1))
    return timed_line(work, 10 * _N_FOLDS, n_used)(n_used)


def _measure(case: Case, reading: ReadOptions) -> Floats:
    """``(n_windows, n_measures, n_quantiles)``: each measure across the channels."""
    found = []
    for _, rows in groupby(faul_set().table(case.open(reading)).rows, lambda row: row["onset"]):
        values = np.array([[row[name] for name in _MEASURES] for row in rows], float)
        values[:, : len(GP)] = np.log(values[:, : len(GP)])
        found.append(across_channels(values))
    return np.reshape(found, (-1, len(_MEASURES), _N_QUANTILES))


def _accuracy(
    features: Floats, labels: Integers, patients: Integers, folds: Sequence[_Split], seed: int
) -> Estimate:
    scores, rng = np.empty(len(labels)), np.random.default_rng([seed, 8])
    for training, test in folds:
        trained = rng.permutation(np.flatnonzero(training))[:_MOST_TRAINED]
        weights = balanced_weights(labels[trained], patients[trained])
        layers = fit_perceptron(features[trained], labels[trained], weights, seed)
        scores[test] = perceptron(layers)(features[test])
    return ranked(ranking.equal_error_accuracy, scores, labels == SEIZURE, patients, seed)


def _first_minutes(cases: Sequence[Case]) -> list[Case]:
    return [case.part(0, _NEIGHBOUR_S) for case in cases]


def _neighbours(case: Case, reading: ReadOptions) -> Floats:
    chosen = neighbours_set()
    rows = chosen.table(case.open(reading)).rows
    shares = [[row[name] for name in chosen.columns[1:]] for row in rows if row["status"] == "ok"]
    return np.reshape(shares, (-1, len(chosen.columns) - 1))


def _orders(study: Study, cases: Sequence[Case]) -> PaperTable:
    shares = np.concatenate(study.measure("neighbours", _neighbours, _first_minutes(cases)))
    figures = [
        PaperFigure(f"Dimension {dimension}", column, Estimate(float(value)), None, ".1%")
        for dimension, each in enumerate(shares.T, start=1)
        for column, value in (
            ("Median", np.median(each)),
            ("Windows under 5%", np.mean(each < 0.05)),
        )
    ]
    note = (
        f"False nearest neighbours in {RIVAL_WINDOW_S} s windows of each channel, from the first "
        "minute of each recording. The paper's were all under 5% by dimension 6."
    )
    return PaperTable("Faul et al. (2007), Figure 7", note, tuple(figures))
