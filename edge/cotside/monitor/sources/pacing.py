"""Keeping a live stream's timeline true: every second counts once, as EEG or as a gap.

Samples are counted. Time is missing when the computer's clock has run further than the count, and
the sender's stamps agree. Stamps alone would not do: they come in bursts, and can run backwards.
"""

import math
from collections.abc import Iterator

import numpy as np

from cotside.support import phrases
from cotside_kernels.arrays import Floats

SILENCE_S = 4.0
LONGEST_STALL_S = 120.0  # For so long, a silent sender may yet deliver what it owes.
_SMALLEST_GAP_S = 1.0
_SETTLING_S, _LATE_PATIENCE_S = 0.5, 15.0
_DRIFT, _RATE_TOLERANCE, _RATE_AFTER_S = 0.03, 0.01, 300
_REMEMBERED_S = 120


class _Lately:
    """A total of seconds, which is forgotten when none have been added for a while."""

    def __init__(self) -> None:
        self._total_s, self._until = 0.0, -math.inf

    def add(self, seconds: float, now: float) -> None:
        self._total_s, self._until = self.total_s(now) + seconds, now + _REMEMBERED_S

    def total_s(self, now: float) -> float:
        return self._total_s if now < self._until else 0.0


class _Catching:
    """Tells for how long a delay has not shrunk."""

    def __init__(self) -> None:
        self._least_s, self._since = math.inf, 0.0

    def stalled_s(self, delay_s: float, now: float) -> float:
        if delay_s < self._least_s - 0.05:
            self._least_s, self._since = delay_s, now
        return now - self._since


class Pacer:
    """Turns what each look at the stream brought into samples and the lengths of gaps.

    A sender that ``runs_ahead`` may give EEG faster than time passes, and then pause for as long.
    ``late_s`` is how far behind the clock the last samples were when they came.
    """

    def __init__(self, sfreq: float, now: float, *, runs_ahead: bool = False) -> None:
        self._sfreq, self._runs_ahead = sfreq, runs_ahead
        self._accounted = self._arrived = self._steady_since = now
        self._stamped = self._stamp = math.nan  # The same two times, by the sender's clock.
        self._doubted_until, self._forgiven_s = -math.inf, 0.0
        self._held: list[Floats] = []
        self._settling, self._lagging = _Catching(), _Catching()
        self._lost, self._dropped, self._written_off = _Lately(), _Lately(), _Lately()
        self._n_steady, self.late_s, self._was_silent = 0, 0.0, False

    def is_silent(self, now: float) -> bool:
        return now - self._arrived >= SILENCE_S

    def notices(self, now: float) -> dict[str, str]:
        notices, steady_s = {}, self._arrived - self.late_s - self._steady_since
        rate = self._n_steady / steady_s if steady_s >= _RATE_AFTER_S else self._sfreq
        if abs(rate / self._sfreq - 1) > _RATE_TOLERANCE and not self._runs_ahead:
            notices["rate"] = f"the stream runs at {rate:.1f} Hz and not its {self._sfreq:g} Hz"
        if lost_s := self._lost.total_s(now):
            notices["lost"] = (
                f"samples are being lost on the way, {phrases.duration(lost_s)} of them so far; "
                "they count as gaps"
            )
        if dropped_s := self._dropped.total_s(now):
            notices["late"] = (
                f"{phrases.duration(dropped_s)} of EEG came after its time had been logged as a "
                "gap, and was not scored"
            )
        return notices

    def __call__(
        self, samples: Floats | None, stamp: float | None, now: float, *, is_gone: bool = False
    ) -> Iterator[Floats | int]:
        """``stamp`` is of the last sample. A sender that ``is_gone`` can deliver no backlog."""
        if samples is not None:
            self._was_silent |= self.is_silent(now)
            self._hold(samples, math.nan if stamp is None else stamp, now)
        if self._held:
            yield from self._release(now, insist=is_gone)
        elif self.is_silent(now) and (is_gone or now - self._arrived >= LONGEST_STALL_S):
            self._doubted_until = now + _REMEMBERED_S
            if now - self._accounted >= 1 / self._sfreq:
                yield self._gap(now - self._accounted, now)

    def _hold(self, samples: Floats, stamp: float, now: float) -> None:
        if stamp < self._stamp - _SMALLEST_GAP_S:
            self._doubted_until = now + _REMEMBERED_S
        self._held.append(samples)
        self._arrived, self._stamp = now, stamp

    def _release(self, now: float, *, insist: bool) -> Iterator[Floats | int]:
        held_s = sum(each.shape[1] for each in self._held) / self._sfreq
        owed_s = self._arrived - self._accounted - held_s
        missing_s = self._stamp - self._stamped - held_s
        if now < self._doubted_until or not missing_s < owed_s:
            missing_s = owed_s
        is_lost = missing_s >= _SMALLEST_GAP_S
        surplus_s = min(-owed_s, self._written_off.total_s(now), held_s)
        # A burst may still make up for it.
        is_unsure = is_lost or (surplus_s >= _SMALLEST_GAP_S and self._was_silent)
        if is_unsure and not insist and self._settling.stalled_s(owed_s, now) < _SETTLING_S:
            return
        if owed_s < _SMALLEST_GAP_S:
            self._lagging = _Catching()
        elif (
            not is_lost
            and self._lagging.stalled_s(owed_s + self._forgiven_s, now) >= _LATE_PATIENCE_S
        ):
            is_lost, missing_s, self._lagging = True, owed_s, _Catching()
        samples, self._held, self._settling = np.hstack(self._held), [], _Catching()
        if is_lost:
            if not self._was_silent:
                self._lost.add(missing_s, now)
            yield self._gap(missing_s, now)
        elif -owed_s >= _SMALLEST_GAP_S and surplus_s > 0 and not self._runs_ahead:
            samples = samples[:, round(surplus_s * self._sfreq) :]
            self._dropped.add(surplus_s, now)
            self._written_off.add(-surplus_s, now)
        self._account(samples.shape[1], now)
        if samples.size:
            yield samples

    def _account(self, n_times: int, now: float) -> None:
        """A slow clock in the amplifier loses nothing, so a small shortfall is forgiven."""
        took_s = n_times / self._sfreq
        late_s = self._arrived - self._accounted - took_s
        if late_s > 0:
            forgiven_s = min(_DRIFT * took_s, late_s)
            late_s, self._forgiven_s = late_s - forgiven_s, self._forgiven_s + forgiven_s
        elif not (self._runs_ahead or self._written_off.total_s(now) >= _SMALLEST_GAP_S):
            late_s = 0
        if self._n_steady:
            self._n_steady += n_times
        else:  # The first samples may be a backlog.
            self._steady_since, self._n_steady = self._arrived, 1
        short_s = self._stamp - self._stamped - (1 + _DRIFT) * took_s
        self._accounted, self.late_s = self._arrived - late_s, max(late_s, 0)
        self._stamped = self._stamp - (min(short_s, self.late_s) if short_s > 0 else 0)
        self._was_silent = False

    def _gap(self, duration_s: float, now: float) -> int:
        n_times = int(duration_s * self._sfreq)
        self._accounted += n_times / self._sfreq
        self._stamped += n_times / self._sfreq
        self._written_off.add(n_times / self._sfreq, now)
        self._n_steady, self._steady_since = 0, math.inf
        return n_times
