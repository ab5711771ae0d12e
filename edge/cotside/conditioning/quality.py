"""Whether each second of each channel is EEG at all.

The bounds are wide on purpose. A sick newborn's EEG can be 2 µV from peak to peak or burst to
1000 µV, and a seizure may hide under muscle artefact; leaving such signal out would hide seizures.
"""

import math

import numpy as np

from cotside.conditioning.faults import MAINS_HZ, Fault
from cotside.conditioning.machine_signals import (
    MAINS_UV,
    N_FACTS,
    SLOW,
    SPAN_UV,
    SQUARE,
    MachineSignals,
    slow_probes,
)
from cotside.recording.montage import Montage
from cotside.recording.recording import Recording
from cotside.support.errors import check_option
from cotside_kernels.arrays import Bools, Floats, Integers
from cotside_kernels.jit import kernel
from cotside_kernels.quality import content, extremes, products, tone_waves
from cotside_kernels.simd import WIDE

_FLAT_SIGNAL_UV = 0.1  # An electrode next to the reference shows only 1 µV of amplifier noise.
_FLAT_CHANNEL_UV = 0.5
_DITHER_UV = 1.0
_RAIL_UV = 500.0
_CLIPPED_RANGE_UV = 20.0
_CLIPPED_SHARE = 1 / 3
_SQUARE_SHARE = 0.85
_ABSURD_UV = 3000.0
_MAINS_RMS_UV = 100.0
_MAINS_OVER_REST = 2.0
_NOISE_RMS_UV = 100.0
_NOISE_CORRELATION = 0.3


class QualityCheck:
    """Judges each second on its own samples and earlier ones, never on later ones.

    A dead or clipped electrode is looked for before the montage, which would hide it behind its
    healthy neighbour. Mains and amplitude are judged after it, when what is common has cancelled.
    """

    def __init__(
        self, montage: Montage, sfreq: float, mains_hz: int | None, *, keeps_tones: bool = False
    ) -> None:
        check_option("mains frequency", mains_hz, (None, *MAINS_HZ))
        self._ends = np.array([[c.inputs[0], c.inputs[-1]] for c in montage.channels])
        self._is_absent = np.array([channel.is_absent for channel in montage.channels])
        tones = tuple(hz / sfreq for hz in _audible(sfreq) if mains_hz in (None, hz))
        self._tones, self._probes = tone_waves(tones, math.ceil(sfreq) + 1), slow_probes(sfreq)
        self._machines = MachineSignals(montage, sfreq, keeps_tones=keeps_tones)

    def __call__(
        self, signals: Floats, channels: Floats, edges: Integers
    ) -> tuple[Integers, Integers]:
        """The ``Fault`` of each ``(second, channel)``, and of each ``(second, signal)``."""
        signals, channels = (np.ascontiguousarray(x, np.float64) for x in (signals, channels))
        shape = len(edges) - 1, len(signals) + len(channels)
        faults, facts = np.empty(shape, np.uint8), np.zeros((shape[0], N_FACTS, shape[1]))
        _judge(signals, channels, edges, self._probes, self._tones, faults, facts)
        self._machines(signals, edges, facts, faults)
        worst = np.empty((len(faults), len(channels)), np.uint8)
        _blame_channels(faults, self._ends, self._is_absent, worst)
        return worst, faults[:, : len(signals)]


def recognise_mains(recording: Recording) -> int | None:
    """The mains frequency, if one stands clearly above the other and above its neighbours."""
    sfreq, seconds = float(recording.sfreq), recording.sample_seconds()
    n_times = seconds.shape[-1]
    stretches = np.ascontiguousarray(seconds.reshape(-1, n_times), np.float64)
    if n_times < int(sfreq):
        return None
    contrast = {}
    for hz in _audible(sfreq):
        tones = tone_waves(tuple((hz + step) / sfreq for step in (0, -4, -3)), n_times)
        rms, rest = np.empty((len(stretches), len(tones))), np.empty(n_times + WIDE)
        for stretch, found in zip(stretches, rms, strict=True):
            content(stretch, tones, found, rest)
        rms = rms[np.isfinite(rms).all(axis=1) & (rms[:, 1:].min(axis=1) > 0)]
        if len(rms):
            contrast[hz] = float(np.median(rms[:, 0] / rms[:, 1:].mean(axis=1)))
    best = max(contrast, key=lambda hz: contrast[hz], default=None)
    return best if best and contrast[best] > 2 else None


