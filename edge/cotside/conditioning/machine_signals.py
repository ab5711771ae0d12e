"""Signals of a plausible size that come from a machine, and hold no EEG.

However flat a brain's signal is, it never repeats, and it is stronger at 2 Hz than at 20 Hz. An
amplifier's noise is as strong at both. So a row with no more slow power than its noise explains
holds no EEG, and its strongest line says what it holds instead. Powers are those of the white noise
that would give them, in µV².
"""

import math
from collections import deque
from functools import lru_cache
from itertools import compress

import numpy as np

from cotside.conditioning.faults import MAINS_HZ, Fault
from cotside.recording.electrodes import parse_lead
from cotside.recording.montage import Montage
from cotside_kernels.arrays import Bools, Floats, Integers
from cotside_kernels.jit import inlined_kernel, kernel
from cotside_kernels.repeats import RepeatFinder

MEMORY_S = 12  # The longest frozen buffer that is found, and the stretch that is examined.
_EXAMINE_EVERY_S, _SEGMENT_S = 6, 4
_SLOW_HZ, _FLOOR_HZ, _LOWEST_LINE_HZ = (1.25, 3), (5, 30), 5
_IN_ANY_SECOND, _ON_AVERAGE = 12, 2.5  # How far above its mean the slow power of noise gets.
_USUAL_NOISE, _LOUDEST_NOISE, _FAINTEST_NOISE = 6.0**2, 10.0**2, 0.03**2
_LEAKAGE = 1e-10  # Of the window, from a line to any other frequency.
_SLOW_OVER_FLOOR, _ONCE_FAULTY = 1.9, 3.5
_ROUNDING_UV, _ROUNDING_SHARE, _MOST_SINES = 0.3, 1e-3, 6
_LONE_MAINS_UV, _LINE_OVER_NEIGHBOUR = 10.0, 12
_SHORTED_SPAN_UV, _SHORTED_SPAN_RATIO, _SHORTED_NOISE = 10.0, 15, 3.0**2
_NOISE_BELOW_ENDS, _EEG_BELOW_ENDS, _EEG_BELOW_OTHERS = 25, 400, 100
# What is already known of each second of each row: the power that ``slow_probes`` find, the span,
# 1 for a square wave, and for a channel the size of its mains.
SLOW, SPAN_UV, SQUARE, MAINS_UV, N_FACTS = range(5)


