"""A causal canceller of steady lines, such as a high-frequency ventilator shakes into the EEG.

A machine holds its size and its phase for as long as it runs, which a brain does not. Spectra of
one second are taken twice a second, and a line is subtracted once they agree: a pure one after 3 s,
and a faint one after up to 10 s. A line is let through if its rate drifts, as a seizure's does,
or if it is a harmonic of a heart or of a slower rhythm.

Each second of a sure line earns some trust. While that lasts, a line with the same pattern over the
channels is that machine at another rate, and needs only 2 s.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from cotside_kernels.arrays import Bools, Floats, aligned
from cotside_kernels.jit import kernel
from cotside_kernels.simd import (
    WIDE,
    broadcast_wide,
    greater,
    load_wide,
    multiply_add,
    padded,
    root,
    store,
    total,
)

Phasors = NDArray[np.complex128]  # One for each channel.

LOWEST_HZ, HIGHEST_HZ = 5, 16  # Of the bins, a hertz apart. A line peaks in one between them.
# For so many seconds, this share of a bin's power must be one sine. Real EEG fails the first
# four tests, which make a line sure. The last two are for a machine that is already known.
SECONDS, LEAST_SHARES, N_SURE = (3, 4, 6, 10, 2, 5), (0.99, 0.97, 0.92, 0.8, 0.9, 0.5), 4
LEAST_UV = 2.5  # What the filters leave of mains stays below this.
# Over the bins 2 to 4 Hz away, where a heart would have other harmonics as large.
LEAST_PROMINENCE, PROMINENT_SHARE = 2.0, 0.4
# A pure line drifts if, some seconds ago, its rate was this far off; more than that is a jump.
LAGS_S, PURE_SHARE, LEAST_DRIFT_HZ, MOST_DRIFT_HZ_A_SECOND = (2, 4, 7), 0.97, 0.06, 0.1
# A line is a harmonic if a rhythm below the bins has its pattern, and this share of all the power.
MOST_HARMONICS, SAME_PATTERN, SLOW_SHARE = 6, 0.95, 0.4
LEAST_LIKENESS, EARNED_S, MOST_TRUST_S = 0.8, 2, 30
_N_KEPT = 2 * max(SECONDS) - 1
_N_SUMS = 6  # Rows of scratch space.
_TINY = 1e-12


class Canceller:
    """For whole seconds of ``(n_channels, n_times)`` in µV. A silent channel stays silent."""

    def __init__(self, sfreq: int, n_channels: int) -> None:
        if sfreq % 2 or sfreq <= 2 * LOWEST_HZ:
            raise ValueError(f"expected an even rate over {2 * LOWEST_HZ} Hz, got {sfreq}")
        hertz = np.arange(LOWEST_HZ, min(HIGHEST_HZ, sfreq // 2) + 1)
        self._taper = np.sin(np.pi * (np.arange(sfreq) + 0.5) / sfreq) ** 2
        waves = np.exp(-2j * np.pi * np.outer(np.arange(sfreq), hertz) / sfreq)
        self._waves = (self._taper[:, np.newaxis] * waves).view(np.float64)
        width = padded(n_channels, WIDE)  # Channels are adjacent, and go a vector at a time.
        self._recent = aligned((3 * sfreq, width), np.float64)
        self._spectra = aligned((_N_KEPT, len(hertz), 2, width), np.float64)  # Real and imaginary.
        self._pattern = np.zeros(n_channels, np.complex128)
        self._clocks = np.zeros(2, np.int64)  # Spectra taken, and seconds of trust.

    def __call__(self, samples: Floats) -> Bools:
        """Changes ``samples`` in place, and says in which seconds."""
        n_seconds, rest = divmod(samples.shape[-1], len(self._taper))
        if rest or samples.shape[:-1] != self._pattern.shape:
            raise ValueError(f"expected whole seconds of each channel, got {samples.shape}")
        acted = np.zeros(n_seconds, np.bool_)
        state = self._recent, self._spectra, self._pattern, self._clocks
        _cancel(samples, self._taper, self._waves, *state, acted)
        return acted


@kernel
def _cancel(
    samples: Floats,
    taper: Floats,
    waves: Floats,
    recent: Floats,
    spectra: Floats,
    pattern: Phasors,
    clocks: NDArray[np.int64],
    acted: Bools,
) -> None:
    n_channels, n_bins, sfreq, width = len(samples), spectra.shape[1], len(taper), recent.shape[1]
    sums, line = np.empty((_N_SUMS, width)), np.empty(n_channels, np.complex128)
    for second in range(len(acted)):
        for at in range(0, 2 * sfreq * width, WIDE):
            store(recent, at, load_wide(recent, at + sfreq * width))
        for channel in range(n_channels):
            for time in range(sfreq):
                recent[2 * sfreq + time, channel] = samples[channel, second * sfreq + time]
        for start in (3 * sfreq // 2, 2 * sfreq):
            _transform(recent, start, waves, spectra[clocks[0] % _N_KEPT])
            clocks[0] += 1
        last, largest = clocks[0] - 1, 0.0
        profile = _profile(spectra, last)
        for is_sure in (True, False):
            if not is_sure and (acted[second] or not clocks[1]):
                break
            for peak in range(1, min(n_bins, HIGHEST_HZ - LOWEST_HZ)):
                if not profile[peak - 1] < profile[peak] >= profile[peak + 1]:
                    continue
                for test in range(N_SURE) if is_sure else range(N_SURE, len(SECONDS)):
                    n_spectra = 2 * SECONDS[test] - 1
                    share, turn = _steadiness(spectra, last, n_spectra, peak, sums, line)
                    if share < LEAST_SHARES[test]:
                        continue
                    if is_sure and (
                        not _stands_out(spectra, last, n_spectra, peak, line)
                        or _drifts(spectra, last, peak, turn, n_channels)
                        or (not clocks[1] and _is_harmonic(recent, _hertz(peak, turn), line))
                    ):
                        break
                    if not is_sure and _likeness(line, pattern) < LEAST_LIKENESS:
                        continue
                    now = spectra[last % _N_KEPT]
                    size = _subtract(samples, second, taper, now, peak, turn, line)
                    acted[second] |= size > 0
                    if is_sure and size > largest:
                        largest = size
                        for channel in range(n_channels):
                            pattern[channel] = line[channel]
                    break
        clocks[1] = min(clocks[1] + EARNED_S, MOST_TRUST_S) if largest else max(clocks[1] - 1, 0)


@kernel
def _transform(recent: Floats, start: int, waves: Floats, spectrum: Floats) -> None:
    width = recent.shape[1]
    for index in range(len(spectrum)):
        for lane in range(0, width, WIDE):
            real = imaginary = broadcast_wide(0.0)
            for time in range(len(waves)):
                values = load_wide(recent, (start + time) * width + lane)
                real = multiply_add(values, broadcast_wide(waves[time, 2 * index]), real)
                imaginary = multiply_add(
                    values, broadcast_wide(waves[time, 2 * index + 1]), imaginary
                )
            store(spectrum, 2 * index * width + lane, real)
            store(spectrum, (2 * index + 1) * width + lane, imaginary)


@kernel
def _power(value: complex) -> float:
    return value.real * value.real + value.imag * value.imag


@kernel
def _bin(spectra: Floats, number: int, index: int, lane: int) -> tuple[Any, Any]:
    """The real and the imaginary parts of some channels, in the spectrum of that number."""
    width = spectra.shape[3]
    at = (number % _N_KEPT * spectra.shape[1] + index) * 2 * width + lane
    return load_wide(spectra, at), load_wide(spectra, at + width)


@kernel
def _profile(spectra: Floats, last: int) -> Floats:
    """The last 2 s of power by bin, then a zero. It is whitened, and all channels weigh alike."""
    n_bins = spectra.shape[1]
    profile, own = np.zeros(n_bins + 1), np.empty((n_bins, WIDE))
    for lane in range(0, spectra.shape[3], WIDE):
        whole = broadcast_wide(_TINY)
        for index in range(n_bins):
            power = broadcast_wide(0.0)
            for age in range(3):
                real, imaginary = _bin(spectra, last - age, index, lane)
                power = power + real * real + imaginary * imaginary
            power = power * broadcast_wide(float(LOWEST_HZ + index) ** 2)
            store(own, index * WIDE, power)
            whole = whole + power
        for index in range(n_bins):
            profile[index] += total(load_wide(own, index * WIDE) / whole)
    return profile


@kernel
def _steadiness(
    spectra: Floats, last: int, n_spectra: int, index: int, sums: Floats, line: Phasors
) -> tuple[float, complex]:
    """The share of a bin's power that is one sine, and how that turns in half a second.

    ``line`` becomes its part in the last spectrum. Restless channels have low weights, so that a
    seizure in some does not hide the line in the others.
    """
    n_channels, width = len(line), spectra.shape[3]
    powers, weights, steps, means = sums[0], sums[1], sums[2:4], sums[4:]
    for lane in range(0, width, WIDE):
        later_x, later_y = _bin(spectra, last, index, lane)
        power = later_x * later_x + later_y * later_y
        step_x = step_y = broadcast_wide(0.0)
        for age in range(1, n_spectra):
            x, y = _bin(spectra, last - age, index, lane)
            power = power + (x * x + y * y)
            step_x, step_y = (
                step_x + (later_x * x + later_y * y),
                step_y + (later_y * x - later_x * y),
            )
            later_x, later_y = x, y
        power = power * broadcast_wide(1 / n_spectra)
        steady = root(step_x * step_x + step_y * step_y) * broadcast_wide(1 / (n_spectra - 1))
        store(weights, lane, greater(power - steady, broadcast_wide(0.0)))
        store(powers, lane, power)
        store(steps, lane, step_x)
        store(steps, width + lane, step_y)
    typical, turn = 0.0, 0j
    for lane in range(0, width, WIDE):
        typical += total(root(load_wide(weights, lane))) / n_channels
    for lane in range(0, width, WIDE):
        weight = broadcast_wide(1.0) / (
            load_wide(weights, lane) + broadcast_wide(typical * typical + _TINY)
        )
        store(weights, lane, weight)
        turn += complex(
            total(weight * load_wide(steps, lane)), total(weight * load_wide(steps, width + lane))
        )
    turn *= 1 / (np.sqrt(_power(turn)) + _TINY)
    turn_x, turn_y = broadcast_wide(turn.real), broadcast_wide(turn.imag)
    for lane in range(0, width, WIDE):
        mean_x = mean_y = broadcast_wide(0.0)
        for age in range(n_spectra - 1, -1, -1):
            x, y = _bin(spectra, last - age, index, lane)
            mean_x, mean_y = (
                multiply_add(mean_x, turn_x, x - mean_y * turn_y),
                multiply_add(mean_x, turn_y, y + mean_y * turn_x),
            )
        store(means, lane, mean_x)
        store(means, width + lane, mean_y)
    held, whole = 0.0, _TINY
    for channel in range(n_channels):
        line[channel] = complex(means[0, channel], means[1, channel]) * (1 / n_spectra)
        held += weights[channel] * _power(line[channel])
        whole += weights[channel] * powers[channel]
    return held / whole, turn


@kernel
def _stands_out(spectra: Floats, last: int, n_spectra: int, peak: int, line: Phasors) -> bool:
    """On the side where the band has room, and in channels that hold a fair part of the line."""
    side, prominent, whole = (1 if LOWEST_HZ + peak < 9 else -1), 0.0, _TINY
    for channel in range(len(line)):
        highest, size = 0.0, np.sqrt(_power(line[channel]))
        for distance in (2, 3, 4):
            index, power = min(peak + side * distance, spectra.shape[1] - 1), 0.0
            for age in range(n_spectra):
                parts = spectra[(last - age) % _N_KEPT, index]
                power += (parts[0, channel] ** 2 + parts[1, channel] ** 2) / n_spectra
            highest = max(highest, power)
        prominent += size if size * size > LEAST_PROMINENCE * highest else 0.0
        whole += size
    return prominent > PROMINENT_SHARE * whole


@kernel
def _drifts(spectra: Floats, last: int, peak: int, turn: complex, n_channels: int) -> bool:
    sums, line = np.empty((_N_SUMS, spectra.shape[3])), np.empty(n_channels, np.complex128)
    for lag_s in LAGS_S:
        share, then = _steadiness(spectra, last - 2 * lag_s, 2 * SECONDS[0] - 1, peak, sums, line)
        change = turn * then.conjugate()
        change_hz = abs(np.arctan2(change.imag, change.real)) / np.pi
        if share >= PURE_SHARE and LEAST_DRIFT_HZ < change_hz < MOST_DRIFT_HZ_A_SECOND * lag_s:
            return True
    return False


@kernel
def _hertz(peak: int, turn: complex) -> float:
    centre_hz = LOWEST_HZ + peak
    return float(centre_hz + (np.arctan2(turn.imag, turn.real) / np.pi - centre_hz + 1) % 2 - 1)


@kernel
def _is_harmonic(recent: Floats, hertz: float, line: Phasors) -> bool:
    """Of a slower rhythm in the last 3 s."""
    n_channels, n_times = len(line), len(recent)
    for order in range(int(hertz / LOWEST_HZ) + 1, MOST_HARMONICS + 1):
        slow, power = np.zeros(n_channels, np.complex128), _TINY
        for time in range(n_times):
            angle = 6 * np.pi * hertz / order * time / n_times
            wave = complex(np.cos(angle), -np.sin(angle))
            for channel in range(n_channels):
                slow[channel] += recent[time, channel] * wave
                power += recent[time, channel] * recent[time, channel]
        shared, own, others = 0j, _TINY, _TINY
        for channel in range(n_channels):
            shared += line[channel] * slow[channel].conjugate()
            own, others = own + _power(slow[channel]), others + _power(line[channel])
        is_alike = _power(shared) > SAME_PATTERN**2 * own * others
        if is_alike and 2 * own / n_times > SLOW_SHARE * power:
            return True
    return False


@kernel
def _likeness(line: Phasors, pattern: Phasors) -> float:
    """From 0 to 1, whatever their phases. It is low if one is far the larger."""
    shared, first, second = 0j, _TINY, _TINY
    for channel in range(len(line)):
        shared += line[channel] * pattern[channel].conjugate()
        first, second = first + _power(line[channel]), second + _power(pattern[channel])
    return float(2 * np.sqrt(_power(shared)) / (first + second))


@kernel
def _subtract(
    samples: Floats,
    second: int,
    taper: Floats,
    now: Floats,
    peak: int,
    turn: complex,
    line: Phasors,
) -> float:
    """As much of the line as each channel still holds. Gives its largest size in µV, or 0."""
    sfreq, centre_hz = len(taper), LOWEST_HZ + peak
    offset_hz = _hertz(peak, turn) - centre_hz
    sine, response = np.empty(sfreq, np.complex128), 0j
    for time in range(sfreq):
        angle, offset = 2 * np.pi * time / sfreq * centre_hz, 2 * np.pi * time / sfreq * offset_hz
        sine[time] = complex(np.cos(angle + offset), np.sin(angle + offset))
        response += taper[time] * complex(np.cos(offset), np.sin(offset))
    scale, sizes = response.conjugate() * (2 / _power(response)), np.empty(len(line), np.complex128)
    largest = 0.0
    for channel in range(len(line)):
        held = (
            complex(now[peak, 0, channel], now[peak, 1, channel]) * line[channel].conjugate()
        ).real
        share = min(max(held / (_power(line[channel]) + _TINY), 0.0), 1.0)
        sizes[channel] = share * line[channel] * scale
        largest = max(largest, np.sqrt(_power(sizes[channel])))
    if largest < LEAST_UV:
        return 0.0
    for channel in range(len(line)):
        for time in range(sfreq):
            samples[channel, second * sfreq + time] -= (sizes[channel] * sine[time]).real
    return largest
