"""One patient's stream, from samples to stored scores and alarms."""

import math
import time

import numpy as np

from cotside.conditioning.faults import Fault
from cotside.conditioning.seconds import SecondsBuffer
from cotside.detection.detector import Update
from cotside.detection.events import Event, lag_s
from cotside.detection.trace import blank_trace
from cotside.model.loaded import LoadedModel
from cotside.monitor import downtime
from cotside.monitor.lead_check import LeadCheck
from cotside.monitor.patient import Patient
from cotside.monitor.polygraphy_display import PolygraphyDisplay
from cotside.monitor.recent import DAY_S, Recent
from cotside.monitor.scoring import LiveScoring
from cotside.monitor.sources.source import Chunk
from cotside.monitor.state import Second
from cotside.monitor.storage.excerpts import Excerpts
from cotside.monitor.storage.history import History
from cotside.monitor.storage.raw import RawFiles
from cotside.monitor.storage.schema import RAW
from cotside.recording.units import doubt_amplitude
from cotside.report import aeeg
from cotside_kernels.arrays import Floats, Integers

_UNIT_CHECK_EVERY_S = 10


class LiveDetection:
    """Carries on from where the log ends, at ``first_second``.

    It is pushed samples from ``origin`` on. Those before ``first_second`` are logged already, and
    only bring the detector back to the state that it had.
    """

    def __init__(
        self,
        patient: Patient,
        model: LoadedModel,
        threshold: float,
        *,
        record: bool = False,
        run_up_s: int = 0,
    ) -> None:
        log = self._log = patient.log
        assert log.setup
        self._patient, self.model, self.threshold = patient, model, threshold
        self.stream = stream = log.setup.stream
        self.recent = Recent(len(stream.montage.channels))
        self.ongoing: Event | None = None
        self.first_second = self.old_aeeg_s = 0
        self._before: Event | None = None
        self._gap: tuple[int, int, float] | None = None
        with log.history() as history:
            if history and patient.is_restart:
                self._restore(history)
        self.seizure_minutes = self.recent.seizure_minutes(model.window_s)
        self.origin = self._next = self._origin(run_up_s)
        self._seconds = SecondsBuffer(stream.sfreq)
        self._scoring = LiveScoring(model, stream, threshold, self.origin, self._before)
        self.leads = LeadCheck(stream, model.manifest.front_end)
        self._amplitudes = aeeg.Amplitudes(len(stream.montage.channels))
        self._polygraphy = PolygraphyDisplay(stream, self._scoring.display.sfreq)
        self._excerpts = Excerpts(log, model.window_s)
        self._raw = RawFiles(log.folder / RAW, stream, self.first_second) if record else None
        self._unit_doubt: str | None = None
        self._announced_onset, self._moved_at = -1.0, time.monotonic()

    @property
    def present_second(self) -> int:
        """Where this moment lies on the timeline, whose last second may be a while old."""
        waited_s = 0 if self.stream.is_replay else time.monotonic() - self._moved_at
        return self.recent.n_seconds + int(waited_s)

    @property
    def notices(self) -> dict[str, str]:
        notices = {"unit": self._unit_doubt} if self._unit_doubt else {}
        if self._raw and self._raw.failure:
            notices["raw"] = f"the raw EEG is not being saved ({self._raw.failure})"
        return notices

    def push(self, chunk: Chunk) -> None:
        """When it returns, the seconds that the chunk completed are committed."""
        if (whole := self._seconds.push(chunk.samples)) is None:
            return
        samples, edges = whole
        if n_old := min(max(self.first_second - self._next, 0), len(edges) - 1):
            self._score(samples[:, : edges[n_old]], edges[: n_old + 1], chunk)
        if n_old < len(edges) - 1:
            self._score(samples[:, edges[n_old] :], edges[n_old:] - edges[n_old], chunk)

    def finish(self) -> None:
        """An event that is under way ends in the log, but its alarm is left as it is."""
        if self._next >= self.first_second:
            update = self._scoring.finish()
            self._store(update, np.empty((0, len(self.stream.montage.channels))))
            with self._patient.alarms.changing(time.monotonic()):
                self._announce(_events(update), math.inf)
        if self._raw:
            self._raw.close()

    def _score(self, samples: Floats, edges: Integers, chunk: Chunk) -> None:
        first, self._next = self._next, self._next + len(edges) - 1
        update, block = self._scoring.push(samples)
        release = self.threshold * self.model.manifest.events.release_ratio
        seconds = self.leads(update.trace, block.signal_faults, release)
        amplitudes, is_new = self._amplitudes(block).T, first >= self.first_second
        leads = self._polygraphy(samples[self.stream.n_eeg :], edges)
        self.recent.add_eeg(
            first, np.vstack([block.samples[0], leads]), self._scoring.display.sfreq
        )
        self._excerpts.push(first, samples, edges, _events(update) if is_new else ())
        if not is_new:
            return
        if self._gap:  # It is committed with the first new row, so each gap is marked once.
            self._log.put("gaps", *self._gap)
            self._gap = None
        self._store(update, amplitudes)
        self._moved_at = chunk.arrived
        self._follow(update, seconds, chunk)
        if self._raw:
            self._raw.push(samples, has_room=self._log.has_room)
        if not self.stream.has_own_time and (first - self.first_second) % _UNIT_CHECK_EVERY_S == 0:
            self._unit_doubt = doubt_amplitude(samples[np.newaxis, : self.stream.n_eeg, : edges[1]])

    def _store(self, update: Update, amplitudes: Floats) -> None:
        if len(update.trace):
            self._log.put_seconds(update.trace, amplitudes, time.time())
            self._log.put("facts", "boot", downtime.boot_id())
            self._log.put("facts", "uptime_s", downtime.uptime_s())
        self.recent.add(update.trace, amplitudes, _events(update))
        # After a crash, only an event that was still growing is taken to run to the last second.
        edge = self.recent.n_seconds - lag_s(self.model.manifest.events, self.model.window_s)
        for event in _events(update):
            is_growing = event is update.ongoing and event.onset + event.duration >= edge
            self._log.put_event(event, has_ended=not is_growing)
        self.ongoing = update.ongoing
        self.seizure_minutes = self.recent.seizure_minutes(self.model.window_s)

    def _follow(self, update: Update, seconds: list[Second], chunk: Chunk) -> None:
        alarms = self._patient.alarms
        with alarms.changing(chunk.arrived) as tracker:
            tracker.is_past, tracker.outage = chunk.is_past, None
            for onset, second in zip(update.trace.onset.tolist(), seconds, strict=True):
                alarms.second = onset + 1
                tracker.add(second)
                self._announce(_events(update), alarms.second)
                alarms.follow()
            tracker.follow_seizure(is_ongoing=bool(update.ongoing))
            tracker.follow_burden(self.seizure_minutes)
            tracker.latency_s = time.monotonic() - chunk.arrived

    def _announce(self, events: list[Event], until: float) -> None:
        for event in events:
            if event.onset > self._announced_onset and event.alarm <= until:
                self._announced_onset = event.onset
                self._patient.tracker.begin_seizure(event.channels)

    def _origin(self, run_up_s: int) -> int:
        """At a fractional rate, only some seconds start on a sample."""
        origin, step = max(self.first_second - run_up_s, 0), self.stream.sfreq.denominator
        return origin - origin % step if step <= run_up_s else origin

    def _restore(self, history: History) -> None:
        n_seconds, self.old_aeeg_s = history.n_seconds, history.old_aeeg_s
        events = history.events(n_seconds - DAY_S)
        self.recent.add(*history.seconds(max(n_seconds - DAY_S, 0), n_seconds), events)
        if events:
            self._before = events[-1]
            self._log.put_event(self._before, has_ended=True)
        gap_s, doubt = (0, None) if self.stream.has_own_time else downtime.time_away(history)
        if doubt:
            self._patient.doubt_clock(n_seconds, doubt)
        self._patient.tracker.skip(gap_s)
        self.first_second = self._patient.alarms.second = n_seconds + gap_s
        self._gap = n_seconds, gap_s, time.time()
        shape = min(gap_s, DAY_S), len(self.stream.montage.channels)
        missing = blank_trace(self.first_second - shape[0], np.full(shape, Fault.MISSING, np.uint8))
        self.recent.add(missing, np.full(shape, np.nan, np.float16), ())


def _events(update: Update) -> list[Event]:
    return [*update.events, *filter(None, [update.ongoing])]
