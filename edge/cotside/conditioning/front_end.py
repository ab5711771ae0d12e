"""Montage, signal quality, filter, resampler and canceller: all that comes before a model.

The trainer takes its windows from this same class.
"""

from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from cotside.conditioning.bridging import bridged
from cotside.conditioning.faults import MAINS_HZ, Fault
from cotside.conditioning.quality import QualityCheck
from cotside.conditioning.readiness import Readiness
from cotside.conditioning.seconds import SecondsBuffer
from cotside.conditioning.sections import SectionFilter
from cotside.conditioning.settings import FrontEndSettings
from cotside.recording.montage import Montage
from cotside.support.errors import CotsideError
from cotside_kernels.arrays import Bools, Floats, Integers
from cotside_kernels.canceller import Canceller
from cotside_kernels.filters import FilterBank
from cotside_kernels.notch import Notch
from cotside_kernels.quality import differences
from cotside_kernels.resample import Resampler


class Block(NamedTuple):
    """Whole seconds of prepared signal.

    ``samples`` is ``(n_bands, n_channels, n_seconds * sfreq)`` in µV, zero in faulty seconds.
    ``faults`` and ``ready`` are ``(n_seconds, n_channels)``; a channel is ready if the window that
    ends with that second may be scored. In a fixed montage, all are ready or none is.
    ``is_bridged`` marks the seconds in which a usable channel had lost samples, and
    ``is_cancelled`` those from which a machine's steady line was subtracted.
    ``signal_faults`` has the faults that show in each signal before the montage. ``signals`` are
    those signals as they came, perhaps in the caller's own array, and ``edges``
    their seconds' first samples.
    """

    samples: Floats
    faults: Integers
    ready: Bools
    is_bridged: Bools
    is_cancelled: Bools
    signal_faults: Integers
    signals: Floats
    edges: Integers