def _audible(sfreq: float) -> list[int]:
    """At a low rate mains folds onto the frequencies of seizures, and must not be looked for."""
    return [hz for hz in MAINS_HZ if hz + 2 <= sfreq / 2]


@kernel
def _judge(
    signals: Floats,
    channels: Floats,
    edges: Integers,
    probes: Floats,
    tones: Floats,
    faults: Integers,
    facts: Floats,
) -> None:
    """The rows are the signals and then the channels."""
    if edges[0] < 0 or edges[-1] > min(signals.shape[1], channels.shape[1]):
        raise ValueError("the edges must lie within the signal")
    tones_rms, rest = np.empty(len(tones)), np.empty(tones.shape[2] + WIDE)
    for second in range(len(faults)):
        start, stop = edges[second], edges[second + 1]
        if not 2 <= stop - start <= tones.shape[2]:
            raise ValueError("the edges must be a second apart")
        for row in range(faults.shape[1]):
            is_signal = row < len(signals)
            samples = (
                signals[row, start:stop] if is_signal else channels[row - len(signals), start:stop]
            )
            low, high, at_extremes, near_extremes = extremes(samples)
            span_uv, (one, other) = high - low, products(samples, probes)
            if is_signal:
                fault = _signal_fault(low, span_uv, at_extremes)
            else:
                rest_uv, correlation = content(samples, tones, tones_rms, rest)
                mains_uv = 0.0
                for tone in range(len(tones)):
                    mains_uv = max(tones_rms[tone], mains_uv)
                facts[second, MAINS_UV, row] = mains_uv
                fault = _channel_fault(span_uv, mains_uv, rest_uv, correlation)
            is_square = near_extremes > _SQUARE_SHARE and span_uv > _CLIPPED_RANGE_UV
            faults[second, row] = fault.value
            facts[second, SLOW, row], facts[second, SPAN_UV, row] = (one**2 + other**2) / 2, span_uv
            facts[second, SQUARE, row] = is_square and fault != Fault.SATURATED


@kernel
def _signal_fault(low: float, span_uv: float, at_extremes: float) -> Fault:
    is_stuck = span_uv < _FLAT_SIGNAL_UV or (span_uv < _DITHER_UV and at_extremes > 0.5)
    is_clipped = span_uv > _CLIPPED_RANGE_UV and at_extremes >= _CLIPPED_SHARE
    if np.isnan(span_uv):
        return Fault.MISSING
    if is_clipped or (is_stuck and abs(low) > _RAIL_UV):
        return Fault.SATURATED
    return Fault.FLAT if is_stuck else Fault.NONE


@kernel
def _channel_fault(span_uv: float, mains_uv: float, rest_uv: float, correlation: float) -> Fault:
    if span_uv < _FLAT_CHANNEL_UV:
        return Fault.FLAT
    if mains_uv > _MAINS_RMS_UV and mains_uv > _MAINS_OVER_REST * rest_uv:
        return Fault.MAINS
    if not span_uv <= _ABSURD_UV:
        return Fault.AMPLITUDE
    is_noise = rest_uv > _NOISE_RMS_UV and correlation < _NOISE_CORRELATION
    return Fault.DISCONNECTED if is_noise else Fault.NONE


@kernel
def _blame_channels(faults: Integers, ends: Integers, is_absent: Bools, worst: Integers) -> None:
    """Each has the worst of its own fault and those of its two signals."""
    n_signals = faults.shape[1] - len(ends)
    for second in range(len(faults)):
        for channel in range(len(ends)):
            of_ends = max(faults[second, ends[channel, 0]], faults[second, ends[channel, 1]])
            own = max(of_ends, faults[second, n_signals + channel])
            worst[second, channel] = Fault.MISSING.value if is_absent[channel] else own
