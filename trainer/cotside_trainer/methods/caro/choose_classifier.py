"""Choosing a classifier of MOSM features by cross-validation: Caro et al. (2022), section III-F."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import product
from typing import Any, NamedTuple

import numpy as np
from sklearn.ensemble import RandomForestClassifier
from sklearn.metrics import f1_score, matthews_corrcoef
from sklearn.model_selection import StratifiedGroupKFold, StratifiedKFold

from cotside.features.mosm import caro_channels, feature_names
from cotside.labels.labels import BACKGROUND, LEFT_OUT, SEIZURE
from cotside.model import heads as runtime
from cotside.recording.options import ReadOptions
from cotside.support import phrases
from cotside.support.console import Say
from cotside.support.progress import tracked
from cotside_kernels.arrays import Floats, Integers
from cotside_trainer.data.cache import CacheEntry
from cotside_trainer.data.cases import Case
from cotside_trainer.data.jobs import local_workers
from cotside_trainer.data.slow_features import SlowFeatures
from cotside_trainer.data.split import TooFewPatientsError
from cotside_trainer.data.windows import RecordingWindows, WindowSet
from cotside_trainer.heads.forest import ForestHead, flatten
from cotside_trainer.heads.linear import LogisticHead
from cotside_trainer.heads.perceptron import PerceptronHead, fit_perceptron
from cotside_trainer.method.head import EVEN_ODDS, Fitted, Head
from cotside_trainer.method.plan import Plan
from cotside_trainer.method.run import Run
from cotside_trainer.methods.caro.bayes import fit_bayes
from cotside_trainer.methods.caro.candidates import AUTO, TRIED

N_FOLDS = 5
_GRIDS: Mapping[str, tuple[str, Sequence[Any]]] = {
    "forest": ("depth", (None, 6, 2)),
    "bayes": ("smoothing", (1e-1, 1e-3, 1e-9)),
    "perceptron": ("units", ((16,), (64,), (32, 16))),
}


class Candidate(NamedTuple):
    subset: str
    weighting: str
    setting: Any


def choose_classifier(run: Run, cases: Sequence[Case], reading: ReadOptions, say: Say) -> Fitted:
    """The candidate with the highest MCC, and of equals F1, is fitted again on all the windows."""
    plan, sources = run.record.plan, run.sources()
    cache, windows = run.folder / run.record.cache, WindowSet(sources)
    entries = [CacheEntry(cache, case, run.features, plan.front_end, reading) for case in cases]
    indices = np.arange(0, len(windows), 1 + len(windows) // plan.schedule.head_windows)
    _folds(windows.labels[indices], windows.patients[indices])  # Refuses before the long part.
    if len(indices) < len(windows):
        say(f"Of {len(windows):,} windows, {len(indices):,} evenly spaced ones are fitted.")
    features = _features(sources, entries, indices)
    if not (has_fit := np.isfinite(features).all(axis=1)).all():
        say(f"Left out {phrases.count(int(np.sum(~has_fit)), 'window')} that could not be fitted.")
    indices, features = indices[has_fit], features[has_fit]
    labels = windows.labels[indices]
    folds = _folds(labels, windows.patients[indices])
    setting, candidates, verdicts = _GRIDS[plan.head][0], candidates_of(plan), {}
    for candidate in tracked(candidates, "Selecting", len(candidates)):
        verdicts[candidate] = np.empty(len(labels), np.bool_)
        for trained, tested in folds:
            _, predict = fit_candidate(features[trained], labels[trained], candidate, plan)
            verdicts[candidate][tested] = predict(features[tested]) >= EVEN_ODDS
    scores = {c: (matthews_corrcoef(labels, v), f1_score(labels, v)) for c, v in verdicts.items()}
    best = max(scores, key=lambda candidate: scores[candidate])
    say(
        f"Of {len(candidates)} candidates on {len(labels):,} windows ({labels.sum():,} seizure), "
        f"{len(folds)} folds chose the subset {best.subset}, the weighting {best.weighting} and "
        f"{setting} {best.setting or 'unlimited'}: MCC {scores[best][0]:.2f}, "
        f"F1 {scores[best][1]:.2f}."
    )
    error = float(np.average(verdicts[best] != labels, weights=windows.weights[indices]))
    return Fitted(None, replace(fit_candidate(features, labels, best, plan)[0], error=error))


def candidates_of(plan: Plan) -> list[Candidate]:
    tried = (TRIED[name] if plan.choices[name] == AUTO else [plan.choices[name]] for name in TRIED)
    return [Candidate(*each) for each in product(*tried, _GRIDS[plan.head][1])]


def class_weights(labels: Integers, weighting: str) -> Floats:
    """The paper's three. As it prints the second, that one favours the commoner class."""
    shares = (np.bincount(labels) / len(labels))[labels]
    each = {"none": np.ones(len(labels)), "proportional": shares, "scaled": 0.5 / shares}
    return np.asarray(each[weighting])


