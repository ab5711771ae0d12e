"""Whether two detectors differ, on the same seconds, by more than chance."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np
from scipy import stats

from cotside.labels.labels import LEFT_OUT, SEIZURE
from cotside_evaluation.measures import ranking
from cotside_evaluation.measures.resampling import Estimate, defined, estimate, patient_weights
from cotside_evaluation.scoring import Scored
from cotside_kernels.arrays import Bools, Floats, Integers
from cotside_trainer.data.cases import Case


@dataclass(frozen=True)
class Comparison:
    """The p-values are Holm-corrected over all pairs.

    ``p_seconds`` is DeLong's test as papers use it, which takes every second as independent and so
    is far too small. ``p_patients`` is its form for clustered data. ``aurocs`` are of
    the ``n_seconds`` that both scored. ``mcc_difference`` is of their events.
    """

    first: str
    second: str
    n_seconds: int
    auroc_difference: float | None
    p_patients: float | None
    p_seconds: float | None
    aurocs: tuple[float | None, float | None] = (None, None)
    mcc_difference: Estimate | None = None


def delong(
    first: Floats, second: Floats, is_seizure: Bools, clusters: Integers
) -> tuple[float, float]:
    """The difference of two AUROCs and its two-sided p-value.

    This is Obuchowski's variance (Biometrics 53:567, 1997). With a cluster for each observation it
    is that of DeLong et al. (Biometrics 44:837, 1988).
    """
    sides = (is_seizure, ~is_seizure)
    clusters = np.unique(clusters, return_inverse=True)[1]
    n_holding = [len(np.unique(clusters[side])) for side in sides]
    if min(n_holding) == 0:
        return np.nan, np.nan
    gaps = _placements(first, is_seizure) - _placements(second, is_seizure)
    difference, n_clusters = float(gaps[is_seizure].mean()), int(clusters.max()) + 1
    if min(n_holding) < 2:
        return difference, np.nan
    sums = [
        np.bincount(clusters[side], gaps[side] - difference, n_clusters) / side.sum()
        for side in sides
    ]
    variance = sum(n / (n - 1) * each @ each for n, each in zip(n_holding, sums, strict=True))
    variance += 2 * n_clusters / (n_clusters - 1) * sums[0] @ sums[1]
    if variance <= 1e-24:
        return difference, 1.0 if abs(difference) < 1e-12 else np.nan
    return difference, float(2 * stats.norm.sf(abs(difference) / np.sqrt(variance)))


def holm(p_values: Sequence[float]) -> Floats:
    """Holm's step-down correction. A test that is undefined stays so, and is not counted."""
    raw = np.array(p_values, float)
    order = np.argsort(raw)[: np.isfinite(raw).sum()]
    corrected = raw.copy()
    corrected[order] = np.maximum.accumulate(raw[order] * np.arange(len(order), 0, -1)).clip(max=1)
    return corrected


def compare_scores(
    scores: Mapping[str, Floats], classes: Integers, patients: Integers, against: str | None = None
) -> tuple[Comparison, ...]:
    """Every pair, or those with ``against``, on the labelled seconds that both have scored."""
    pairs, tests = [pair for pair in combinations(scores, 2) if against in (None, *pair)], []
    aurocs = []
    for first, second in pairs:
        used = np.isfinite(scores[first]) & np.isfinite(scores[second]) & (classes != LEFT_OUT)
        common = scores[first][used], scores[second][used], classes[used] == SEIZURE
        p_seconds = delong(*common, np.arange(used.sum()))[1]
        tests.append((int(used.sum()), *delong(*common, patients[used]), p_seconds))
        each = (ranking.auroc(ranking.histograms(side, common[2])) for side in common[:2])
        aurocs.append((defined(next(each)), defined(next(each))))
    corrected = zip(*(holm([test[column] for test in tests]) for column in (2, 3)), strict=True)
    return tuple(
        Comparison(*pair, test[0], defined(test[1]), defined(p[0]), defined(p[1]), both)
        for pair, test, p, both in zip(pairs, tests, corrected, aurocs, strict=True)
    )


def compare(
    cases: Sequence[Case],
    systems: Mapping[str, Sequence[Scored]],
    against: str | None = None,
    seed: int = 0,
) -> tuple[Comparison, ...]:
    """A system may hold only some of the cases, or parts of them."""
    lengths = [len(case.classes) for case in cases]
    starts = dict(zip((case.order for case in cases), np.cumsum([0, *lengths]), strict=False))
    classes = np.concatenate([case.classes for case in cases])
    patients = np.repeat(np.unique([c.patient for c in cases], return_inverse=True)[1], lengths)
    scores, decisions = ({n: np.full(len(classes), np.nan) for n in systems} for _ in range(2))
    for name, recordings in systems.items():
        for each in recordings:
            first = starts[each.case.order] + each.case.first_s
            seconds = slice(first, first + len(each.probability))
            scores[name][seconds] = each.probability if each.has_scores else np.nan
            decisions[name][seconds] = np.where(each.evaluated, each.detected, np.nan)

    def with_events(pair: Comparison) -> Comparison:
        first, second = decisions[pair.first], decisions[pair.second]
        used = np.isfinite(first + second) & (classes != LEFT_OUT)
        gap = _mcc_difference(first[used], second[used], classes[used], patients[used], seed)
        return replace(pair, mcc_difference=gap)

    return tuple(map(with_events, compare_scores(scores, classes, patients, against)))


def _mcc_difference(
    first: Floats, second: Floats, classes: Integers, patients: Integers, seed: int
) -> Estimate:
    """Both are resampled with the same patients."""
    names, owners = np.unique(patients, return_inverse=True)
    if not len(names):
        return Estimate(None)
    weights, each = patient_weights(len(names), seed), []
    for decided in (first, second):
        cells = np.bincount(
            4 * owners + 2 * classes + decided.astype(int), minlength=4 * len(names)
        )
        each.append(ranking.matthews(*(weights @ cells.reshape(-1, 4)).T))
    return estimate(each[0] - each[1], len(names))


def _placements(scores: Floats, is_seizure: Bools) -> Floats:
    """For each observation, the share of the other class that it is ranked rightly against."""
    ranks = stats.rankdata(scores)
    placements = np.empty(len(scores))
    for side in (is_seizure, ~is_seizure):
        placements[side] = (ranks[side] - stats.rankdata(scores[side])) / np.sum(~side)
    return np.where(is_seizure, placements, 1 - placements)
