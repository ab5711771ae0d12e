"""EEG that a program pushes."""

import time
from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from cotside.monitor.sources.live import LiveSource
from cotside.monitor.sources.source import LONGEST_CHUNK_S, Chunk, Whose
from cotside.monitor.sources.stream import FEED, Stream
from cotside.recording.options import ReadOptions
from cotside.recording.sources import choose_signals, other_rows
from cotside_kernels.arrays import Floats


class Feed(LiveSource):
    runs_ahead = True

    def __init__(
        self, name: str, sfreq: Fraction, ch_names: Sequence[str], reading: ReadOptions
    ) -> None:
        super().__init__()
        notes: list[str] = []
        labels, montage = choose_signals(list(ch_names), reading, notes)
        self._rows = montage.inputs + other_rows(labels, montage, reading)
        names = tuple(labels[row] for row in self._rows)
        self.stream = Stream(
            name, "", str(sfreq), names, montage.compact(), reading, notes=(*notes,), kind=FEED
        )

    def describe(self, known: Stream | None, whose: Whose) -> Stream | None:
        return self.stream

    def pull(self) -> Chunk | None:
        self.receive(None)
        return super().pull()

    def offer(self, samples: Floats) -> bool:
        """False, after a short wait, if it is not running or the detector has enough to do."""
        if self._pacer and self.backlog.held_s < LONGEST_CHUNK_S:
            return self.receive(samples[self._rows].astype(np.float64))
        time.sleep(0.005)
        return False
