"""Signals of a plausible size that come from a machine, and hold no EEG.

However flat a brain's signal is, it never repeats, and it is stronger at 2 Hz than at 20 Hz. An
amplifier's noise is as strong at both. So a row with no more slow power than its noise explains
holds no EEG, and its strongest line says what it holds instead. Powers are those of the white noise
that would give them, in µV².
"""

import math
from functools import lru_cache
from itertools import compress
from typing import NamedTuple

import numpy as np

from cotside.conditioning.faults import MAINS_HZ, Fault
from cotside.recording.electrodes import parse_lead
from cotside.recording.montage import Montage
from cotside_kernels.arrays import Bools, Floats, Integers
from cotside_kernels.repeats import find_repeats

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


class RowFacts(NamedTuple):
    """What is already known of each ``(second, row)``; ``mains_uv`` is of the channels alone.

    ``slow`` is the power that ``slow_probes`` find.
    """

    slow: Floats
    spans_uv: Floats
    is_square: Bools
    mains_uv: Floats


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
        self._ends = np.array([[c.inputs[0], c.inputs[-1]] for c in montage.channels]).T
        self._a_channel = [np.argmax((self._ends == k).any(axis=0)) for k in montage.inputs]
        self._reach = math.floor(MEMORY_S * sfreq)
        n_rows = self._n_signals + len(montage.channels)
        self._past: Floats = np.empty((self._n_signals, 0))
        self._lags = np.zeros(self._n_signals + 1, np.int64)
        self._judged = self._lags[:0], False
        self._sizes: Floats = np.zeros((MEMORY_S, 2, n_rows))
        self._suspect_s: Integers = np.zeros(n_rows, np.int64)
        self._verdicts = np.zeros(n_rows, np.uint8)

    def __call__(self, signals: Floats, edges: Integers, known: RowFacts) -> Integers:
        """The ``Fault`` of each ``(second, row)``."""
        signals = np.ascontiguousarray(signals)
        is_frozen = self._frozen(signals, edges)
        sizes = np.concatenate([self._sizes, np.stack([known.slow, known.spans_uv], axis=1)])
        suspect_s = self._count(self._is_suspect(known))
        faults = np.zeros(suspect_s.shape, np.uint8)
        for second in np.flatnonzero((suspect_s >= MEMORY_S).any(axis=1)):
            is_long = suspect_s[second] >= MEMORY_S
            if (is_due := is_long & (suspect_s[second] % _EXAMINE_EVERY_S == 0)).any():
                self._verdicts[suspect_s[second] <= MEMORY_S] = 0
                slow, spans_uv = sizes[second + 1 : second + 1 + MEMORY_S].mean(axis=0)
                verdicts = np.zeros_like(self._verdicts)
                if (is_quiet := is_due & self._is_quiet(slow, spans_uv, _ON_AVERAGE)).any():
                    stretch = self._until(signals, edges[second + 1])
                    verdicts = self._examine(stretch, is_quiet, slow, is_frozen[second]) * is_quiet
                verdicts[known.is_square[second] & (verdicts < Fault.TONE)] = Fault.TONE
                verdicts[(verdicts == Fault.TONE) & self._keeps_tones] = Fault.NONE
                self._verdicts[is_due] = verdicts[is_due]
            faults[second] = self._verdicts * is_long
        own = faults[:, : len(signals)]
        np.maximum(own, is_frozen * np.uint8(Fault.FROZEN), out=own)
        self._past, self._sizes = self._until(signals, edges[-1]), sizes[-MEMORY_S:]
        return faults

    def _frozen(self, signals: Floats, edges: Integers) -> Bools:
        """A few generated sines repeat too, and are judged as any other tone is."""
        lags = np.zeros((len(edges) - 1, len(signals)), np.int64)
        find_repeats(self._past, signals, edges, self._reach, self._lags, lags)
        for second in np.flatnonzero(lags.any(axis=1)):
            if not np.array_equal(lags[second], self._judged[0]):
                stretch = self._until(signals, edges[second + 1])
                periods = [x[-lag:] for x, lag in zip(stretch, lags[second], strict=True) if lag]
                if not np.isfinite(np.hstack(periods)).all():  # A shorter lag will show next.
                    lags[second] = self._lags[:-1] = 0
                    continue
                self._judged = lags[second].copy(), all(map(_is_generated, periods))
            lags[second] *= not self._judged[1]
        return lags > 0

    def _is_suspect(self, known: RowFacts) -> Bools:
        is_suspect = self._is_quiet(known.slow, known.spans_uv, _IN_ANY_SECOND)
        # An electrode beside the reference is quiet too, but its mains cancels in its channels.
        is_suspect[:, : self._n_signals] &= known.mains_uv[:, self._a_channel] > _LONE_MAINS_UV
        return is_suspect | known.is_square

    def _is_quiet(self, slow: Floats, spans_uv: Floats, margin: float) -> Bools:
        """Noise has a slow power of a thirtieth of its span squared, and EEG has far more."""
        is_quiet: Bools = slow < margin * np.minimum(_USUAL_NOISE, spans_uv**2 / 30)
        between = spans_uv[..., self._n_signals :]
        is_cancelled = _SHORTED_SPAN_RATIO * between < spans_uv[..., self._ends[0]]
        is_quiet[..., self._n_signals :] |= is_cancelled & (between < _SHORTED_SPAN_UV)
        return is_quiet

    def _count(self, is_suspect: Bools) -> Integers:
        """For how many seconds in a row each has been suspect."""
        seconds = np.arange(1, len(is_suspect) + 1)[:, np.newaxis]
        last_clear = np.maximum.accumulate(np.where(is_suspect, -self._suspect_s, seconds))
        suspect_s: Integers = seconds - last_clear
        self._suspect_s = suspect_s[-1]
        return suspect_s

    def _until(self, signals: Floats, stop: int) -> Floats:
        n_lacking = self._reach - stop
        earlier = self._past[:, -n_lacking:] if n_lacking > 0 else self._past[:, :0]
        return np.hstack([earlier, signals[:, max(-n_lacking, 0) : stop]])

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
    return is_line * np.where(is_mains, Fault.MAINS_ONLY, Fault.TONE), is_noise, peaks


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
