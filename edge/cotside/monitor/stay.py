"""One patient's stay: find the stream, begin or carry on the log, follow, and leave the results."""

import datetime as dt
import shutil
import time
from dataclasses import astuple, replace
from pathlib import Path

from cotside.api.outputs import Outputs
from cotside.model.bundle import read_bundle
from cotside.model.loaded import LoadedModel
from cotside.monitor.alarms import Alarms
from cotside.monitor.bedside import Bedside
from cotside.monitor.options import MonitorOptions
from cotside.monitor.sources.senders import Senders, Sighting
from cotside.monitor.sources.source import Source, Stream
from cotside.monitor.status import BEHIND_S
from cotside.monitor.storage.closing import is_requested
from cotside.monitor.storage.history import open_history
from cotside.monitor.storage.log import Log
from cotside.monitor.storage.results import stem_for, write_results
from cotside.monitor.storage.schema import MODEL, Setup
from cotside.monitor.watch import Watch, warm_up
from cotside.support.console import complain, inform
from cotside.support.errors import CotsideError, about, quoted
from cotside.support.files import staged
from cotside.support.version import __version__

_REMEDY = "choose another --out, or close the log with cotside new-patient"


class Stay:
    def __init__(
        self,
        options: MonitorOptions,
        bedside: Bedside,
        model: LoadedModel,
        source: Source,
        log: Log,
    ) -> None:
        self._options, self._bedside, self._status = options, bedside, bedside.status
        self._model, self._source, self._log = model, source, log
        self._alarms = Alarms(log, options.watch.burden_minutes, model.window_s)

    def run(self) -> None:
        """Until the source ends, the monitor is stopped, or a new patient is asked for."""
        senders = self._senders()
        self._source.identify(senders)
        self._status.admit(self._alarms, senders)
        if stream := self._find():
            self._watch(self._begin(stream))
        if not is_requested(self._options.folder) and self._status.watch:
            self._status.has_ended = True
            self._leave_results()
            self._hold()
        if is_requested(self._options.folder):
            self._discharge()

    @property
    def _goes_on(self) -> bool:
        return not self._bedside.stop.is_set() and not is_requested(self._options.folder)

    def _senders(self) -> Senders:
        def keep(sighting: Sighting) -> None:
            self._log.put("senders", sighting.time, sighting.role, *astuple(sighting.sender))

        if not self._log.setup:
            return Senders(keep)
        with open_history(self._options.folder) as history:
            source_id = history.setup.stream.identity
            return Senders(keep, history.sightings(), history.last_scored_time(), source_id)

    def _find(self) -> Stream | None:
        known = self._log.setup.stream if self._log.setup else None
        waiting = {"waiting": f"waiting for the stream {quoted(self._status.name)}"}
        self._status.waiting_since = time.monotonic()
        self._alarms.blindness.start_clock()
        while not (stream := self._source.describe(known)) and self._goes_on:
            self._bedside.notices.update("stay", self._source.notices or waiting)
        self._alarms.blindness.stop()
        self._status.waiting_since = None
        return stream

    def _begin(self, stream: Stream) -> Watch:
        options, model, known = self._options, self._model, self._log.setup
        folder = options.folder
        if known and (what := _difference(known, stream, model, options.threshold)):
            raise CotsideError(f"{folder}: its log differs in its {what}; {_REMEDY}")
        Outputs(folder, stem_for(stream)).check([Path(stream.path)] if stream.path else [])
        with about(stream.name):
            warm_up(model, stream)
        _keep_model(model, folder / MODEL)
        if not known:
            if not stream.path:
                stream = replace(stream, start=dt.datetime.now().isoformat())
            threshold = options.threshold or model.threshold
            self._log.begin(Setup(__version__, stream, model.fingerprint, threshold))
        for note in filter(None, (*stream.notes, model.manifest.caution)):
            complain("warning", f"{stream.name}: {note}")
        return Watch(
            folder, self._log, model, options.watch, is_restart=bool(known), alarms=self._alarms
        )

    def _watch(self, watch: Watch) -> None:
        announcer, channels = self._bedside.announcer, watch.stream.montage.ch_names
        self._source.start(watch.first_second)
        self._status.heartbeat, self._status.watch = time.monotonic(), watch
        announcer.say("ready", url=self._bedside.url, second=watch.first_second, channels=channels)
        self._alarms.blindness.start_clock()
        try:
            while not self._source.has_ended and self._goes_on:
                self._step(watch)
        finally:
            self._alarms.blindness.stop()
            announcer.alarms(watch.finish())

    def _step(self, watch: Watch) -> None:
        bedside, status = self._bedside, self._status
        chunk, began, n_seconds = self._source.pull(), time.monotonic(), watch.recent.n_seconds
        if chunk and (changes := watch.push(chunk.samples)) is not None:
            now = time.monotonic()
            status.latency_s = now - chunk.arrived
            bedside.announcer.alarms(changes, latency_s=round(status.latency_s, 4))
            rows, _ = watch.recent.last(watch.recent.n_seconds - n_seconds)
            bedside.metrics.observe(status.latency_s, now - began, rows)
        status.heartbeat = time.monotonic()
        notices = self._source.notices | watch.notices
        if status.behind_s > BEHIND_S:
            notices["behind"] = "processing has fallen behind, so alarms come late"
        bedside.notices.update("stay", notices)

    def _leave_results(self) -> None:
        folder, log = self._options.folder, self._log
        if log.failure:
            raise CotsideError(
                f"{folder}: the latest results could not be saved ({log.failure}); free some "
                "space, and cotside report gives the earlier ones"
            )
        findings, paths = write_results(folder, folder, report=self._options.report)
        self._bedside.announcer.say(
            "ended", summary=findings.summary, files=sorted(map(str, paths))
        )
        said = *(log.setup.stream.notes if log.setup else ()), self._model.manifest.caution
        for warning in findings.warnings:
            if warning not in said:
                complain("warning", f"{findings.recording.name}: {warning}")

    def _hold(self) -> None:
        if self._options.hold and self._goes_on:
            inform("The replay has ended. The page stays up until Ctrl-C.")
            while self._goes_on:  # Waiting on the event could deadlock with the handler.
                time.sleep(0.1)

    def _discharge(self) -> None:
        self._status.admit(None, None)
        self._bedside.announcer.alarms(self._alarms.clear_all())
        self._bedside.notices.update("stay", {})
        self._log.commit(insist=True)
        if failure := self._log.failure:
            complain("warning", f"the last patient's latest results were not saved ({failure})")


def _difference(
    known: Setup, stream: Stream, model: LoadedModel, threshold: float | None
) -> str | None:
    if what := stream.difference_from(known.stream):
        return what
    if model.fingerprint != known.model_fingerprint:
        return "model"
    return None if threshold in (None, known.threshold) else "threshold"


def _keep_model(model: LoadedModel, path: Path) -> None:
    """The log is only whole beside the model that made it."""
    assert model.path
    if not path.exists():
        with staged(path) as draft:
            shutil.copyfile(model.path, draft)
    elif read_bundle(path).fingerprint != model.fingerprint:
        raise CotsideError(f"{path} exists and is another model; choose another --out")
