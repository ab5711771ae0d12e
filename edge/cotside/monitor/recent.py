"""The last day in memory, from which the page is drawn even when the disk has failed."""

import threading
from collections import deque
from collections.abc import Iterable

import numpy as np

from cotside.conditioning.faults import Fault
from cotside.detection.events import Event
from cotside.detection.trace import Trace, blank_trace
from cotside.results.burden import HOUR_S, burden_seconds, evaluated_seconds
from cotside_kernels.arrays import Floats

DAY_S = 24 * HOUR_S
_EEG_S = 32


class Recent:
    """One thread adds, and any may read."""

    def __init__(self, n_channels: int) -> None:
        self._lock = threading.Lock()
        self._ring = blank_trace(0, np.full((DAY_S, n_channels), Fault.MISSING, np.uint8))
        self._ring.n_channels[:] = 0  # Touches its pages, so that memory is flat from the start.
        self._amplitudes = np.full((DAY_S, n_channels), np.nan, np.float16)
        self._events: dict[float, Event] = {}
        self._eeg: deque[tuple[int, Floats]] = deque(maxlen=_EEG_S)
        self.n_seconds = 0

    def add(self, trace: Trace, amplitudes: Floats, events: Iterable[Event]) -> None:
        """The rows must follow the last ones. An event replaces one with the same onset."""
        with self._lock:
            places = trace.onset % DAY_S
            for name, column in vars(trace).items():
                getattr(self._ring, name)[places] = column
            self._amplitudes[places] = amplitudes
            self.n_seconds = int(trace.onset[-1]) + 1 if len(trace) else self.n_seconds
            self._events |= {event.onset: event for event in events}
            for event in list(self._events.values())[:2]:
                if event.onset + event.duration < self.n_seconds - DAY_S:
                    del self._events[event.onset]

    def add_eeg(self, first: int, samples: Floats, sfreq: int) -> None:
        seconds = np.split(samples, samples.shape[1] // sfreq, axis=1)
        with self._lock:
            self._eeg.extend(enumerate(seconds, start=first))

    def eeg(self, first: int) -> list[tuple[int, Floats]]:
        with self._lock:
            return [each for each in self._eeg if each[0] >= first]

    def events(self) -> list[Event]:
        with self._lock:
            return list(self._events.values())

    def seizure_minutes(self, window_s: int) -> float:
        """In the last hour."""
        since = self.n_seconds - HOUR_S
        if not (events := [each for each in self.events() if each.onset + each.duration > since]):
            return 0.0
        first = max(since, int(events[0].onset))
        trace, _ = self.last(self.n_seconds - first)
        return float(burden_seconds(events, evaluated_seconds(trace, window_s), first).sum() / 60)

    def last(self, n_seconds: int) -> tuple[Trace, Floats]:
        """That many rows, or all there are, with their amplitudes."""
        with self._lock:
            seconds = np.arange(max(self.n_seconds - min(n_seconds, DAY_S), 0), self.n_seconds)
            places = seconds % DAY_S
            _, *columns = (column[places] for column in vars(self._ring).values())
            return Trace(seconds, *columns), self._amplitudes[places]
