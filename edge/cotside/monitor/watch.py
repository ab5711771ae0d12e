"""One patient's stream, from samples to stored scores and alarms."""

import datetime as dt
import time
from dataclasses import dataclass, replace
from itertools import starmap
from pathlib import Path

import numpy as np

from cotside.conditioning.front_end import FrontEnd
from cotside.conditioning.quality import Fault
from cotside.conditioning.seconds import SecondsBuffer
from cotside.detection.detector import Detector, Update
from cotside.detection.events import Event, joined, lag_s
from cotside.detection.trace import blank_trace
from cotside.model.loaded import LoadedModel
from cotside.model.occlusion import channel_scores
from cotside.monitor.alarms import MOST_OPEN, Alarm, Alarms, Change
from cotside.monitor.polygraphy_display import PolygraphyDisplay
from cotside.monitor.recent import DAY_S, Recent
from cotside.monitor.sources.source import Stream
from cotside.monitor.storage.excerpts import Excerpts
from cotside.monitor.storage.history import open_history
from cotside.monitor.storage.log import Log
from cotside.monitor.storage.raw import RawFiles
from cotside.monitor.storage.schema import RAW
from cotside.recording.units import doubt_amplitude
from cotside.report import aeeg
from cotside.support import phrases
from cotside.support.errors import CotsideError
from cotside.support.limits import MAX_DAYS, MAX_DURATION_S
from cotside_kernels.arrays import Floats

_UNIT_CHECK_EVERY_S = 10


@dataclass(frozen=True)
class WatchOptions:
    burden_minutes: float = 10.0
    record: bool = False


def _parts(
    model: LoadedModel, stream: Stream, threshold: float | None
) -> tuple[Detector, FrontEnd]:
    mains, montage = stream.reading.mains_hz, stream.montage
    detector = Detector(
        model, stream.sfreq, stream.ch_names, montage=montage.name, mains=mains, threshold=threshold
    )
    return detector, FrontEnd(aeeg.SETTINGS, stream.sfreq, montage, mains)


def warm_up(model: LoadedModel, stream: Stream) -> None:
    """Run noise down the whole path, so that no patient's second waits for a compiler."""
    detector, display = _parts(model, stream, None)
    rng = np.random.default_rng(0)
    for _ in range(model.window_s + 3):
        noise = rng.normal(0, 20, (len(stream.ch_names), round(stream.sfreq)))
        detector.push(noise)
        display.push(noise)
    if model.features.can_occlude:
        settings = model.manifest.front_end
        shape = 1, len(detector.channels), model.window_s * settings.rate_for(stream.sfreq)
        channel_scores(model, rng.normal(0, 20, shape).astype(np.float32))


