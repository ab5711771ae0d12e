"""From a probability each second to events: smoothing, hysteresis, joining and a least length."""

from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from cotside.conditioning.settings import EventSettings
from cotside_kernels.arrays import Floats

MIN_SCORED_S = 3
MIN_APART_S = 10


@dataclass(frozen=True)
class Event:
    """A detected seizure.

    Attributes:
        onset: Seconds from the first sample.
        duration: Seconds.
        confidence: The mean probability while the event was open.
        channels: The channels that look most like seizure when the others are occluded.
            Empty for a method that only reads the channels together.
        alarm: When a live detector announces it, in seconds from the first sample. This is later
            than the onset, which is dated back.
    """

    onset: float
    duration: float
    confidence: float
    channels: tuple[str, ...]
    alarm: float


def lag_s(settings: EventSettings, window_s: int) -> int:
    """How far a row's smoothed probability trails the EEG that it describes."""
    return min(window_s // 2 + (settings.smoothing_s - 1) // 2, window_s - 1)


def joined(earlier: Event, later: Event) -> Event:
    """The one event that they make if they are close enough; otherwise the later one."""
    if later.onset - earlier.onset - earlier.duration >= MIN_APART_S:
        return later
    weighted = earlier.confidence * earlier.duration + later.confidence * later.duration
    return replace(
        earlier,
        duration=later.onset + later.duration - earlier.onset,
        confidence=weighted / (earlier.duration + later.duration),
        channels=tuple(dict.fromkeys(earlier.channels + later.channels)),
    )


@dataclass
class _Run:
    """A stretch of high probability. It has an ``alarm`` once it is certain to be an event."""

    onset: int
    end: int
    alarm: int | None = None
    probability_sum: float = 0.0
    n_rows: int = 0
    channel_sums: dict[str, float] = field(default_factory=dict)
    channel_counts: dict[str, int] = field(default_factory=dict)

    def add_channel(self, name: str, total: float, count: int) -> None:
        self.channel_sums[name] = self.channel_sums.get(name, 0.0) + total
        self.channel_counts[name] = self.channel_counts.get(name, 0) + count

    def absorb(self, earlier: "_Run") -> None:
        self.onset, self.alarm = earlier.onset, earlier.alarm
        self.probability_sum += earlier.probability_sum
        self.n_rows += earlier.n_rows
        for name, total in earlier.channel_sums.items():
            self.add_channel(name, total, earlier.channel_counts[name])


class EventTracker:
    """Takes one row a second, through ``score`` or ``skip``.

    A probability describes a whole window, so each second takes its verdict from the window centred
    nearest to it. An event is therefore dated back by half a window, and runs to the window's edge
    where scoring starts or stops. It stays open across a fault of under ``MIN_APART_S``, and has
    ended only when no other can begin that soon after it.
    """

    def __init__(
        self,
        settings: EventSettings,
        window_s: int,
        ch_names: Sequence[str],
        *,
        is_smoothed: bool = False,
    ) -> None:
        """If ``is_smoothed``, the probabilities will come from a trace and not from the model."""
        self._settings, self._window_s, self._ch_names = settings, window_s, ch_names
        self._lag_s = lag_s(settings, window_s)
        self._recent: deque[float] = deque(maxlen=1 if is_smoothed else settings.smoothing_s)
        self._second = 0
        self._earliest_onset = 0
        self._open: _Run | None = None
        self._held: _Run | None = None  # An event that the next one may yet join.
        self._ended: list[Event] = []

    @property
    def rows_open(self) -> int:
        """For how many rows the probability has been high; 0 if it is low."""
        return self._open.n_rows if self._open else 0

    @property
    def ongoing(self) -> Event | None:
        """The event that has not ended, once it is certain to be one."""
        return self._as_event(self._held or self._open)

    def score(self, probability: float) -> float:
        """Take the probability of the next second's window, and return it smoothed."""
        onset = self._next_onset
        self._recent.append(probability)
        smoothed = sum(self._recent) / len(self._recent)
        self._second += 1
        if self._open is None and smoothed >= self._settings.threshold:
            self._open = _Run(onset, onset)
        elif smoothed < self._settings.threshold * self._settings.release_ratio:
            self._close()
        if run := self._open:
            run.end = max(self._next_onset, self._earliest_onset + 1)
            run.probability_sum += smoothed
            run.n_rows += 1
            self._confirm(run, MIN_SCORED_S)
        self._release()
        return smoothed

    def skip(self, *, has_signal: bool) -> None:
        """Pass a second that could not be scored."""
        self._stop_scoring()
        self._second += 1
        if not has_signal:
            self._earliest_onset = self._second
        if run := self._open:
            self._confirm(run, MIN_SCORED_S)
            if self._next_onset - run.end >= MIN_APART_S:
                self._close()
        self._release()

    def attribute(self, ch_names: Sequence[str], probabilities: Floats) -> None:
        """Add to the open event what each channel scored alone."""
        if self._open:
            for name, probability in zip(ch_names, probabilities.tolist(), strict=True):
                self._open.add_channel(name, probability, 1)

    def finish(self) -> None:
        """End the open event with the last scored window.

        A stream with room for fewer than ``MIN_SCORED_S`` windows needs all of them to be high.
        """
        self._stop_scoring()
        if self._open:
            self._confirm(self._open, min(MIN_SCORED_S, self._second + 1 - self._window_s))
        self._close()
        self._end_held()

    def take_ended(self) -> tuple[Event, ...]:
        ended, self._ended = self._ended, []
        return tuple(ended)

    @property
    def _next_onset(self) -> int:
        """Where a run would begin if the next row were high. No later one begins before that."""
        reach_s = self._lag_s if self._recent else self._window_s - 1
        return max(self._second - reach_s, self._earliest_onset)

    def _stop_scoring(self) -> None:
        """The last scored window gives its verdict to all the seconds up to its edge."""
        if self._recent:
            self._recent.clear()
            self._earliest_onset = self._second
            if self._open:
                self._open.end = self._second

    def _confirm(self, run: _Run, n_rows_needed: int) -> None:
        is_long = run.end - run.onset >= self._settings.min_duration_s
        if run.alarm is None and is_long and run.n_rows >= n_rows_needed:
            run.alarm = self._second
            self._release()
            if self._held:
                run.absorb(self._held)
                self._held = None

    def _close(self) -> None:
        if self._open and self._open.alarm is not None:
            self._held = self._open
        self._open = None

    def _release(self) -> None:
        next_onset = self._open.onset if self._open else self._next_onset
        if self._held and next_onset - self._held.end >= MIN_APART_S:
            self._end_held()

    def _end_held(self) -> None:
        if event := self._as_event(self._held):
            self._ended.append(event)
        self._held = None

    def _as_event(self, run: _Run | None) -> Event | None:
        if run is None or run.alarm is None:
            return None
        duration, confidence = float(run.end - run.onset), run.probability_sum / run.n_rows
        return Event(float(run.onset), duration, confidence, self._involved(run), float(run.alarm))

    def _involved(self, run: _Run) -> tuple[str, ...]:
        """Those that reach the threshold alone or, if none does, come close to the best."""
        means = {name: total / run.channel_counts[name] for name, total in run.channel_sums.items()}
        bar = min(self._settings.threshold, max(means.values(), default=0.0) * 0.8)
        names = dict.fromkeys((*self._ch_names, *means))  # Some may be off the montage.
        return tuple(name for name in names if means.get(name, -np.inf) >= bar)
