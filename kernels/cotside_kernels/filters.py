"""A causal bank of Butterworth band-pass filters that carries its state between chunks."""

from collections.abc import Sequence
from functools import lru_cache
from typing import Any

import numpy as np

from cotside_kernels.arrays import Bools, Floats
from cotside_kernels.jit import kernel
from cotside_kernels.simd import LANES, broadcast, load, multiply_add, padded, prefetch, store

_TILE = 128  # Samples transposed at a time: a tile of 20 channels stays in the first-level cache.
_NEGLIGIBLE = 1e-150  # Smaller state is zeroed before it decays into slow denormal numbers.


class FilterBank:
    """Filters every channel in every band, as ``scipy.signal.sosfilt`` would.

    A channel starts as if it had always been at the level of its first sample, so an electrode's
    offset does not ring.

    A Butterworth band-pass of order N has N zeros at z = 1 and N at z = −1. Each section therefore
    takes the numerator 1 − z⁻², which needs no multiplication.
    """

    def __init__(
        self, bands_hz: Sequence[tuple[float, float]], order: int, sfreq: float, n_channels: int
    ) -> None:
        if order < 1 or not bands_hz:
            raise ValueError("a filter bank needs a band and an order of at least 1")
        designs = [_design((low, high), order, sfreq) for low, high in bands_hz]
        self._gains = np.array([gain for gain, _ in designs])
        self._feedback = np.array([feedback for _, feedback in designs])
        self._state = np.zeros((len(bands_hz), order, 2, padded(n_channels)))
        self._fresh = np.ones(n_channels, dtype=np.bool_)

    def restart(self, channels: Bools) -> None:
        """Make the chosen channels forget their past, NaN included."""
        self._fresh |= channels

    def __call__(self, chunk: Floats) -> Floats:
        """Filter ``(n_channels, n_times)`` into ``(n_bands, n_channels, n_times)``."""
        return self.by_time(chunk)[:, :, : len(self._fresh)].transpose(0, 2, 1)

    def by_time(self, chunk: Floats) -> Floats:
        """The same as ``(n_bands, n_times, width)``, with silent channels up to a whole vector."""
        n_channels = len(self._fresh)
        if chunk.ndim != 2 or len(chunk) != n_channels:
            raise ValueError(f"expected shape ({n_channels}, n_times), got {chunk.shape}")
        out = np.empty((len(self._gains), chunk.shape[1], self._state.shape[-1]))
        if chunk.shape[1]:
            chunk = np.ascontiguousarray(chunk, dtype=np.float64)
            _filter(chunk, self._gains, self._feedback, self._state, self._fresh, out)
        return out


@lru_cache(maxsize=32)
def _design(band_hz: tuple[float, float], order: int, sfreq: float) -> tuple[float, Floats]:
    """The overall gain, and (−a1, −a2) for each section, the most resonant last.

    This is ``scipy.signal.butter``, whose module takes longer to import than all the rest.
    """
    if not 0 < band_hz[0] < band_hz[1] < sfreq / 2:
        raise ValueError(f"the band {band_hz} Hz does not lie between 0 and {sfreq / 2:g} Hz")
    low, high = 4 * np.tan(np.pi * (2 * np.array(band_hz) / sfreq) / 2)  # Warped, at a rate of 2.
    low_pass = -np.exp(1j * np.pi * np.arange(1 - order, 1, 2) / (2 * order)) * (high - low) / 2
    spread = np.sqrt(low_pass**2 - np.sqrt(low * high) ** 2)
    pairs: list[tuple[Any, Any]] = []  # Each pole above the axis stands for its conjugate too.
    for first, second in zip(low_pass + spread, low_pass - spread, strict=True):
        is_from_real_pole = order % 2 and len(pairs) == order - 1
        pairs += (
            [(first, second)] if is_from_real_pole else [(p, p.conj()) for p in (first, second)]
        )
    analogue = np.array(pairs)
    poles = (4 + analogue) / (4 - analogue)
    poles = poles[np.argsort(np.abs(poles).max(axis=1))]
    gain = (high - low) ** order * np.real(4**order / np.prod(4 - analogue))
    return float(gain), np.stack([poles.sum(axis=1).real, -poles.prod(axis=1).real], axis=1)


@kernel
def _filter(
    chunk: Floats, gains: Floats, feedback: Floats, state: Floats, fresh: Bools, out: Floats
) -> None:
    n_bands, order, _, width = state.shape
    _settle(chunk, feedback, state, fresh)
    tile: Floats = np.zeros((_TILE, width))
    for start in range(0, chunk.shape[1], _TILE):
        n_times = min(_TILE, chunk.shape[1] - start)
        for channel in range(len(chunk)):
            samples = chunk[channel, start : start + n_times]
            for time in range(n_times):
                tile[time, channel] = samples[time]
        for band in range(n_bands):
            source, target = tile, out[band, start : start + n_times]
            for first in range(0, order, 3):
                some, gain = slice(first, first + 3), gains[band] if first + 3 >= order else 1.0
                _sections(source, feedback[band, some], gain, state[band, some], target)
                source = target
        flat = state.reshape(-1)
        for index in range(len(flat)):
            flat[index] = 0.0 if abs(flat[index]) < _NEGLIGIBLE else flat[index]


@kernel
def _settle(chunk: Floats, feedback: Floats, state: Floats, fresh: Bools) -> None:
    """Put fresh channels in the steady state: only the first section sees a constant."""
    for channel in range(len(fresh)):
        if fresh[channel]:
            fresh[channel] = False
            for band in range(len(state)):
                level = chunk[channel, 0] / (1.0 - feedback[band, 0, 0] - feedback[band, 0, 1])
                for section in range(state.shape[1]):
                    for delay in range(2):
                        state[band, section, delay, channel] = 0.0 if section else level


@kernel
def _step(x: Any, w1: Any, w2: Any, k1: Any, k2: Any) -> tuple[Any, Any, Any]:
    """One sample through one section in direct form II: the output and the new state."""
    w = multiply_add(k1, w1, multiply_add(k2, w2, x))
    return w - w2, w, w1


@kernel
def _sections(source: Floats, feedback: Floats, gain: float, state: Floats, target: Floats) -> None:
    """Up to three sections in one loop, so that the processor overlaps their recursions."""
    (n_times, width), last = target.shape, len(feedback) - 1
    scale, b, c = broadcast(gain), min(1, last), min(2, last)
    ka1, ka2 = broadcast(feedback[0, 0]), broadcast(feedback[0, 1])
    kb1, kb2 = broadcast(feedback[b, 0]), broadcast(feedback[b, 1])
    kc1, kc2 = broadcast(feedback[c, 0]), broadcast(feedback[c, 1])
    for lane in range(0, width, LANES):
        a1, a2 = load(state, lane), load(state, lane + width)
        b1, b2 = load(state, lane + 2 * b * width), load(state, lane + (2 * b + 1) * width)
        c1, c2 = load(state, lane + 2 * c * width), load(state, lane + (2 * c + 1) * width)
        for time in range(n_times):
            x, a1, a2 = _step(load(source, time * width + lane), a1, a2, ka1, ka2)
            if last > 0:
                x, b1, b2 = _step(x, b1, b2, kb1, kb2)
            if last > 1:
                x, c1, c2 = _step(x, c1, c2, kc1, kc2)
            store(target, time * width + lane, x * scale)
            prefetch(target, n_times * (width + lane) + time * LANES)  # The band's next tile.
        for row, value in enumerate((a1, a2, b1, b2, c1, c2)):
            if row < 2 * len(feedback):
                store(state, lane + row * width, value)
