"""From frames to one verdict: over time, over judges and members, and over channels."""

import numpy as np

from cotside_kernels.arrays import Floats
from cotside_kernels.jit import kernel
from cotside_kernels.network import lanes
from cotside_kernels.network.lanes import WIDTH


def sliding_means(frames: Floats, n_frames: int) -> Floats:
    """Of every ``n_frames`` in ``(n_members, n_signals, n_steps, n_values)``."""
    n_members, n_signals, n_steps, n_values = frames.shape
    if n_values % WIDTH:
        raise ValueError(f"expected a multiple of {WIDTH} values in a frame")
    out = np.empty((n_members, n_signals, max(n_steps - n_frames + 1, 0), n_values), np.float32)
    _slide(np.ascontiguousarray(frames, np.float32), n_frames, out)
    return out


def agreed(opinions: Floats, n_judges: int) -> Floats:
    """``(n_steps, n_signals)`` log odds, from ``(n_members, n_signals, n_steps, n_judges)``.

    The members' mean counts. A soft minimum of two judges is averaged with the third, if any.
    """
    if not 2 <= n_judges <= min(opinions.shape[3], 3):
        raise ValueError("expected two or three judges")
    out = np.empty((opinions.shape[2], opinions.shape[1]), np.float32)
    _agree(np.ascontiguousarray(opinions, np.float32), n_judges, out)
    return out


def strongest(log_odds: Floats, temperature: float) -> Floats:
    """A soft maximum of each row, as ``(n_rows, 1)``."""
    out = np.empty((len(log_odds), 1), np.float32)
    _soft_maximum(np.ascontiguousarray(log_odds, np.float32), temperature, out)
    return out


@kernel
def _slide(frames: Floats, n_frames: int, out: Floats) -> None:
    n_members, n_signals, n_steps, n_values = out.shape
    share, anything = np.float32(1 / n_frames), np.float32(-np.inf)
    for row in range(n_members * n_signals):
        source, target = row * frames.shape[2] * n_values, row * n_steps * n_values
        for at in range(0, n_steps * n_values, WIDTH):
            sums = lanes.load(frames, source + at)
            for frame in range(1, n_frames):
                sums = sums + lanes.load(frames, source + at + frame * n_values)
            lanes.store_above(out, target + at, lanes.scaled(sums, share), anything)


@kernel
def _agree(opinions: Floats, n_judges: int, out: Floats) -> None:
    n_members, n_signals, n_steps, _ = opinions.shape
    for signal in range(n_signals):
        for step in range(n_steps):
            first = second = last = 0.0
            for member in range(n_members):
                first += opinions[member, signal, step, 0] / n_members
                second += opinions[member, signal, step, 1] / n_members
                last += opinions[member, signal, step, n_judges - 1] / n_members
            lower = (first + second - abs(first - second)) / 2 - np.log1p(
                np.exp(-abs(first - second))
            )
            out[step, signal] = (lower + last) / 2 if n_judges > 2 else lower


@kernel
def _soft_maximum(log_odds: Floats, temperature: float, out: Floats) -> None:
    for row in range(len(log_odds)):
        highest, weighted, weights = -np.inf, 0.0, 0.0
        for value in log_odds[row]:
            highest = max(highest, value)
        for value in log_odds[row]:
            weight = np.exp((value - highest) / temperature)
            weighted, weights = weighted + weight * value, weights + weight
        out[row, 0] = weighted / weights
