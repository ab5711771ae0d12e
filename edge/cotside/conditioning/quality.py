"""Whether each second of each channel is EEG at all.

The bounds are wide on purpose. A sick newborn's EEG can be 2 µV from peak to peak or burst to
1000 µV, and a seizure may hide under muscle artefact; leaving such signal out would hide seizures.
"""

import numpy as np

from cotside.conditioning.faults import MAINS_HZ, Fault
from cotside.conditioning.machine_signals import MachineSignals, RowFacts, slow_probes
from cotside.recording.montage import Montage
from cotside.recording.recording import Recording
from cotside.support.errors import check_option
from cotside_kernels.arrays import Bools, Floats, Integers
from cotside_kernels.quality import Content, Extremes, content, extremes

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
        self._absent = [place for place, c in enumerate(montage.channels) if c.is_absent]
        self._tones = [hz / sfreq for hz in _audible(sfreq) if mains_hz in (None, hz)]
        self._machines, self._probes = (
            MachineSignals(montage, sfreq, keeps_tones=keeps_tones),
            slow_probes(sfreq),
        )

    def __call__(
        self, signals: Floats, channels: Floats, edges: Integers
    ) -> tuple[Integers, Integers]:
        """The ``Fault`` of each ``(second, channel)``, and of each ``(second, signal)``."""
        with np.errstate(all="ignore"):
            before, after = (extremes(x, edges, self._probes) for x in (signals, channels))
            found = content(channels, edges, self._tones)
            mains_uv = found.tones_rms.max(axis=-1, initial=0.0)
            spans_uv = np.hstack([before.high - before.low, after.high - after.low])
            between = _channel_faults(spans_uv[:, len(signals) :], mains_uv, found)
            faults = np.hstack([_signal_faults(before), between])
            near = np.hstack([before.share_near_extremes, after.share_near_extremes])
            is_square = (near > _SQUARE_SHARE) & (spans_uv > _CLIPPED_RANGE_UV)
            slow = np.hstack([before.probed_power, after.probed_power])
            known = RowFacts(
                slow, spans_uv, is_square & (faults != Fault.SATURATED.value), mains_uv
            )
            faults = np.maximum(faults, self._machines(signals, edges, known))
        own, between = faults[:, : len(signals)], faults[:, len(signals) :]
        worst: Integers = np.maximum(own[:, self._ends].max(axis=-1), between)
        if self._absent:
            worst[:, self._absent] = Fault.MISSING
        return worst, own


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


def _signal_faults(found: Extremes) -> Integers:
    low, high, share, *_ = found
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


def _channel_faults(span: Floats, mains_uv: Floats, found: Content) -> Integers:
    _, rest_uv, correlation = found
    return _worst_that_holds(
        {
            Fault.FLAT: span < _FLAT_CHANNEL_UV,
            Fault.MAINS: (mains_uv > _MAINS_RMS_UV) & (mains_uv > _MAINS_OVER_REST * rest_uv),
            Fault.AMPLITUDE: ~(span <= _ABSURD_UV),
            Fault.DISCONNECTED: (rest_uv > _NOISE_RMS_UV) & (correlation < _NOISE_CORRELATION),
        }
    )


def _worst_that_holds(conditions: dict[Fault, Bools]) -> Integers:
    holds = np.array([*conditions.values()])
    worst: Integers = (holds * np.array([*conditions], np.uint8)[:, None, None]).max(axis=0)
    return worst
