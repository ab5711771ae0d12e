"""The monitor's life: one patient after another, in one folder and on one page."""

import time
from collections.abc import Callable
from contextlib import ExitStack, closing
from dataclasses import dataclass

from cotside.monitor.announcer import alarm_line
from cotside.monitor.bedside import Bedside, open_bedside, routes_of
from cotside.monitor.delivery.sentinel import Sentinel
from cotside.monitor.housekeeping import Housekeeping
from cotside.monitor.options import MonitorOptions
from cotside.monitor.patient_session import OpenSource, PatientSession
from cotside.monitor.state import STOPPED
from cotside.monitor.storage.claim import claimed
from cotside.monitor.storage.patients import PatientLogs
from cotside.monitor.storage.rows import Alarm
from cotside.monitor.web.routes import application
from cotside.support.console import inform
from cotside.support.stopping import Stop
from cotside.web.server import serving

_DIED = "The monitor has stopped, or cannot start: a seizure would be missed"


@dataclass(frozen=True)
class Running:
    bedside: Bedside
    logs: PatientLogs
    url: str


def run_monitor(
    options: MonitorOptions,
    open_source: OpenSource,
    stop: Stop,
    on_ready: Callable[[Running], None] = lambda _: None,
) -> None:
    """Until the source ends or ``stop`` is set. ``on_ready`` is called for each patient."""
    routes = routes_of(options)
    with ExitStack() as stack:
        last_word = alarm_line("raised", _death(), options.bed, source=options.name)
        sentinel = stack.enter_context(closing(Sentinel(options.on_alarm, last_word)))
        stack.enter_context(claimed(options.folder))
        bedside = stack.enter_context(open_bedside(options, routes))
        housekeeping = stack.enter_context(closing(Housekeeping(options, bedside)))
        session: PatientSession | None = None
        try:
            logs = stack.enter_context(closing(PatientLogs(options.folder, housekeeping.wake)))
            housekeeping.wake()
            stack.enter_context(bedside.watchdog.running())
            url = stack.enter_context(
                serving(application(options.access, bedside, logs), options.access)
            )
            running, is_test_due = Running(bedside, logs, url), options.test_alarm
            inform(f"The page is at {url}")
            while True:
                session = PatientSession(options, bedside, logs, open_source)
                if is_test_due:
                    session.patient.alarms.test()
                    is_test_due = False
                _run_session(session, running, stop, on_ready)
                if stop.is_set() or not logs.is_asked:
                    sentinel.tell(is_needed=False)
                    _end(session, options, running, stop)
                if not logs.is_asked:
                    return
                session.discharge()
                if stop.is_set():
                    return
                session = None
                sentinel.tell(is_needed=True)
        except BaseException:
            if not session:
                line = bedside.announcer.post("raised", _death())
                bedside.announcer.outbox.save()
                bedside.announcer.publish([line])
            sentinel.tell(is_needed=False)
            raise


def _run_session(
    session: PatientSession, running: Running, stop: Stop, on_ready: Callable[[Running], None]
) -> None:
    """However it ends, the session has said so."""
    cause: str | None = "it has failed"
    try:
        while not (stop.is_set() or running.logs.is_asked or session.is_over):
            was_ready = session.detection is not None
            session.step()
            if session.detection and not was_ready:
                second, channels = (
                    session.detection.first_second,
                    session.detection.stream.montage.ch_names,
                )
                running.bedside.announcer.say(
                    "ready", url=running.url, second=second, channels=channels
                )
                on_ready(running)
        cause = stop.cause
    finally:
        session.end(cause, is_leaving=not cause and running.logs.is_asked)


def _end(session: PatientSession, options: MonitorOptions, running: Running, stop: Stop) -> None:
    if session.detection and not running.logs.is_asked:
        session.leave_results()
    if options.hold and not stop.is_set():
        inform("The replay has ended. The page stays up until Ctrl-C.")
        written = session.n_verdicts
        while not (stop.is_set() or running.logs.is_asked):
            time.sleep(0.1)  # Waiting on the event could deadlock with the signal's handler.
            if session.n_verdicts != written:
                written = session.n_verdicts
                session.leave_results(is_again=True)
        if session.n_verdicts != written and not running.logs.is_asked:
            session.leave_results(is_again=True)


def _death() -> Alarm:
    """It belongs to no patient's log."""
    return Alarm(0, STOPPED, 0, _DIED, time.time())