class MachineSignals:
    """Its rows are the montage's signals, and then its channels.

    A cheap test of each second picks the suspect rows. The spectrum is examined only of one that
    has been suspect for ``MEMORY_S``, and its verdict ends with the first second that is not.
    """

    def __init__(self, montage: Montage, sfreq: float, *, keeps_tones: bool = False) -> None:
        self._keeps_tones = keeps_tones
        leads = map(parse_lead, montage.ch_names)
        self._is_pair = np.array([bool(lead and parse_lead(lead.reference)) for lead in leads])
        self._montage, self._sfreq, self._n_signals = montage, sfreq, len(montage.inputs)
        self._ends = np.array([[c.inputs[end] for c in montage.channels] for end in (0, -1)])
        self._first_ends = self._ends[0]
        self._a_channel = np.array(
            [np.argmax((self._ends == k).any(axis=0)) for k in montage.inputs]
        )
        n_rows = self._n_signals + len(montage.channels)
        self._repeats = RepeatFinder(self._n_signals, math.floor(MEMORY_S * sfreq))
        self._judged: tuple[Integers, bool] = np.zeros(0, np.int64), False
        self._facts: deque[Floats] = deque(maxlen=MEMORY_S)  # Of each of the last calls.
        self._suspect_s: Integers = np.zeros(n_rows, np.int64)
        self._verdicts: Integers = np.zeros(n_rows, np.uint8)

    def __call__(self, signals: Floats, edges: Integers, facts: Floats, faults: Integers) -> None:
        """Raise the ``faults`` of each ``(second, row)`` to those that it finds."""
        if (lags := self._repeats(signals, edges)) is not None:
            self._spare_generated(signals, edges, lags)
            own = faults[:, : len(signals)]
            np.maximum(own, (lags > 0) * np.uint8(Fault.FROZEN), out=own)
        suspect_s = np.empty(faults.shape, np.int64)
        if _count_suspects(facts, self._first_ends, self._a_channel, self._suspect_s, suspect_s):
            is_long = suspect_s >= MEMORY_S
            is_due = is_long & (suspect_s % _EXAMINE_EVERY_S == 0)
            for second in np.flatnonzero(is_long.any(axis=1)).tolist():
                if np.count_nonzero(is_due[second]):
                    self._verdicts[suspect_s[second] <= MEMORY_S] = 0
                    recent = np.concatenate([*self._facts, facts[: second + 1]])[-MEMORY_S:]
                    is_frozen = faults[second, : len(signals)] == Fault.FROZEN.value
                    self._renew(signals, edges[second + 1], recent, is_due[second], is_frozen)
                faults[second] = np.maximum(faults[second], self._verdicts * is_long[second])
        self._facts.append(facts[-MEMORY_S:])
        self._repeats.remember(signals, edges[-1])

    def _renew(
        self, signals: Floats, stop: int, recent: Floats, is_due: Bools, is_frozen: Bools
    ) -> None:
        """The verdicts on the rows that are due, from the signal up to ``stop``."""
        means, verdicts = recent.mean(axis=0), np.zeros_like(self._verdicts)
        is_wanted = is_due.copy()
        for row in np.flatnonzero(is_due).tolist():
            is_wanted[row] = _is_quiet(means, self._first_ends, row, _ON_AVERAGE)
        if is_wanted.any():
            stretch = self._repeats.until(signals, stop)
            verdicts = self._examine(stretch, is_wanted, means[SLOW], is_frozen) * is_wanted
        verdicts[(recent[-1, SQUARE] > 0) & (verdicts < Fault.TONE.value)] = Fault.TONE
        if self._keeps_tones:
            verdicts[verdicts == Fault.TONE.value] = Fault.NONE
        self._verdicts[is_due] = verdicts[is_due]

    def _spare_generated(self, signals: Floats, edges: Integers, lags: Integers) -> None:
        """A few generated sines repeat too, and are judged as any other tone is."""
        for second in np.flatnonzero(lags.any(axis=1)):
            if not np.array_equal(lags[second], self._judged[0]):
                stretch = self._repeats.until(signals, edges[second + 1])
                periods = [x[-lag:] for x, lag in zip(stretch, lags[second], strict=True) if lag]
                if not np.isfinite(np.hstack(periods)).all():  # A shorter lag will show next.
                    lags[second] = 0
                    self._repeats.forget_lags()
                    continue
                self._judged = lags[second].copy(), all(map(_is_generated, periods))
            lags[second] *= not self._judged[1]

    def _examine(self, signals: Floats, is_due: Bools, slow: Floats, is_frozen: Bools) -> Integers:
        """Right for the rows that are due. Only they and their neighbours are transformed."""
        n_signals, (first, last) = self._n_signals, self._ends
        is_wanted = is_due.copy()
        is_wanted[self._ends[:, is_due[n_signals:] | is_due[first] | is_due[last]]] = True
        channels = Montage("", (*compress(self._montage.channels, is_due[n_signals:]),))
        rows = np.vstack([signals[is_wanted[:n_signals]], channels.apply(signals)])
        hz, found = _spectra(rows, self._sfreq)
        power = np.zeros((len(is_due), len(hz)))
        power[is_wanted] = found
        is_frozen = np.append(is_frozen, is_frozen[first] | is_frozen[last])
        faults, is_noise, peaks = _lines(hz, power, is_frozen, self._verdicts > 0)
        own, between = faults[:n_signals], faults[n_signals:]
        # A line that both electrodes share leaves their channel with noise alone.
        np.maximum(between, np.maximum(own[first], own[last]) * is_noise[n_signals:], out=between)
        stands_out = np.zeros(n_signals, np.bool_)
        for one, other in ((first, last), (last, first)):
            is_above = power[one, peaks[one]] > _LINE_OVER_NEIGHBOUR * power[other, peaks[one]]
            stands_out[one[is_above]] = True
        own *= stands_out
        # Two shorted electrodes can still differ by a little mains.
        may_be_shorted = (between == 0) | ~is_noise[first]
        between[may_be_shorted & self._is_shorted(slow, is_noise[n_signals:])] = Fault.SHORTED
        return faults

    def _is_shorted(self, slow: Floats, is_noise: Bools) -> Bools:
        """A pair that was recorded as one signal has only other channels to be compared with."""
        (first, last), own = self._ends, slow[self._n_signals :]
        others = np.median(np.nan_to_num(own))
        ends = np.where(first == last, others * self._is_pair, np.minimum(slow[first], slow[last]))
        is_faint = (ends > _EEG_BELOW_ENDS * own) & (others > _EEG_BELOW_OTHERS * own)
        is_noise = is_noise & (own < _SHORTED_NOISE)  # Muscle over a flat EEG is louder.
        return np.asarray(is_faint | (is_noise & (ends > _NOISE_BELOW_ENDS * own)))


