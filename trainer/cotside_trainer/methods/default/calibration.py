"""Calibrating what ships: the whole ensemble, smoothed as the trace is."""

import numpy as np
import torch
from scipy import optimize, special

from cotside.conditioning.settings import EventSettings
from cotside.labels.labels import BACKGROUND, SEIZURE
from cotside_kernels.arrays import Floats, Integers
from cotside_trainer.data.windows import RecordingWindows, WindowSet
from cotside_trainer.heads.fit_head import best_threshold
from cotside_trainer.method.plan import Plan
from cotside_trainer.methods.default.ensemble import Ensemble
from cotside_trainer.networks.batches import device_of

SMOOTHING_S = EventSettings().smoothing_s
UNCALIBRATED = np.array([1.0, 0.0])
_FALSE_ALARM_COST = 3.0  # Against a miss, second for second: most real EEG is background.
_SCORED_AT_ONCE_S = 120
_PULL = 1e-3  # Towards no calibration. It keeps the curve finite if the classes do not overlap.


def recent_log_odds(
    network: Ensemble, windows: WindowSet, indices: Integers, window_s: int
) -> Floats:
    """``(n_windows, SMOOTHING_S)``: of each window and those before it, or else NaN."""
    found = np.full((len(indices), SMOOTHING_S), np.nan)
    for row, index in zip(found, indices.tolist(), strict=True):
        each = _log_odds(network, windows.leading_to(index, SMOOTHING_S), window_s)
        row[: len(each)] = each
    return found


def unsmoothed_trace(
    network: Ensemble, curve: Floats, source: RecordingWindows, plan: Plan
) -> Floats:
    """The probability of each second of a recording, NaN where it would not be scored."""
    log_odds = np.full(len(source.ready), np.nan)
    for first, stop in source.runs(_SCORED_AT_ONCE_S):
        signals = source.signal(first, stop)
        log_odds[first:stop] = _log_odds(network, signals, plan.front_end.window_s)
    return np.asarray(special.expit(curve[0] * log_odds + curve[1]))


@torch.no_grad()
def _log_odds(network: Ensemble, signals: Floats, window_s: int) -> Floats:
    """Of each window in ``(n_channels, n_times)``. They share their frames, as in the runtime."""
    frames = network.eval().frames(torch.from_numpy(signals).to(device_of(network)))
    n_windows = signals.shape[1] // network.size.sfreq + 1 - window_s
    means = frames.unfold(1, frames.shape[1] + 1 - n_windows, 1).mean(dim=3)
    return np.asarray(network.fuse(means.transpose(0, 1))[:, 0].cpu())


def smoothed(curve: Floats, log_odds: Floats) -> Floats:
    return np.asarray(np.nanmean(special.expit(curve[0] * log_odds + curve[1]), axis=1))


def fit_curve(log_odds: Floats, labels: Integers, weights: Floats) -> Floats:
    """The slope and intercept with which the smoothed probability has the least cross-entropy."""

    def loss(curve: Floats) -> float:
        probability = smoothed(curve, log_odds).clip(1e-9, 1 - 1e-9)
        surprise = -np.log(np.where(labels == SEIZURE, probability, 1 - probability))
        return float(np.average(surprise, weights=weights) + _PULL * (curve[0] - 1) ** 2)

    return np.asarray(optimize.minimize(loss, UNCALIBRATED, method="Nelder-Mead").x)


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