class Watch:
    """Carries on from where the log ends. ``first_second`` is the first that it will score.

    ``alarms`` are those of the time before the stream was found.
    """

    def __init__(
        self,
        folder: Path,
        log: Log,
        model: LoadedModel,
        options: WatchOptions,
        *,
        is_restart: bool,
        alarms: Alarms | None = None,
    ) -> None:
        assert log.setup
        self.folder, self.model, self._log = folder, model, log
        self.stream, self.threshold = log.setup.stream, log.setup.threshold
        self.recent = Recent(len(self.stream.montage.channels))
        self.ongoing: Event | None = None
        self._gap: tuple[int, int, float] | None = None
        self.alarms = alarms or Alarms(log, options.burden_minutes, model.window_s)
        self._restore(is_restart)
        self._seconds = SecondsBuffer(self.stream.sfreq)
        self._detector, self._display = _parts(model, self.stream, self.threshold)
        self._amplitudes = aeeg.Amplitudes(len(self.stream.montage.channels))
        self._polygraphy = PolygraphyDisplay(self.stream, self._display.sfreq)
        self._excerpts = Excerpts(log, model.window_s)
        self._raw = (
            RawFiles(folder / RAW, self.stream, self.first_second) if options.record else None
        )
        self._unit_doubt: str | None = None

    @property
    def notices(self) -> dict[str, str]:
        notices = {"unit": self._unit_doubt} if self._unit_doubt else {}
        if failure := self._log.failure:
            notices["log"] = f"results are not being saved ({failure}); detection and alarms go on"
        if self._raw and self._raw.failure:
            notices["raw"] = f"the raw EEG is not being saved ({self._raw.failure})"
        return notices

    def push(self, chunk: Floats) -> list[Change] | None:
        """The changes of alarms, once all is committed; None if no second was completed."""
        if (whole := self._seconds.push(chunk)) is None:
            return None
        samples, edges = whole
        update, block = self._on_timeline(self._detector.push(samples)), self._display.push(samples)
        assert block
        first = int(update.trace.onset[0])
        if self._gap:
            self._log.put("gaps", *self._gap)
            self._gap = None
        leads = self._polygraphy(samples[self.stream.n_eeg :], edges)
        self.recent.add_eeg(first, np.vstack([block.samples[0], leads]), self._display.sfreq)
        self._excerpts.push(first, samples, edges, _events(update))
        changes = self._take(update, self._amplitudes(block).T)
        if self._raw:
            self._raw.push(samples)
        if not self.stream.path and (first - self.first_second) % _UNIT_CHECK_EVERY_S == 0:
            self._unit_doubt = doubt_amplitude(samples[np.newaxis, : self.stream.n_eeg, : edges[1]])
        return changes

    def finish(self) -> list[Change]:
        update = self._on_timeline(self._detector.finish())
        changes = self._take(update, np.empty((0, len(self._detector.channels))))
        self._log.commit(insist=True)
        if self._raw:
            self._raw.close()
        return changes

    def _take(self, update: Update, amplitudes: Floats) -> list[Change]:
        self._log.put_seconds(update.trace, amplitudes, time.time())
        self.recent.add(update.trace, amplitudes, _events(update))
        # After a crash, only an event that was still growing is taken to run to the last second.
        edge = self.recent.n_seconds - lag_s(self.model.manifest.events, self.model.window_s)
        for event in _events(update):
            is_growing = event is update.ongoing and event.onset + event.duration >= edge
            self._log.put_event(event, has_ended=not is_growing)
        self.ongoing, minutes = update.ongoing, self.recent.seizure_minutes()
        needed = self.model.manifest.front_end.channels
        changes = self.alarms.follow(update.trace, update.events, update.ongoing, minutes, needed)
        self._log.commit()
        return changes

    def _on_timeline(self, update: Update) -> Update:
        """The detector counts from its own start, and the log from the monitor's first."""
        offset = self.first_second

        def moved(event: Event) -> Event:
            event = replace(event, onset=event.onset + offset, alarm=event.alarm + offset)
            return joined(self._before_restart, event) if self._before_restart else event

        trace = replace(update.trace, onset=update.trace.onset + offset)
        return Update(
            trace, tuple(map(moved, update.events)), update.ongoing and moved(update.ongoing)
        )

    def _restore(self, is_restart: bool) -> None:
        with open_history(self.folder) as history:
            n_seconds, last_time = history.n_seconds, history.last_time
            events = history.events(n_seconds - DAY_S)
            self.recent.add(*history.seconds(max(n_seconds - DAY_S, 0), n_seconds), events)
            self.flat_aeeg_s = history.flat_aeeg_s
            if is_restart:
                ((next_id,),) = history.rows("SELECT coalesce(max(id), 0) + 1 FROM alarms")
                self.alarms.carry_on(starmap(Alarm, history.open_alarms(MOST_OPEN)), next_id)
        self._before_restart = events[-1] if events else None
        if self._before_restart:
            self._log.put_event(self._before_restart, has_ended=True)
        gap_s = self._missed_s(last_time) if is_restart else 0
        self.first_second = n_seconds + gap_s
        if is_restart:  # It is committed with the first new row, so each gap is marked once.
            self._gap = n_seconds, gap_s, time.time()
        shape = min(gap_s, DAY_S), len(self.stream.montage.channels)
        missing = blank_trace(self.first_second - shape[0], np.full(shape, Fault.MISSING, np.uint8))
        self.recent.add(missing, np.full(shape, np.nan, np.float16), ())

    def _missed_s(self, last_time: float | None) -> int:
        """A replay waits where it was; a patient does not."""
        if self.stream.path:
            return 0
        start = self.stream.start_time
        assert isinstance(start, dt.datetime)
        missed_s = max(round(time.time() - (last_time or start.timestamp())), 1)
        if missed_s > MAX_DURATION_S:
            raise CotsideError(
                f"{self.folder}: its log ended {phrases.duration(missed_s)} ago, over the limit of "
                f"{MAX_DAYS} days for a gap; choose another --out"
            )
        return missed_s


def _events(update: Update) -> list[Event]:
    return [*update.events, *filter(None, [update.ongoing])]