@inlined_kernel
def _is_quiet(facts: Floats, first_ends: Integers, row: int, margin: float) -> bool:
    """Noise has a slow power of a thirtieth of its span squared, and EEG has far more."""
    span_uv, channel = facts[SPAN_UV, row], row - (facts.shape[1] - len(first_ends))
    if facts[SLOW, row] < margin * min(_USUAL_NOISE, span_uv**2 / 30):
        return True
    if channel < 0 or not span_uv < _SHORTED_SPAN_UV:
        return False
    return bool(_SHORTED_SPAN_RATIO * span_uv < facts[SPAN_UV, first_ends[channel]])


@kernel
def _count_suspects(
    facts: Floats, first_ends: Integers, a_channel: Integers, so_far: Integers, out: Integers
) -> bool:
    """For how many seconds on end each row has been suspect; and whether any is due a verdict."""
    n_signals, longest = len(a_channel), 0
    for second in range(len(facts)):
        known = facts[second]
        for row in range(len(so_far)):
            is_suspect = _is_quiet(known, first_ends, row, _IN_ANY_SECOND)
            if row < n_signals:
                # One beside the reference is quiet too, but its mains cancels in its channels.
                is_suspect &= known[MAINS_UV, n_signals + a_channel[row]] > _LONE_MAINS_UV
            so_far[row] = out[second, row] = (
                so_far[row] + 1 if is_suspect or known[SQUARE, row] else 0
            )
            longest = max(longest, so_far[row])
    return longest >= MEMORY_S


def _is_generated(period: Floats) -> bool:
    power = np.sort(np.abs(np.fft.rfft(period)[1:]) ** 2) * 2 / len(period) ** 2
    rest = power[: -int(np.clip(len(period) // 12, 1, _MOST_SINES))].sum()
    return len(period) > 4 and bool(rest < min(_ROUNDING_UV**2, _ROUNDING_SHARE * power.sum()))


def _lines(
    hz: Floats, power: Floats, is_frozen: Bools, was_faulty: Bools
) -> tuple[Integers, Bools, Integers]:
    """Each row's fault if it is a line and noise, whether it lacks EEG, and its line's bin."""
    floor = np.median(power[:, (hz >= _FLOOR_HZ[0]) & (hz <= _FLOOR_HZ[1])], axis=1)
    floor = np.maximum(np.maximum(floor, _FAINTEST_NOISE), _LEAKAGE * power.max(axis=1))
    slow = power[:, (hz >= _SLOW_HZ[0]) & (hz <= _SLOW_HZ[1])].mean(axis=1)
    is_noise = (slow < np.where(was_faulty, _ONCE_FAULTY, _SLOW_OVER_FLOOR) * floor) & (
        floor < _LOUDEST_NOISE
    )
    fast = power * (hz >= _LOWEST_LINE_HZ)
    peaks = fast.argmax(axis=1)
    line_hz = hz[peaks, np.newaxis]
    line = np.sum(fast * (np.abs(hz - line_hz) <= 1), axis=1)
    is_mains = np.abs(line_hz - MAINS_HZ).min(axis=1) < 0.8
    is_line = is_noise & (line > floor * len(hz) / 2) & ~is_frozen
    return is_line * np.where(is_mains, Fault.MAINS_ONLY.value, Fault.TONE.value), is_noise, peaks


def _spectra(rows: Floats, sfreq: float) -> tuple[Floats, Floats]:
    """Welch's estimate."""
    window = _window(math.floor(_SEGMENT_S * sfreq))
    segments = np.lib.stride_tricks.sliding_window_view(rows, len(window), axis=1)
    segments = segments[:, :: len(window) // 2]
    spectra = np.fft.rfft((segments - segments.mean(axis=-1, keepdims=True)) * window)
    return np.fft.rfftfreq(len(window), 1 / sfreq), np.mean(np.abs(spectra) ** 2, axis=1)


@lru_cache(maxsize=8)
def _window(n_times: int) -> Floats:
    """Of unit energy. A line leaks under -100 dB beyond four and a half bins."""
    window = np.kaiser(n_times, 13.5)
    return np.asarray(window / np.linalg.norm(window))


@lru_cache(maxsize=8)
def slow_probes(sfreq: float) -> Floats:
    """Two rows of unit energy that answer to 1 to 4 Hz in a second, and not to a steady drift."""
    window = _window(math.floor(sfreq))
    polynomials = np.vander(np.linspace(-1, 1, len(window)), 4, increasing=True)
    orthogonal = np.linalg.qr(polynomials * np.sqrt(window)[:, np.newaxis])[0]
    probes = orthogonal.T[2:] * np.sqrt(window)
    return np.ascontiguousarray(probes / np.linalg.norm(probes, axis=1, keepdims=True))
