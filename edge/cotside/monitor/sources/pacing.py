"""Keeping a live stream's timeline true.

Time stamps come in bursts and can run backwards, so samples are counted instead. The computer's
clock is consulted only to size what a silence has swallowed.
"""

from collections.abc import Iterator

import numpy as np

from cotside_kernels.arrays import Floats

SILENCE_S = 4.0
_PAUSE_S = 1.5
_SETTLING_S = 0.4
_SMALLEST_GAP_S = 1.0
_RATE_AFTER_S = 300


class Pacer:
    """Turns what each look at the stream brought into samples and the lengths of gaps."""

    def __init__(self, sfreq: float, now: float) -> None:
        self._sfreq = sfreq
        self._accounted = self._arrived = self._returned = self._steady_since = now
        self._held: list[Floats] = []
        self._n_steady = 0
        self._is_silent = False

    @property
    def is_lost(self) -> bool:
        return self._is_silent and not self._held

    @property
    def measured_sfreq(self) -> float | None:
        """By the computer's clock, once the stream has run unbroken for long enough to tell."""
        elapsed_s = self._accounted - self._steady_since
        return self._n_steady / elapsed_s if elapsed_s >= _RATE_AFTER_S else None

    def __call__(self, samples: Floats | None, now: float) -> Iterator[Floats | int]:
        if samples is not None:
            self._returned = self._returned if self._held else now
            self._held.append(samples)
            self._arrived = now
        if self._held:
            # After a pause, a burst may still make up for it.
            has_paused = self._is_silent or self._returned - self._accounted > _PAUSE_S
            if not has_paused or now - self._returned >= _SETTLING_S:
                yield from self._release(has_paused)
        elif self._is_silent or now - self._accounted >= SILENCE_S:
            self._is_silent = True
            yield self._gap(now - self._accounted)

    def _release(self, has_paused: bool) -> Iterator[Floats | int]:
        samples, self._held = np.concatenate(self._held, axis=1), []
        missing_s = self._arrived - self._accounted - samples.shape[1] / self._sfreq
        if has_paused and missing_s > (0 if self._is_silent else _SMALLEST_GAP_S):
            yield self._gap(missing_s)
        self._accounted, self._is_silent = self._arrived, False
        self._n_steady += samples.shape[1]
        yield samples

    def _gap(self, duration_s: float) -> int:
        n_times = int(duration_s * self._sfreq)
        self._accounted += n_times / self._sfreq
        self._steady_since, self._n_steady = self._accounted, 0
        return n_times
