"""From a network's log odds to a calibrated probability, and a threshold on that."""

from collections.abc import Mapping

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import optimize, special

from cotside.conditioning.settings import EventSettings
from cotside.labels.labels import BACKGROUND, SEIZURE
from cotside_kernels.arrays import Floats, Integers
from cotside_trainer.method.head import EVEN_ODDS

SMOOTHING_S = EventSettings().smoothing_s
UNCALIBRATED = np.array([1.0, 0.0])
_FALSE_ALARM_COST = 3.0  # Against a miss, second for second: most real EEG is background.
_PULL = 1e-3  # Towards no calibration. It keeps the curve finite if the classes do not overlap.


def recent_in(log_odds: Floats, smoothing_s: int = SMOOTHING_S) -> Floats:
    """``(n_seconds, smoothing_s)``: those of each second and of the ones before it, or else NaN."""
    return sliding_window_view(np.append(np.full(smoothing_s, np.nan), log_odds), smoothing_s)[1:]


def smoothed(curve: Floats, log_odds: Floats) -> Floats:
    return np.asarray(np.nanmean(special.expit(curve[0] * log_odds + curve[1]), axis=1))


def fit_curve(log_odds: Floats, labels: Integers, weights: Floats) -> Floats:
    """The slope and intercept with which the smoothed probability has the least cross-entropy."""

    def loss(curve: Floats) -> float:
        probability = smoothed(curve, log_odds).clip(1e-9, 1 - 1e-9)
        surprise = -np.log(np.where(labels == SEIZURE, probability, 1 - probability))
        return float(np.average(surprise, weights=weights) + _PULL * (curve[0] - 1) ** 2)

    return np.asarray(optimize.minimize(loss, UNCALIBRATED, method="Nelder-Mead").x)


def curve_and_threshold(
    log_odds: Floats,
    labels: Integers,
    weights: Floats,
    datasets: Integers,
    fitting_weights: Floats,
    usual: tuple[float, float] = (0.0, 1.0),
) -> tuple[Floats, float] | None:
    """None if the scores are no higher in seizure than outside.

    The curve goes by ``fitting_weights``. Its search starts from a slope of 1, on log odds less the
    first of ``usual`` and over the second.
    """
    used, (centre, spread) = fitting_weights > 0, usual
    slope, intercept = fit_curve(
        (log_odds[used] - centre) / spread, labels[used], fitting_weights[used]
    )
    if slope <= 0:
        return None
    curve = np.array([slope / spread, intercept - slope * centre / spread])
    return curve, quiet_threshold(smoothed(curve, log_odds), labels, weights, datasets)


def quiet_threshold(
    probability: Floats, labels: Integers, weights: Floats, groups: Integers
) -> float:
    """The highest that any group's background asks for, so that an easy one cannot pull it down."""
    thresholds, seizure = [], weights * (labels == SEIZURE)
    for group in np.unique(groups[labels == BACKGROUND]):
        own = weights * (labels == BACKGROUND) * (groups == group)
        costs = seizure / seizure.sum() + _FALSE_ALARM_COST * own / own.sum()
        thresholds.append(best_threshold(probability, labels, costs))
    return max(thresholds)


def best_threshold(probability: Floats, labels: Integers, weights: Floats) -> float:
    """The threshold with the least weighted error; of equals, the one nearest even odds."""
    candidates = np.round(np.arange(0.05, 0.951, 0.01), 2)
    errors = ((probability >= candidates[:, np.newaxis]) != labels) @ weights
    best = candidates[errors <= errors.min() + 1e-12]
    return float(best[np.argmin(np.abs(best - EVEN_ODDS))])


def channel_shifts(measured: Mapping[int, float]) -> Floats:
    """For one channel, two and so on, from the shifts at some numbers. The largest has none."""
    counts = sorted(measured)
    wanted = np.log(np.arange(1, counts[-1]))
    return np.asarray(np.interp(wanted, np.log(counts), [measured[each] for each in counts]))


def shift_on(shifts: Floats, n_channels: int) -> float:
    return float(shifts[n_channels - 1]) if n_channels <= len(shifts) else 0.0
