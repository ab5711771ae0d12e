"""One patient's stay: find the stream, begin or carry on the log, follow, and leave the results."""

import datetime as dt
import time
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from cotside.api.outputs import Outputs
from cotside.model.bundle import read_bundle
from cotside.monitor.bedside import Bedside
from cotside.monitor.downtime import ClockWatch
from cotside.monitor.live_detection import LiveDetection
from cotside.monitor.model_choice import choose_model
from cotside.monitor.options import MonitorOptions
from cotside.monitor.patient import Patient
from cotside.monitor.scoring import warm_up
from cotside.monitor.sources.source import Chunk, Source
from cotside.monitor.sources.stream import Stream
from cotside.monitor.state import BEHIND_S, StateTracker
from cotside.monitor.status import Present
from cotside.monitor.storage.handover import whose_of
from cotside.monitor.storage.patients import PatientLogs
from cotside.monitor.storage.results import stem_for, write_results
from cotside.monitor.storage.schema import MODEL, Setup
from cotside.recording.options import ReadOptions
from cotside.support.console import complain
from cotside.support.errors import CotsideError, about, quoted
from cotside.support.files import InputFiles
from cotside.support.version import __version__

OpenSource = Callable[[ReadOptions], Source]
_REMEDY = "choose another --out, or close the log with cotside new-patient"
_WAITING_S, _WARMING_S = 5, 120
_FOR_THE_RECORD = "lost", "late", "rate", "skipped", "montage", "unread", "overlap", "unit", "model"


