"""The samples between a live source and the detector, in bounded memory."""

import threading
import time
from collections import deque

import numpy as np

from cotside.monitor.sources.source import LONGEST_CHUNK_S, Chunk
from cotside_kernels.arrays import Floats

LONGEST_S = 180  # Above the longest stall, whose samples come at once.
_REMEMBERED_S = (
    2 * LONGEST_S
)  # Longer than the backlog takes to fill, so a lasting overload never clears.


class Backlog:
    """When it overflows, all that waits becomes a gap, so that alarms are live again."""

    def __init__(self, n_signals: int, sfreq: float) -> None:
        self._n_signals, self._sfreq = n_signals, sfreq
        self._pieces: deque[tuple[Floats | None, int, float]] = deque()
        self._n_held = 0
        self._changed = threading.Condition()
        self._skipped_s = self._skipped_at = 0.0

    @property
    def skipped_s(self) -> float:
        """The EEG that the present overload has cost; 0 once that is over."""
        return self._skipped_s if time.monotonic() - self._skipped_at < _REMEMBERED_S else 0.0

    @property
    def held_s(self) -> float:
        return self._n_held / self._sfreq

    def put(self, samples: Floats, late_s: float = 0) -> None:
        with self._changed:
            if self._n_held + samples.shape[1] > LONGEST_S * self._sfreq and self._n_held:
                n_waiting = sum(n_times for _, n_times, _ in self._pieces)
                self._skipped_s = self.skipped_s + self._n_held / self._sfreq
                self._skipped_at = time.monotonic()
                self._pieces, self._n_held = deque([(None, n_waiting, time.monotonic())]), 0
            self._pieces.append((samples, samples.shape[1], time.monotonic() - late_s))
            self._n_held += samples.shape[1]
            self._changed.notify()

    def put_gap(self, n_times: int) -> None:
        with self._changed:
            arrived = time.monotonic()
            if self._pieces and self._pieces[-1][0] is None:
                _, earlier, arrived = self._pieces.pop()
                n_times += earlier
            self._pieces.append((None, n_times, arrived))
            self._changed.notify()

    def take(self, timeout_s: float) -> Chunk | None:
        with self._changed:
            if not self._changed.wait_for(lambda: self._pieces, timeout_s):
                return None
            parts, room, oldest = [], round(LONGEST_CHUNK_S * self._sfreq), self._pieces[0][2]
            while self._pieces and room > 0:
                samples, n_times, arrived = self._pieces.popleft()
                if samples is not None:
                    self._n_held -= n_times
                else:
                    samples = np.full((self._n_signals, min(n_times, room)), np.nan)
                    if n_times > room:
                        self._pieces.appendleft((None, n_times - room, arrived))
                parts.append(samples)
                room -= n_times
        return Chunk(np.concatenate(parts, axis=1), oldest)
