"""Whether files that cover the same time hold the same EEG.

If they do not, one is another baby's, or the recorder's clock was set back, as it is each autumn.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from cotside.monitor.sources.follow.files import FileView
from cotside.monitor.sources.follow.signals import map_signals
from cotside.monitor.sources.stream import Stream
from cotside.support.errors import CotsideError
from cotside_kernels.arrays import Floats

COMPARED_S = 10
_SLIP_S = 2  # Starts are stated in whole seconds, and by another clock than the amplifier's.
_ALIKE = 0.5
_HIGHEST_HZ = 25  # Mains is alike in any two recordings.


class FileSpan(NamedTuple):
    """Where a file lies on the timeline."""

    onset_s: float
    end_s: float
    view: FileView


class Overlaps:
    """Each file is judged once. One that is flat or lost there is tried again when it has grown."""

    def __init__(self) -> None:
        self._clashes: dict[str, bool] = {}
        self._undecided_at: dict[str, float] = {}

    def excuse(self, uid: str) -> None:
        self._clashes[uid] = False

    def clashes(self, stream: Stream, span: FileSpan, own: Sequence[FileSpan]) -> bool:
        """Whether it holds other EEG than this patient's files do for the same time."""
        uid = span.view.uid
        if uid not in self._clashes and own:
            other = max(own, key=lambda each: shared_s(span, each))
            end_s = min(span.end_s, other.end_s)
            if shared_s(span, other) >= COMPARED_S and self._undecided_at.get(uid) != end_s:
                likeness = _likeness(*(_channels(stream, each, end_s) for each in (span, other)))
                self._undecided_at[uid] = end_s
                if likeness is not None:
                    self._clashes[uid] = likeness < _ALIKE
        return self._clashes.get(uid, False)


def shared_s(one: FileSpan, other: FileSpan) -> float:
    return min(one.end_s, other.end_s) - max(one.onset_s, other.onset_s)


def _channels(stream: Stream, span: FileSpan, end_s: float) -> Floats:
    """``(n_channels, n_times)`` before ``end_s``, as steps: slow waves can agree by chance."""
    stop, n_times = int((end_s - span.onset_s) * stream.sfreq), int(COMPARED_S * stream.sfreq) - 1
    try:
        signals = map_signals(stream, span.view.reader)
    except CotsideError:
        return np.full((len(stream.montage.channels), n_times - 1), np.nan)
    return np.diff(stream.montage.apply(signals.read(span.view.reader, stop - n_times, stop)))


def _likeness(one: Floats, other: Floats) -> float | None:
    """The channels' mean correlation at the best lag; None if no channel has signal in both."""
    n_fft, n_lags = 2 * one.shape[1], one.shape[1] * _SLIP_S // COMPARED_S + 1
    n_bins = 2 * COMPARED_S * _HIGHEST_HZ
    first, second = (np.fft.rfft(each, n_fft)[:, :n_bins] for each in (one, other))
    norms = np.linalg.norm(first, axis=1) * np.linalg.norm(second, axis=1)
    if not (has_signal := norms > 0).any():
        return None
    cross = (first * second.conj())[has_signal] / norms[has_signal, np.newaxis]
    by_lag = np.fft.irfft(cross.mean(axis=0), n_fft) * n_fft / 2
    return float(np.roll(by_lag, n_lags)[: 2 * n_lags + 1].max())