def subset_columns(subset: str, montage: str) -> Integers:
    """Every subset also holds the error."""
    names = feature_names(caro_channels(montage))
    return np.flatnonzero([subset == "all" or name.startswith((subset, "mae")) for name in names])


def fit_candidate(
    features: Floats, labels: Integers, candidate: Candidate, plan: Plan
) -> tuple[Head, runtime.HeadFunction]:
    """What is stored and what it computes. Both take all features, and ignore the unchosen."""
    columns = subset_columns(candidate.subset, plan.front_end.montage)
    weights, widen = class_weights(labels, candidate.weighting), np.eye(features.shape[1])[columns]
    if plan.head == "bayes":
        coefficients = fit_bayes(features * widen.any(axis=0), labels, weights, candidate.setting)
        return LogisticHead(coefficients), runtime.quadratic(coefficients)
    if plan.head == "perceptron":
        masked = features * widen.any(axis=0)
        layers = fit_perceptron(masked, labels, weights, plan.seed, candidate.setting)
        return PerceptronHead(layers), runtime.perceptron(layers)
    forest = RandomForestClassifier(
        plan.schedule.width, max_depth=candidate.setting, random_state=plan.seed
    ).fit(features[:, columns], labels, weights)
    trees = flatten(forest, features[:, columns])
    trees = replace(trees, feature=columns[trees.feature.clip(min=0)], probes=trees.probes @ widen)
    return ForestHead(trees), lambda rows: forest.predict_proba(rows[:, columns])[:, 1]


def _features(
    sources: Sequence[RecordingWindows], entries: Sequence[CacheEntry], indices: Integers
) -> Floats:
    """Of these windows alone, as a ``WindowSet`` of the sources numbers them, on every core."""
    chosen, n_before = [], 0
    for source, entry in zip(sources, entries, strict=True):
        seconds = np.flatnonzero(source.classes != LEFT_OUT)
        is_chosen = np.isin(n_before + np.arange(len(seconds)), indices)
        chosen.append((SlowFeatures(entry), seconds[is_chosen].tolist()))
        n_before += len(seconds)
    local_workers(None)("Fitting windows", [job for kept, own in chosen for job in kept.jobs(own)])
    return np.array([row for kept, own in chosen for row in kept.of_seconds(own)])


def _folds(labels: Integers, patients: Integers) -> list[tuple[Integers, Integers]]:
    """By patient where there are enough; or else in stretches, since neighbours are alike."""
    n_seizure, n_background = (int(np.sum(labels == kind)) for kind in (SEIZURE, BACKGROUND))
    if (n_folds := min(N_FOLDS, n_seizure, n_background)) < 2:
        raise TooFewPatientsError(
            "training needs two usable seconds of seizure and two of background, and has "
            f"{n_seizure} and {n_background}; add recordings, or choose another --patient"
        )
    if all(len(set(patients[labels == kind])) >= N_FOLDS for kind in (SEIZURE, BACKGROUND)):
        return list(StratifiedGroupKFold(N_FOLDS).split(labels, labels, patients))
    return list(StratifiedKFold(n_folds).split(labels, labels))