class FrontEnd:
    """One that ``keeps_tones`` is for measuring a signal, which a test tone may well be."""

    def __init__(
        self,
        settings: FrontEndSettings,
        sfreq: Fraction,
        montage: Montage,
        mains_hz: int | None,
        *,
        keeps_tones: bool = False,
    ) -> None:
        highest_hz = max(high for _, high in settings.bands_hz)
        if not settings.own_filter and highest_hz >= min(float(sfreq), round(sfreq)) / 2:
            raise CotsideError(
                f"the model reads up to {highest_hz:g} Hz, which a recording at "
                f"{float(sfreq):g} Hz does not hold; choose another model"
            )
        n_channels = len(montage.channels)
        self.sfreq = settings.rate_for(sfreq)
        self._picks, self._montage = montage.inputs, montage.compact()
        ends = [(channel.plus, channel.minus) for channel in self._montage.channels]
        self._pairs = np.array([[-1 if end is None else end for end in pair] for pair in ends])
        self._seconds = SecondsBuffer(sfreq, copies=False)
        self._quality = QualityCheck(self._montage, float(sfreq), mains_hz, keeps_tones=keeps_tones)
        self._filter: FilterBank | SectionFilter
        if settings.own_filter:
            self._filter = SectionFilter(settings.own_filter, sfreq, n_channels)
            sfreq = self._filter.sfreq
        else:
            bands = settings.bands_hz, settings.filter_order
            self._filter = FilterBank(*bands, float(sfreq), n_channels)
        stopped_hz = [hz for hz in MAINS_HZ if settings.notch and mains_hz in (None, hz)]
        self._notch = Notch(stopped_hz, float(sfreq), (len(settings.bands_hz), n_channels))
        self._resamplers = [
            Resampler(sfreq, Fraction(self.sfreq), n_channels, np.float32)
            for _ in settings.bands_hz
            if settings.sfreq or self.sfreq != sfreq
        ]
        self._canceller = Canceller(self.sfreq, n_channels) if settings.cancels_lines else None
        self._readiness = Readiness(settings, n_channels)
        self._is_fixed, self._is_filled = bool(settings.channels), bool(settings.fill)
        self._was_faulty = np.zeros((1, n_channels), dtype=np.bool_)
        self._early: Floats = np.empty((len(settings.bands_hz), n_channels, 0), np.float32)

    def push(self, chunk: Floats) -> Block | None:
        """Prepare the seconds that ``(n_signals, n_times)`` in µV completes, if any."""
        whole = self._seconds.push(chunk if len(chunk) == len(self._picks) else chunk[self._picks])
        if whole is None:
            return None
        signals, edges = whole
        # Channels are bridged after the montage, when what their electrodes share has cancelled.
        as_recorded: Floats = np.empty((len(self._pairs), signals.shape[1]))
        is_whole = differences(signals, self._pairs, as_recorded)  # Each signal is in some channel.
        channels = as_recorded if is_whole else bridged(as_recorded, edges)
        signals = signals if is_whole else bridged(signals, edges)
        faults, signal_faults = self._quality(signals, channels, edges)
        faulty = faults.astype(np.bool_)
        samples = self._condition(channels, edges, faulty)
        is_bridged = np.zeros(len(faults), np.bool_)
        is_cancelled = self._canceller(samples[0]) if self._canceller else is_bridged.copy()
        if not is_whole:
            are_whole = np.logical_and.reduceat(np.isfinite(as_recorded), edges[:-1], axis=1).T
            is_bridged = np.any(~are_whole & ~faulty, axis=1)
        ready = self._readiness(faulty)
        if self._is_filled:  # A faulty second is silence already.
            ready[:] = ready.any(axis=1, keepdims=True)
        elif self._is_fixed:
            ready[:] = ready.all(axis=1, keepdims=True)
            faults[faulty.any(axis=1, keepdims=True) & ~faulty] = Fault.IDLE
        return Block(
            samples, faults, ready, is_bridged, is_cancelled, signal_faults, signals, edges
        )

    def _condition(self, channels: Floats, edges: Integers, faulty: Bools) -> Floats:
        """Filter and resample. A channel that recovers starts afresh, so no fault lingers."""
        was_faulty, self._was_faulty = self._was_faulty, faulty[-1:]
        if not (np.count_nonzero(was_faulty) or np.count_nonzero(faulty)):
            return self._filtered(channels, len(faulty))
        recovers = np.concatenate([was_faulty, faulty[:-1]]) & ~faulty
        cuts, parts = sorted({0, *np.flatnonzero(recovers.any(axis=1)).tolist(), len(faulty)}), []
        for first, stop in pairwise(cuts):
            self._filter.restart(recovers[first])
            self._notch.restart(recovers[first])
            for resampler in self._resamplers:
                resampler.restart(recovers[first])
            self._early[:, recovers[first]] = 0.0
            with np.errstate(over="ignore"):  # Only a faulty second can overflow.
                parts.append(self._filtered(channels[:, edges[first] : edges[stop]], stop - first))
        samples = np.concatenate(parts, axis=-1)
        samples.reshape(*samples.shape[:2], -1, self.sfreq)[:, faulty.T] = 0.0
        return samples

    def _filtered(self, channels: Floats, n_seconds: int) -> Floats:
        if not self._resamplers:
            return self._notch(self._filter(channels)).astype(np.float32, order="C")
        if isinstance(self._filter, FilterBank) and not self._notch:
            by_time = self._filter.by_time(channels)
        else:
            by_time = self._notch(self._filter(channels)).swapaxes(1, 2)
        bands = np.array([each.by_time(by_time[k]) for k, each in enumerate(self._resamplers)])
        # At a fractional rate, a second's last sample also fixes the next second's first.
        if self._early.size or bands.shape[-1] > n_seconds * self.sfreq:
            bands = np.concatenate([self._early, bands], axis=-1)
            bands, self._early = np.split(bands, [n_seconds * self.sfreq], axis=-1)
            return np.ascontiguousarray(bands)
        return bands
