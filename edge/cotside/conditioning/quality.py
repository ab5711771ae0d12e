"""Whether each second of each channel is EEG at all.

The bounds are wide on purpose. A sick newborn's EEG can be 2 µV from peak to peak or burst to
1000 µV, and a seizure may hide under muscle artefact; leaving such signal out would hide seizures.
"""

from enum import IntEnum

import numpy as np

from cotside.recording.montage import Montage
from cotside.recording.recording import Recording
from cotside.support.errors import check_option
from cotside_kernels.arrays import Bools, Floats, Integers
from cotside_kernels.quality import content, extremes

MAINS_HZ = (50, 60)

_FLAT_SIGNAL_UV = 0.1  # An electrode next to the reference shows only 1 µV of amplifier noise.
_FLAT_CHANNEL_UV = 0.5
_DITHER_UV = 1.0
_RAIL_UV = 500.0
_CLIPPED_RANGE_UV = 20.0
_CLIPPED_SHARE = 1 / 3
_ABSURD_UV = 3000.0
_MAINS_RMS_UV = 100.0
_MAINS_OVER_REST = 2.0
_NOISE_RMS_UV = 100.0
_NOISE_CORRELATION = 0.3


class Fault(IntEnum):
    """Why a second is unusable. Where several apply, the highest is reported."""

    NONE = 0
    DISCONNECTED = 1
    AMPLITUDE = 2
    MAINS = 3
    FLAT = 4
    SATURATED = 5
    MISSING = 6
    DEGENERATE = 7  # Set by the detector, when the model finds nothing it can fit.
    NOT_FINITE = 8  # Set by the detector too. A network gives this only if it or its backend fails.
    IDLE = 9  # The channel is sound, but its fixed montage lacks another.

    @property
    def description(self) -> str:
        return _DESCRIPTIONS[self]


_DESCRIPTIONS = {
    Fault.NONE: "usable",
    Fault.DISCONNECTED: "disconnected (noise only)",
    Fault.AMPLITUDE: "absurd amplitude",
    Fault.MAINS: "swamped by mains",
    Fault.FLAT: "flat",
    Fault.SATURATED: "saturated",
    Fault.MISSING: "no data",
    Fault.DEGENERATE: "not a signal that the model can read",
    Fault.NOT_FINITE: "the network's output was not a finite number",
    Fault.IDLE: "not scored for want of another channel",
}


class QualityCheck:
    """Judges each second on its own samples, so a verdict never depends on later ones.

    A dead or clipped electrode is looked for before the montage, which would hide it behind its
    healthy neighbour. Mains and amplitude are judged after it, when what is common has cancelled.
    """

    def __init__(self, montage: Montage, sfreq: float, mains_hz: int | None) -> None:
        check_option("mains frequency", mains_hz, (None, *MAINS_HZ))
        self._ends = np.array([[c.inputs[0], c.inputs[-1]] for c in montage.channels])
        self._absent = [place for place, c in enumerate(montage.channels) if c.is_absent]
        self._tones = [hz / sfreq for hz in _audible(sfreq) if mains_hz in (None, hz)]

    def __call__(self, signals: Floats, channels: Floats, edges: Integers) -> Integers:
        """The ``Fault`` of each ``(second, channel)``."""
        with np.errstate(all="ignore"):
            before = _signal_faults(signals, edges)[:, self._ends].max(axis=-1)
            faults: Integers = np.maximum(before, self._channel_faults(channels, edges))
        if self._absent:
            faults[:, self._absent] = Fault.MISSING
        return faults

    def _channel_faults(self, channels: Floats, edges: Integers) -> Integers:
        low, high, _ = extremes(channels, edges)
        tones_uv, rest_uv, correlation = content(channels, edges, self._tones)
        mains_uv = tones_uv.max(axis=-1, initial=0.0)
        return _worst_that_holds(
            {
                Fault.FLAT: high - low < _FLAT_CHANNEL_UV,
                Fault.MAINS: (mains_uv > _MAINS_RMS_UV) & (mains_uv > _MAINS_OVER_REST * rest_uv),
                Fault.AMPLITUDE: ~(high - low <= _ABSURD_UV),
                Fault.DISCONNECTED: (rest_uv > _NOISE_RMS_UV) & (correlation < _NOISE_CORRELATION),
            }
        )


def recognise_mains(recording: Recording) -> int | None:
    """The mains frequency, if one stands clearly above the other and above its neighbours."""
    sfreq, seconds = float(recording.sfreq), recording.sample_seconds()
    n_times = seconds.shape[-1]
    stretches = seconds.reshape(-1, n_times)
    if n_times < int(sfreq):
        return None
    contrast = {}
    for hz in _audible(sfreq):
        tones = [(hz + step) / sfreq for step in (0, -4, -3)]
        rms = content(stretches, np.array([0, n_times]), tones).tones_rms[0]
        rms = rms[np.isfinite(rms).all(axis=1) & (rms[:, 1:].min(axis=1) > 0)]
        if len(rms):
            contrast[hz] = float(np.median(rms[:, 0] / rms[:, 1:].mean(axis=1)))
    best = max(contrast, key=lambda hz: contrast[hz], default=None)
    return best if best and contrast[best] > 2 else None


def _audible(sfreq: float) -> list[int]:
    """At a low rate mains folds onto the frequencies of seizures, and must not be looked for."""
    return [hz for hz in MAINS_HZ if hz + 2 <= sfreq / 2]


def _signal_faults(signals: Floats, edges: Integers) -> Integers:
    low, high, share = extremes(signals, edges)
    span = high - low
    stuck = (span < _FLAT_SIGNAL_UV) | ((span < _DITHER_UV) & (share > 0.5))
    clipped = (span > _CLIPPED_RANGE_UV) & (share >= _CLIPPED_SHARE)
    return _worst_that_holds(
        {
            Fault.MISSING: np.isnan(span),
            Fault.SATURATED: clipped | (stuck & (np.abs(low) > _RAIL_UV)),
            Fault.FLAT: stuck,
        }
    )


def _worst_that_holds(conditions: dict[Fault, Bools]) -> Integers:
    holds = np.array([*conditions.values()])
    worst: Integers = (holds * np.array([*conditions], np.uint8)[:, None, None]).max(axis=0)
    return worst
