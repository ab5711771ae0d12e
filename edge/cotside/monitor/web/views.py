"""What the page is sent, as plain data."""

import datetime as dt
from typing import Any

import msgspec
import numpy as np

from cotside.detection.second_look import Cause
from cotside.detection.trace import cancelled_seconds, causes_of, faults_of, no_signal
from cotside.monitor.live_detection import LiveDetection
from cotside.monitor.state import WATCHING
from cotside.monitor.status import Present, Status
from cotside.monitor.storage.excerpts import AFTER_ALARM_S
from cotside.monitor.storage.log import Log
from cotside.monitor.storage.rows import Alarm
from cotside.recording.polygraphy import short_label
from cotside.report import aeeg, strip
from cotside.report.bins import Bins
from cotside.report.clock import Clock
from cotside.report.html import template
from cotside.results.burden import HOUR_S
from cotside.results.cancelled import LINE
from cotside.support import phrases
from cotside.web.cot_status import AlarmStatus, CotStatus, LeadStatus, ModelStatus
from cotside.web.trend import listed, trend_of

_MOST_EVENTS, _MOST_MARKS = 100, 1
_CANCELLING = f"{LINE} is being subtracted before detection; the EEG below still has it"
_EXPLAINED_S = 15  # As long as the rhythm is on the screen.
TREND_COLUMNS = 720


def status_view(status: Status, present: Present | None) -> CotStatus:
    condition = present.patient.tracker.condition if present else status.condition
    view = CotStatus(
        bed=status.bed,
        patient=present.patient.key if present else "",
        state=condition.state,
        reason=condition.reason,
        alarms=[_alarm_view(each, present.detection) for each in present.patient.alarms.open]
        if present
        else [],
        warnings=status.notices,
    )
    if not (present and (detection := present.detection)):
        return view
    age_s, model, stream = present.source.age_s, detection.model, detection.stream
    latest = detection.recent.last(1)[0].probability.round(4).tolist()
    return msgspec.structs.replace(
        view,
        quiet_s=present.quiet_s,
        second=detection.recent.n_seconds,
        eeg_age_s=age_s and round(age_s, 1),
        probability=latest[0] if latest and condition.state in (*WATCHING, "leads_off") else None,
        burden_minutes=round(detection.seizure_minutes, 1),
        leads=[*map(LeadStatus, stream.montage.ch_names, detection.leads.faults)],
        electrodes=detection.leads.electrodes,
        model=ModelStatus(model.name, model.fingerprint, detection.threshold),
        is_replay=stream.is_replay,
        is_simulated=stream.is_simulated,
    )


def state_view(status: Status, present: Present | None) -> dict[str, Any]:
    """The status, and what else the cot's own page shows."""
    view: dict[str, Any] = msgspec.to_builtins(status_view(status, present))
    view["name"], view["warnings"] = status.name, list(view["warnings"].values())
    view["offers"] = [each._asdict() for each in present.source.offers] if present else []
    if not (present and (detection := present.detection) and view["model"]):
        return {name: value for name, value in view.items() if name != "leads"}
    stream, clock = detection.stream, Clock(detection.stream.start_time)
    hour, _ = detection.recent.last(HOUR_S)
    events, ongoing = detection.recent.events(), detection.ongoing
    line = _CANCELLING if cancelled_seconds(hour)[-_EXPLAINED_S:].any() else None
    marks = present.patient.journal.marks[-_MOST_MARKS:]
    return view | {
        "clock": clock.at(detection.recent.n_seconds),
        "model": detection.model.name,
        "notes": [*stream.notes, *filter(None, [detection.model.manifest.caution, line])],
        "watched_minutes": int(np.sum(~no_signal(hour))) // 60,
        "polygraphy": [short_label(name) for name in stream.ch_names[stream.n_eeg :]],
        "explained": Cause(int(np.bitwise_or.reduce(causes_of(hour)[-_EXPLAINED_S:]))).words,
        "marks": [f"{clock.at(mark.second)} {mark.words}" for mark in marks],
        "ongoing": ongoing
        and {
            "for": phrases.duration(detection.recent.n_seconds - ongoing.onset),
            "channels": ongoing.channels,
        },
        "n_events": len(events),
        "events": [
            {
                "onset": int(event.onset),
                "end": int(event.onset + event.duration),
                "at": clock.at(event.onset),
                "duration": phrases.duration(event.duration),
                "channels": event.channels,
            }
            for event in events[: -_MOST_EVENTS - 1 : -1]
        ],
    }


def _alarm_view(alarm: Alarm, detection: LiveDetection | None) -> AlarmStatus:
    """Before there is EEG, an alarm has only the computer's time."""
    raised = f"{dt.datetime.fromtimestamp(alarm.raised):%H:%M:%S}"
    return AlarmStatus(
        id=alarm.id,
        kind=alarm.kind,
        message=alarm.message,
        second=alarm.second,
        at=Clock(detection.stream.start_time).at(alarm.second) if detection else raised,
        is_active=alarm.is_active,
        is_acknowledged=alarm.acknowledged is not None,
        is_past=alarm.is_past,
    )


def eeg_view(detection: LiveDetection, first: int) -> list[dict[str, Any]]:
    """In tenths of a microvolt. Any ECG and respiration follow, at scales of their own."""
    return [
        {"second": second, "samples": np.rint(10 * samples).astype(int).tolist()}
        for second, samples in detection.recent.eeg(first)
    ]


def trend_view(
    detection: LiveDetection, span_s: int, n_columns: int = TREND_COLUMNS
) -> dict[str, Any]:
    """Columns of ``width_s`` from ``first`` on. They keep their edges as time passes."""
    width_s, clock = span_s // n_columns, Clock(detection.stream.start_time)
    trace, amplitudes = detection.recent.last(
        span_s - width_s + detection.recent.n_seconds % width_s
    )
    first, bins = int(trace.onset[0]) if len(trace) else 0, Bins(len(trace), width_s)
    montage = detection.stream.montage
    channels = aeeg.choose_channels(montage, faults_of(trace))
    named = {montage.ch_names[index]: amplitudes[:, index] for index in channels}
    return trend_of(first, span_s, bins, clock, named) | {
        "threshold": detection.threshold,
        "probability": listed(bins.quantile(trace.probability, 1)),
        "events": [
            (e.onset, e.duration) for e in detection.recent.events() if e.onset + e.duration > first
        ],
        "old_aeeg_s": detection.old_aeeg_s,
    }


def event_view(detection: LiveDetection, log: Log, onset: int) -> str | None:
    """A page of the EEG at an event's start, as SVG; None if none was kept."""
    event = next((each for each in detection.recent.events() if each.onset == onset), None)
    if event is None:
        return None
    with log.history() as history:
        if not (history and history.has_eeg()[onset : int(event.alarm) + AFTER_ALARM_S].any()):
            return None
        recording = history.recording()
        faults = np.zeros((history.n_seconds, len(recording.montage.channels)), np.uint8)
        first = max(onset - strip.PAGE_S, 0)
        stop = min(onset + strip.PAGE_S, history.n_seconds)
        faults[first:stop] = faults_of(history.seconds(first, stop)[0])
        page = strip.strip_around(recording, faults, onset + strip.PAGE_S / 3)
        if history.model_uses()[-1].second <= onset:
            page = strip.shaded(page, recording, detection.model)
    draw = template("cotside.report", "strip.html").module.draw  # type: ignore[attr-defined]
    return str(draw(page, event, Clock(recording.start), strip))
