"""Measures of how well scores rank seizure above background, at every threshold.

Each takes histograms: along the last axis, the count of background and of seizure seconds at each
distinct score, rising. Leading axes are resamples. A measure that is undefined is NaN.
"""

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from cotside_kernels.arrays import Bools, Floats, Integers

_RESAMPLED_BINS = 1024


class Histograms(NamedTuple):
    background: Floats
    seizure: Floats


def histograms(scores: Floats, is_seizure: Bools) -> Histograms:
    values, ranks = np.unique(scores, return_inverse=True)
    return binned(ranks, is_seizure, max(len(values), 1))


def binned(bins: Integers, is_seizure: Bools, n_bins: int) -> Histograms:
    counts = (np.bincount(bins[which], minlength=n_bins) for which in (~is_seizure, is_seizure))
    return Histograms(*(each.astype(float) for each in counts))


def ratio(top: Floats, bottom: Floats) -> Floats:
    """NaN where there is nothing to divide by."""
    return np.asarray(top / np.where(bottom > 0, bottom, np.nan))


def matthews(tn: Floats, fp: Floats, fn: Floats, tp: Floats) -> Floats:
    return ratio(tp * tn - fp * fn, np.sqrt((tp + fp) * (tp + fn) * (tn + fp) * (tn + fn)))


def roc_curve(counts: Histograms) -> tuple[Floats, Floats]:
    """The false and true positive rates, from (0, 0) to (1, 1) as the threshold falls."""
    false, true = (_at_or_above(each) for each in counts)
    return ratio(false, false[..., -1:]), ratio(true, true[..., -1:])


def precision_recall_curve(counts: Histograms) -> tuple[Floats, Floats]:
    """Precision is NaN until the threshold has reached a score."""
    false, true = (_at_or_above(each) for each in counts)
    return ratio(true, true + false), ratio(true, true[..., -1:])


def auroc(counts: Histograms) -> Floats:
    false, true = roc_curve(counts)
    return np.asarray(np.sum(np.diff(false) * (true[..., 1:] + true[..., :-1]) / 2, axis=-1))


def auprc(counts: Histograms) -> Floats:
    """Average precision: a step for each score, with no interpolation."""
    precision, recall = precision_recall_curve(counts)
    return np.asarray(np.sum(np.diff(recall) * np.nan_to_num(precision[..., 1:]), axis=-1))


def equal_error_accuracy(counts: Histograms) -> Floats:
    """Where the ROC curve crosses sensitivity = specificity; the accuracy there is the same."""
    false, true = (rate.reshape(-1, rate.shape[-1]) for rate in roc_curve(counts))
    crossings = [
        np.interp(1, f + t, t) if np.isfinite(f + t).all() else np.nan
        for f, t in zip(false, true, strict=True)
    ]
    return np.reshape(crossings, counts.seizure.shape[:-1])


def resample(
    patients: Sequence[tuple[Floats, Bools]],
    weights: Floats,
    measures: Mapping[str, Callable[[Histograms], Floats]],
) -> dict[str, Floats]:
    """Each measure for each row of ``weights``, from each patient's scores and classes.

    The first row, the cohort itself, is exact. The others share 1024 bins, to bound their cost.
    """
    scores, is_seizure = (np.concatenate(column) for column in zip(*patients, strict=True))
    edges = np.unique(scores)
    if len(edges) > _RESAMPLED_BINS:
        shares = np.linspace(0, 1, _RESAMPLED_BINS // 2)
        classes = [scores[which] for which in (is_seizure, ~is_seizure) if which.any()]
        edges = np.unique([np.quantile(each, shares) for each in classes])
    each = [binned(np.searchsorted(edges, s), y, max(len(edges), 1)) for s, y in patients]
    resampled = Histograms(*(weights[1:] @ np.array(side) for side in zip(*each, strict=True)))
    exact = histograms(scores, is_seizure)
    return {name: np.append(m(exact), m(resampled)) for name, m in measures.items()}


def _at_or_above(counts: Floats) -> Floats:
    totals = np.cumsum(counts[..., ::-1], axis=-1)
    return np.concatenate([np.zeros_like(totals[..., :1]), totals], axis=-1)
