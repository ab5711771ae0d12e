"""What a trained network scores on held-out windows and recordings, to calibrate it."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import torch
from scipy import special

from cotside_kernels.arrays import Floats, Integers
from cotside_trainer.data.windows import RecordingWindows, WindowSet
from cotside_trainer.heads.calibration import SMOOTHING_S, shift_on
from cotside_trainer.heads.linear import LogisticHead
from cotside_trainer.method.network import FramedNetwork, Network
from cotside_trainer.networks.batches import device_of

_SCORED_AT_ONCE_S, _WHOLE_WINDOWS_AT_ONCE = 120, 16


@dataclass(frozen=True)
class Scorer:
    """A ``forest`` gives the log odds of the network's features, in place of its last layers."""

    network: Network
    window_s: int
    forest: Callable[[Floats], Floats] | None = None

    def recent(self, windows: WindowSet, indices: Integers, n_channels: int = 0) -> Floats:
        """``(n_windows, SMOOTHING_S)``: log odds of each window and those before it, or else NaN.

        With ``n_channels``, each keeps only so many of its channels, at random.
        """
        found, rng = np.full((len(indices), SMOOTHING_S), np.nan), np.random.default_rng(0)
        for row, index in zip(found, indices.tolist(), strict=True):
            signals = windows.leading_to(index, SMOOTHING_S)
            each = self._log_odds(rng.permutation(signals)[:n_channels] if n_channels else signals)
            row[: len(each)] = each
        return found

    def unsmoothed_trace(self, head: LogisticHead, source: RecordingWindows) -> Floats:
        """The probability of each second of a recording, NaN where it would not be scored."""
        log_odds, (slope, intercept) = np.full(len(source.ready), np.nan), head.coefficients
        for first, stop in source.runs(_SCORED_AT_ONCE_S):
            signals = source.signal(first, stop)
            shift = shift_on(head.shifts, len(signals))
            log_odds[first:stop] = slope * self._log_odds(signals) + intercept + shift
        return np.asarray(special.expit(log_odds))

    @torch.no_grad()
    def _log_odds(self, signals: Floats) -> Floats:
        """Of each window in ``(n_channels, n_times)``. Frames are shared, as in the runtime."""
        network, sfreq = self.network.eval(), self.network.size.sfreq
        inputs = torch.from_numpy(signals).to(device_of(network))
        if isinstance(network, FramedNetwork):
            frames, n_windows = (
                network.frames(inputs),
                signals.shape[1] // sfreq + 1 - self.window_s,
            )
            means = frames.unfold(1, frames.shape[1] + 1 - n_windows, 1).mean(dim=3)
            features = network.fuse(means.transpose(0, 1))
        else:
            windows = inputs.unfold(1, self.window_s * sfreq, sfreq).transpose(0, 1)
            parts = torch.split(windows, _WHOLE_WINDOWS_AT_ONCE)
            features = torch.cat([network.features(part.contiguous()) for part in parts])
        if self.forest:
            return self.forest(features.cpu().numpy())
        return np.asarray(network.classify(features).cpu())