class PatientSession:
    """``step`` until the source ends, the monitor is stopped or a new patient is asked for."""

    def __init__(
        self, options: MonitorOptions, bedside: Bedside, logs: PatientLogs, open_source: OpenSource
    ) -> None:
        self._options, self._bedside, self._logs, log = options, bedside, logs, logs.log
        self._choice = choose_model(options, log)
        self.source = open_source(self._choice.reading(options.reading, log))
        tracker = StateTracker(
            self._choice.model.window_s, options.burden_minutes, self.source.slack_s
        )
        self.patient = Patient(log, tracker, bedside.announcer)
        self._whose, self._clock = whose_of(log, logs.handover), ClockWatch()
        self._began = time.monotonic()
        self.detection: LiveDetection | None = None
        bedside.status.present = self._present = Present(self.patient, self.source)

    @property
    def is_over(self) -> bool:
        return self.source.has_ended and self.detection is not None

    def step(self) -> None:
        if self.detection:
            self._take(self.detection, self.source.pull())
        elif stream := self.source.describe(self._known, self._whose):
            self._begin(stream)
        self._take_stock()

    def end(self, cause: str | None, *, is_leaving: bool = False) -> None:
        """``cause`` says why, unless a person asked for it."""
        if is_leaving:  # A page must not take a change of patients for the end.
            self._bedside.status.present = None
        try:
            for chunk in self.source.finish():
                if self.detection:
                    self._take(self.detection, chunk)
            if self.detection:
                self.detection.finish()
        finally:
            is_over = self.is_over
            with self.patient.alarms.changing() as tracker:
                tracker.end(None if is_over else cause, is_over=is_over)
            self.patient.journal.follow_state(self.patient.alarms.second, tracker.condition)
            self.patient.log.commit(insist=True)

    def discharge(self) -> None:
        """Make way for the next patient."""
        self._bedside.status.present = None
        self.patient.alarms.discharge()
        self._bedside.notices.update("session", {})
        learnt = self._whose.senders.sightings, self._whose.files
        self._logs.admit_next(self._logs.handover.after(*learnt))

    @property
    def n_verdicts(self) -> int:
        """Of those given on the page."""
        return self._present.n_verdicts

    def leave_results(self, *, is_again: bool = False) -> None:
        folder, log = self._options.folder, self.patient.log
        if log.failure:
            raise CotsideError(
                f"{folder}: the latest results could not be saved ({log.failure}); free some "
                "space, and cotside report gives the earlier ones"
            )
        findings, paths = write_results(folder, folder, report=self._options.report)
        if is_again:
            return
        files = sorted(map(str, paths))
        self._bedside.announcer.say("ended", summary=findings.summary, files=files)
        said = *(self._known.notes if self._known else ()), self._choice.model.manifest.caution
        for warning in findings.warnings:
            if warning not in said:
                complain("warning", f"{findings.recording.name}: {warning}")

    @property
    def _known(self) -> Stream | None:
        return self.patient.log.setup.stream if self.patient.log.setup else None

    def _begin(self, stream: Stream) -> None:
        options, log, tracker = self._options, self.patient.log, self.patient.tracker
        tracker.outage = None
        tracker.expect_scores(after_s=_WARMING_S)
        self._check(stream)
        self._warm_up(stream)
        model, threshold = self._choice.model, self._choice.threshold
        if not log.setup:
            if not stream.has_own_time:
                stream = replace(stream, start=dt.datetime.fromtimestamp(time.time()).isoformat())
            log.setup = Setup(__version__, stream, model.fingerprint, threshold)
        for note in filter(None, (*stream.notes, model.manifest.caution)):
            complain("warning", f"{stream.name}: {note}")
        detection = LiveDetection(
            self.patient, model, threshold, record=options.record, run_up_s=self.source.run_up_s
        )
        if self._choice.record(log, detection.first_second):
            change = {"name": model.name, "fingerprint": model.fingerprint, "threshold": threshold}
            self._bedside.announcer.say("model", second=detection.first_second, **change)
        if options.bed:
            log.put("facts", "bed", options.bed)
        log.commit(insist=True)
        self.source.start(detection.origin)
        tracker.expect_scores()
        tracker.heartbeat, tracker.is_ready = time.monotonic(), True
        self.detection = self._present.detection = detection

    def _check(self, stream: Stream) -> None:
        folder, known = self._options.folder, self._known
        if known and (what := stream.difference_from(known)):
            raise CotsideError(f"{folder}: its log differs in its {what}; {_REMEDY}")
        if self.patient.log.has_room:
            Outputs(folder, stem_for(stream)).check(
                InputFiles([Path(stream.path)] if stream.path else [])
            )
            is_taken = not known and (folder / MODEL).exists()
            if (
                is_taken
                and read_bundle(folder / MODEL).fingerprint != self._choice.model.fingerprint
            ):
                raise CotsideError(
                    f"{folder / MODEL} exists and is another model; choose another --out"
                )

    def _warm_up(self, stream: Stream) -> None:
        """A new model that cannot read this patient's EEG gives way to the last one."""
        try:
            with about(stream.name):
                warm_up(self._choice.model, stream)
        except CotsideError as error:
            last = self._choice.last
            if not last or last.fingerprint == self._choice.model.fingerprint:
                raise
            self._choice = choose_model(self._options, self.patient.log, instead=str(error))
            self.patient.tracker.window_s = self._choice.model.window_s
            warm_up(self._choice.model, stream)

    def _take(self, detection: LiveDetection, chunk: Chunk | None) -> None:
        if chunk:
            began, n_seconds = time.monotonic(), detection.recent.n_seconds
            detection.push(chunk)
            if n_new := detection.recent.n_seconds - n_seconds:
                now, (rows, _) = time.monotonic(), detection.recent.last(n_new)
                self._bedside.metrics.observe(now - chunk.arrived, now - began, rows)

    def _take_stock(self) -> None:
        patient, source, detection = self.patient, self.source, self.detection
        notices, outage = dict(source.notices), source.outage
        if not detection:
            notices = notices or {"waiting": f"waiting for {quoted(self._options.name)}"}
            if time.monotonic() - self._began >= _WAITING_S:
                outage = outage or "No EEG has been found yet"
        with patient.alarms.changing() as tracker:
            tracker.heartbeat, tracker.outage, tracker.is_past = (
                time.monotonic(),
                outage,
                source.is_past,
            )
            tracker.look_at_clock()
        second = patient.alarms.second
        if doubt := self._clock.doubt():
            patient.doubt_clock(second, doubt)
        notices |= detection.notices if detection else {}
        notices |= {"model": self._choice.warning} if self._choice.warning else {}
        if tracker.behind_s > BEHIND_S:
            notices["behind"] = "the results have fallen behind, so alarms come late"
        patient.journal.follow_doubts(
            second, {k: notices[k] for k in _FOR_THE_RECORD if k in notices}
        )
        patient.journal.follow_state(second, tracker.condition)
        patient.log.commit_if_stale()
        self._bedside.notices.update("session", notices | patient.notices)
