"""What the whole ensemble scores on held-out windows and recordings, to calibrate it."""

import numpy as np
import torch
from scipy import special

from cotside_kernels.arrays import Floats, Integers
from cotside_trainer.data.windows import RecordingWindows, WindowSet
from cotside_trainer.heads.calibration import SMOOTHING_S
from cotside_trainer.method.plan import Plan
from cotside_trainer.methods.default.ensemble import Ensemble
from cotside_trainer.networks.batches import device_of

_SCORED_AT_ONCE_S = 120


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
