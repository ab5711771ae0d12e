"""Simulated single-channel waveforms to add to real background: discharges, and their mimics.

They are far more varied than real seizures on purpose, so that a real one looks like just one more
kind. Each generator gives a value for each of ``_TIMES_S``, at any scale.
"""

from collections.abc import Callable, Mapping
from fractions import Fraction
from typing import TypeAlias

import numpy as np
from scipy import signal

from cotside.conditioning.sections import SectionFilter
from cotside.conditioning.settings import FrontEndSettings
from cotside_kernels.arrays import Floats
from cotside_kernels.filters import FilterBank
from cotside_kernels.resample import Resampler

_SFREQ, _DURATION_S = 128, 20
_TIMES_S = np.arange(_SFREQ * _DURATION_S) / _SFREQ
_LAGS_S = np.arange(-_SFREQ, 3 * _SFREQ // 2) / _SFREQ
Rng: TypeAlias = np.random.Generator
Waveform: TypeAlias = Callable[[Rng], Floats]


def draw_waveforms(
    kinds: Mapping[Waveform, float], n_waves: int, settings: FrontEndSettings, rng: Rng
) -> Floats:
    """``(n_waves, n_times)`` of unit RMS at the model's rate, each kind by its weight.

    They pass the runtime's own filter and resampler. Any difference from real EEG there would be
    an easier thing to learn than what a seizure is.
    """
    generators, weights = list(kinds), np.array(list(kinds.values()))
    chosen = rng.choice(len(generators), n_waves, p=weights / weights.sum())
    waves = np.array([generators[index](rng) for index in chosen])
    return unit_rms(conditioned(waves, Fraction(_SFREQ), settings))


def conditioned(waves: Floats, sfreq: Fraction, settings: FrontEndSettings) -> Floats:
    rate, n_waves = Fraction(settings.rate_for(sfreq)), len(waves)
    if own := settings.own_filter:
        sections = SectionFilter(own, sfreq, n_waves)
        return Resampler(sections.sfreq, rate, n_waves)(sections(waves)[0])
    if (factor := 1 + int(2 * settings.bands_hz[0][1] / sfreq)) > 1:  # So that the band fits.
        waves, sfreq = signal.resample_poly(waves, factor, 1, axis=1), factor * sfreq
    filtered = FilterBank(settings.bands_hz, settings.filter_order, float(sfreq), n_waves)(waves)
    return Resampler(sfreq, rate, n_waves)(filtered[0])


def unit_rms(waves: Floats) -> Floats:
    return np.asarray(waves / (waves.std(axis=1, keepdims=True) + 1e-9), np.float32)


def _log_uniform(rng: Rng, low: float, high: float) -> float:
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


def _wander(rng: Rng, spread: float, step_s: float) -> Floats:
    """A factor around 1 that changes about every ``step_s``."""
    knots = np.arange(-rng.uniform(0, step_s), _DURATION_S + step_s, step_s)
    return np.asarray(np.exp(np.interp(_TIMES_S, knots, rng.normal(0, spread, len(knots)))))


def _beats(rng: Rng, rate_hz: float, drift: float, jitter: float) -> Floats:
    """The times of beats whose rate drifts, and whose intervals vary by a share ``jitter``."""
    trend = np.exp(rng.normal(0, 2.5 * drift) * (_TIMES_S / _DURATION_S - 0.5))
    cycles = np.cumsum(rate_hz * trend * _wander(rng, drift * rng.uniform(0.2, 1), 4)) / _SFREQ
    steps = rng.lognormal(0, jitter, int(1.3 * cycles[-1]) + 4)
    counts = np.cumsum(steps) - steps[0] - rng.random()
    outside = np.minimum(counts, 0) + np.maximum(counts - cycles[-1], 0)
    return np.asarray(np.interp(counts, cycles, _TIMES_S) + outside / rate_hz)


def _seizure_beats(rng: Rng, rate_hz: float) -> Floats:
    return _beats(rng, rate_hz, rng.uniform(0.02, 0.09), _log_uniform(rng, 0.02, 0.16))


def _harmonics(rng: Rng, beats: Floats, decay: float) -> Floats:
    cycles = np.interp(_TIMES_S, beats, np.arange(len(beats)))
    orders = np.arange(1, 6)[:, np.newaxis]
    weights = orders**-decay * rng.lognormal(0, 0.4, orders.shape)
    phases = (2 * np.pi * (orders * cycles + rng.random(orders.shape))).astype(np.float32)
    return np.asarray((weights * np.sin(phases)).sum(axis=0))


def _peak(centre_s: float, rise_s: float, fall_s: float, power: float = 2) -> Floats:
    lags = _LAGS_S - centre_s
    return np.asarray(np.exp(-0.5 * np.abs(lags / np.where(lags < 0, rise_s, fall_s)) ** power))


def _train(rng: Rng, beats: Floats, shape: Floats, spread: float) -> Floats:
    """``shape`` at each beat, with a height that varies by ``spread``."""
    places = np.rint(beats * _SFREQ).astype(int)
    places = places[(places >= 0) & (places < len(_TIMES_S))]
    impulses = np.bincount(places, rng.lognormal(0, spread, len(places)), len(_TIMES_S))
    return np.asarray(signal.fftconvolve(impulses, shape)[_SFREQ : _SFREQ + len(_TIMES_S)])


def _complexes(rng: Rng, beats: Floats, period_s: float) -> Floats:
    """A sharp wave at each beat with up to three more waves around it, each varying on its own."""
    reach_s, spread = min(period_s, 1.2), rng.uniform(0.08, 0.4)
    width_s = min(_log_uniform(rng, 0.02, 0.16), 0.22 * period_s)
    sharp = _peak(0, width_s, width_s * rng.lognormal(0.1, 0.5), rng.uniform(1, 2))
    wave = _train(rng, beats, sharp, spread)
    for _ in range(rng.integers(4)):
        width_s = _log_uniform(rng, 0.03, 0.25) * reach_s + 0.005
        shape = _peak(rng.uniform(-0.25, 0.5) * reach_s, width_s, width_s * rng.lognormal(0, 0.3))
        moved = beats + rng.normal(0, rng.uniform(0, 0.03) * reach_s, len(beats))
        wave += rng.normal(-0.2, 0.45) * _train(rng, moved, shape, spread)
    return wave


def _swell(rng: Rng) -> Floats:
    """A discharge waxes and wanes, and grows or fades."""
    trend = np.exp(rng.normal(0, 0.6) * (_TIMES_S / _DURATION_S - 0.5))
    return np.asarray(trend * _wander(rng, rng.uniform(0.05, 0.35), rng.uniform(1, 4)))


def _bouts(rng: Rng, longest_s: float) -> Floats:
    """An envelope that is on for a few seconds, once or twice."""
    centres = rng.uniform(2, _DURATION_S - 2) + np.array(
        [0, rng.choice([-1, 1]) * rng.uniform(8, 16)]
    )
    halves = rng.uniform(0.5, longest_s / 2, (2, 1))
    on = (halves - np.abs(_TIMES_S - centres[:, np.newaxis])) / 0.5 + 0.5
    return np.asarray(on[: rng.integers(1, 3)].clip(0, 1).max(axis=0))


def _rhythm(rng: Rng) -> Floats:
    beats = _seizure_beats(rng, _log_uniform(rng, 0.55, 4))
    return _harmonics(rng, beats, rng.uniform(0.8, 3.5)) * _swell(rng)


def _fast_rhythm(rng: Rng) -> Floats:
    """Theta or alpha, often on top of much larger slow waves."""
    beats = _seizure_beats(rng, _log_uniform(rng, 3, 10))
    wave, slow = _harmonics(rng, beats, rng.uniform(1.2, 4)) * _swell(rng), _bursts(rng)
    return np.asarray(wave / wave.std() + rng.uniform(0, 2) * slow / slow.std())


def _sharp_waves(rng: Rng) -> Floats:
    rate_hz = _log_uniform(rng, 0.45, 3.5)
    return _complexes(rng, _seizure_beats(rng, rate_hz), 1 / rate_hz) * _swell(rng)


def _changing(rng: Rng) -> Floats:
    """A rhythm that turns into sharp waves on the same beats, or the reverse."""
    rate_hz = _log_uniform(rng, 0.6, 3.5)
    beats, share = _seizure_beats(rng, rate_hz), _wander(rng, 0.7, 7)
    smooth, sharp = _harmonics(rng, beats, rng.uniform(1.5, 3)), _complexes(rng, beats, 1 / rate_hz)
    mixed = smooth / smooth.std() + share * sharp / sharp.std()
    return np.asarray(mixed / (1 + share) * _swell(rng))


def _spikes(rng: Rng) -> Floats:
    """As narrow as a heart's, but their rate drifts. Some have a small second phase."""
    rate_hz, width_s = _log_uniform(rng, 0.8, 4), _log_uniform(rng, 0.008, 0.04)
    beats = _beats(rng, rate_hz, rng.uniform(0.03, 0.1), _log_uniform(rng, 0.005, 0.12))
    shape = _peak(0, width_s, width_s * rng.lognormal(0.1, 0.2))
    if rng.random() < 0.5:
        later_s = width_s * rng.uniform(1, 4)
        shape -= rng.uniform(0, 0.6) * _peak(1.5 * width_s + later_s, later_s, later_s)
    swell = _swell(rng) ** rng.uniform(0, 1)
    return np.asarray(_train(rng, beats, shape, rng.uniform(0, 0.3)) * swell)


def _whole_heartbeat(rng: Rng) -> Floats:
    """With P and T waves of any size, and a height that follows the breathing."""
    rate_hz, width_s = rng.uniform(1.2, 3.3), rng.uniform(0.005, 0.016)
    shape = _peak(0, width_s, width_s)
    for offset in (-2.2, 2.2):
        shape -= rng.uniform(0, 1) ** 2 * _peak(offset * width_s, width_s, width_s)
    shape += rng.normal(0, 0.06) * _peak(-rng.uniform(0.08, 0.12), 0.02, 0.02)
    shape += rng.normal(0.1, 0.15) * _peak(rng.uniform(0.2, 0.32) / rate_hz**0.5, 0.045, 0.03)
    beats = _beats(rng, rate_hz, rng.uniform(0, 0.012), rng.uniform(0, 0.012))
    breaths = np.sin(2 * np.pi * (rng.uniform(0.4, 1.1) * _TIMES_S + rng.random()))
    return np.asarray(_train(rng, beats, shape, 0.03) * (1 + rng.uniform(0, 0.2) * breaths))


def _ventilator(rng: Rng) -> Floats:
    """What the canceller leaves: a line that is too faint for it, or the seconds before it acts."""
    cycles = rng.uniform(5.5, 15.5) * _TIMES_S + rng.random()
    wave = np.sin(2 * np.pi * cycles) + rng.uniform(0, 0.4) * np.sin(4 * np.pi * cycles)
    if rng.random() < 0.4:
        return np.asarray(wave)
    first_s = rng.uniform(1, _DURATION_S - 5)
    return np.asarray(wave * ((first_s < _TIMES_S) & (first_s + rng.uniform(1, 5) > _TIMES_S)))


def _square_wave(rng: Rng) -> Floats:
    """An amplifier's calibration signal."""
    cycles = _log_uniform(rng, 0.4, 6) * _TIMES_S + rng.random()
    share = 0.5 if rng.random() < 0.7 else rng.uniform(0.1, 0.9)
    return np.where(cycles % 1 < share, 1 - share, -share)


def _heartbeat(rng: Rng) -> Floats:
    width_s = rng.uniform(0.008, 0.02)
    shape = _peak(0, width_s, width_s) - rng.uniform(0, 1) * _peak(2.5 * width_s, width_s, width_s)
    shape += rng.normal(0, 0.08) * _peak(rng.uniform(0.15, 0.22), 0.04, 0.03)
    return _train(rng, _beats(rng, rng.uniform(1.3, 3.2), 0.008, 0.008), shape, 0.08)


def _machine(rng: Rng) -> Floats:
    """A ventilator, a pump or an oscillator keeps perfect time, which no brain does."""
    rate_hz = _log_uniform(rng, 0.4, 1.2) if rng.random() < 0.7 else rng.uniform(8, 14)
    wave = _harmonics(rng, _beats(rng, rate_hz, 0, 0.001), rng.uniform(1, 3) + 3 * (rate_hz > 4))
    return wave * _wander(rng, 0.03, 3)


def _pulse(rng: Rng) -> Floats:
    """An electrode over an artery."""
    beats = _beats(rng, rng.uniform(1.5, 3), 0.004, 0.004)
    return _harmonics(rng, beats, rng.uniform(1.5, 3)) * _wander(rng, 0.05, 2)


def _breathing(rng: Rng) -> Floats:
    beats = _beats(rng, rng.uniform(0.4, 1.1), 0.08, rng.uniform(0.2, 0.4))
    return _harmonics(rng, beats, rng.uniform(2, 4)) * _wander(rng, 0.5, 1.5)


def _sporadic_sharp_waves(rng: Rng) -> Floats:
    return _complexes(rng, rng.uniform(1, _DURATION_S - 1, rng.integers(1, 9)), 1)


def _brief_run(rng: Rng) -> Floats:
    """Patting, sucking, or a discharge too short to be a seizure."""
    return (_rhythm, _fast_rhythm, _sharp_waves)[rng.integers(3)](rng) * _bouts(rng, 4)


def _pops(rng: Rng) -> Floats:
    shape = _peak(0, 0.004, _log_uniform(rng, 0.02, 0.2), 1)
    return _train(rng, rng.uniform(1, _DURATION_S - 1, rng.integers(1, 10)), shape, 0.6)


def _noise(rng: Rng) -> Floats:
    """Gaussian, with any slope and broad humps in its spectrum, but no line."""
    hz = np.fft.rfftfreq(len(_TIMES_S), 1 / _SFREQ) + 0.01
    octaves = np.arange(-2, 7) + rng.random()
    humps = np.interp(np.log2(hz), octaves, rng.normal(0, rng.uniform(0, 0.4), len(octaves)))
    gains = np.exp(humps) * (hz + _log_uniform(rng, 0.1, 2)) ** -rng.uniform(0, 2.2)
    return np.fft.irfft(np.fft.rfft(rng.standard_normal(len(_TIMES_S))) * gains)


def _bursts(rng: Rng) -> Floats:
    """Movement, or the bursts of a discontinuous background."""
    return _noise(rng) * (_bouts(rng, 8) + 0.02)


def _restless_noise(rng: Rng) -> Floats:
    return _noise(rng) * _wander(rng, rng.uniform(0.1, 0.9), rng.uniform(0.7, 4))


DISCHARGES: dict[Waveform, float] = {_rhythm: 3.5, _fast_rhythm: 1.5, _sharp_waves: 4, _changing: 2}
MIMICS: dict[Waveform, float] = {
    _heartbeat: 3,
    _machine: 1.5,
    _pulse: 0.5,
    _breathing: 1,
    _sporadic_sharp_waves: 3,
    _brief_run: 3,
    _pops: 1.5,
    _bursts: 3,
}
SPIKES: dict[Waveform, float] = {_spikes: 1}
INTERFERENCE: dict[Waveform, float] = {_whole_heartbeat: 1, _ventilator: 1}
SQUARE_WAVES: dict[Waveform, float] = {_square_wave: 1}
BACKGROUNDS: dict[Waveform, float] = {_noise: 1, _restless_noise: 1}
