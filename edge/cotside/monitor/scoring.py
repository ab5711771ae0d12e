"""The detector, on the log's timeline and in the log's channels."""

import math
from dataclasses import replace

import numpy as np

from cotside.conditioning.faults import Fault
from cotside.conditioning.front_end import Block, FrontEnd
from cotside.detection.detector import Detector, Update
from cotside.detection.events import Event, joined
from cotside.detection.trace import no_signal, not_finite
from cotside.model.loaded import LoadedModel
from cotside.model.occlusion import channel_scores
from cotside.monitor.sources.stream import Stream
from cotside.report import aeeg
from cotside_kernels.arrays import Floats, Integers


class LiveScoring:
    """Its first sample is at the second ``origin``. ``before`` is the log's last event.

    A model with a montage of its own may take over a log that has another. Its rows then get the
    faults of the log's channels.
    """

    def __init__(
        self,
        model: LoadedModel,
        stream: Stream,
        threshold: float | None = None,
        origin: int = 0,
        before: Event | None = None,
    ) -> None:
        mains, montage = stream.reading.mains_hz, stream.montage
        name = None if model.manifest.front_end.channels else montage.name
        self._detector = Detector(
            model, stream.sfreq, stream.ch_names, montage=name, mains=mains, threshold=threshold
        )
        self.display = FrontEnd(aeeg.SETTINGS, stream.sfreq, montage, mains)
        self.channels, self._own_channels = self._detector.channels, montage.ch_names
        self._origin, self._before = origin, before

    def push(self, samples: Floats) -> tuple[Update, Block]:
        """Whole seconds. The block is the EEG as the page draws it."""
        update, block = self._detector.push(samples), self.display.push(samples)
        assert block
        return self._on_timeline(update, block.faults), block

    def finish(self) -> Update:
        no_faults = np.empty((0, len(self._own_channels)), np.uint8)
        return self._on_timeline(self._detector.finish(), no_faults)

    def _on_timeline(self, update: Update, own_faults: Integers) -> Update:
        trace = replace(update.trace, onset=update.trace.onset + self._origin)
        if self.channels != self._own_channels:
            cause = np.where(not_finite(trace), Fault.NOT_FINITE, Fault.IDLE) * no_signal(trace)
            faults = np.where(own_faults, own_faults, cause[:, np.newaxis])
            trace = replace(trace, _faults=faults.astype(np.uint8))
        ongoing = update.ongoing and self._moved(update.ongoing)
        return Update(trace, tuple(map(self._moved, update.events)), ongoing)

    def _moved(self, event: Event) -> Event:
        event = replace(event, onset=event.onset + self._origin, alarm=event.alarm + self._origin)
        before = self._before
        return joined(before, event) if before and before.onset != event.onset else event


def warm_up(model: LoadedModel, stream: Stream) -> None:
    """Run noise down the whole path, so that no patient's second waits for a compiler."""
    scoring, rng = LiveScoring(model, stream), np.random.default_rng(0)
    n_times = math.ceil((model.window_s + 3) * stream.sfreq)
    scoring.push(rng.normal(0, 20, (len(stream.ch_names), n_times)))
    scoring.push(rng.normal(0, 20, (len(stream.ch_names), math.ceil(stream.sfreq) + 1)))
    if model.features.can_occlude:
        rate = model.manifest.front_end.rate_for(stream.sfreq)
        shape = 1, len(scoring.channels), model.window_s * rate
        channel_scores(model, rng.normal(0, 20, shape).astype(np.float32))
