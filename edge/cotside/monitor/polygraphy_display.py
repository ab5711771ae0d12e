"""The ECG and respiration as the page draws them."""

from itertools import pairwise

import numpy as np

from cotside.monitor.sources.stream import Stream
from cotside.report.strip import BAND_HZ
from cotside_kernels.arrays import Floats, Integers
from cotside_kernels.filters import FilterBank
from cotside_kernels.resample import DELAY

_REACH = 100.0
_DECAY = 0.9  # Of a lead's remembered peak, each second.


class PolygraphyDisplay:
    """Their units are unknown, so each is scaled to peak at about 100, which is half of a row."""

    def __init__(self, stream: Stream, rate: int) -> None:
        n_leads = len(stream.ch_names) - stream.n_eeg
        self._filter = FilterBank([BAND_HZ], 2, float(stream.sfreq), max(n_leads, 1))
        self._rate, self._peaks = rate, np.zeros((n_leads, 1))
        self._held: Floats = np.zeros((n_leads, DELAY))  # The EEG is resampled, and so this late.

    def __call__(self, leads: Floats, edges: Integers) -> Floats:
        """``edges`` cut ``leads`` into seconds. One with a lost sample is left blank."""
        seconds = [self._held]
        for start, stop in pairwise(edges.tolist()):
            second = np.zeros((len(leads), self._rate))
            if len(leads):
                places = np.arange(self._rate) * (stop - start) // self._rate
                second = self._filter(leads[:, start:stop])[0][:, places]
                is_lost = ~(np.abs(second) < 1e12).all(axis=1)
                self._filter.restart(is_lost)
                second[is_lost] = 0
                self._peaks = np.maximum(_DECAY * self._peaks, np.abs(second).max(1, keepdims=True))
            seconds.append(_REACH * second / (self._peaks + 1e-30))
        shown, self._held = np.split(np.hstack(seconds), [-DELAY], axis=1)
        return shown
