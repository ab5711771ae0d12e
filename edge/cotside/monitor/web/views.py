"""What the page is sent, as plain data."""

import datetime as dt
from typing import Any

import numpy as np

from cotside.conditioning.quality import Fault
from cotside.conditioning.readiness import Readiness
from cotside.detection.second_look import Cause
from cotside.detection.trace import cancelled_seconds, causes_of, faults_of, no_signal
from cotside.monitor.alarms import Alarm
from cotside.monitor.status import Status
from cotside.monitor.storage.excerpts import AFTER_ALARM_S
from cotside.monitor.storage.history import open_history
from cotside.monitor.watch import Watch
from cotside.recording.polygraphy import short_label
from cotside.report import aeeg, strip
from cotside.report.bins import Bins
from cotside.report.clock import Clock
from cotside.report.html import template
from cotside.results.burden import HOUR_S
from cotside.results.cancelled import LINE
from cotside.support import phrases
from cotside.web.trend import listed, trend_of

_MOST_EVENTS = 100
_CANCELLING = f"{LINE} is being subtracted before detection; the EEG below still has it"
_EXPLAINED_S = 15  # As long as the rhythm is on the screen.
_TREND_COLUMNS = 720


def state_view(status: Status) -> dict[str, Any]:
    patient, watch, senders = status.patient, status.watch, status.senders
    view = {
        "name": status.name,
        "patient": patient,
        "state": status.state,
        "warnings": list(status.notices.values()),
        "unscored": phrases.duration(status.unscored_s),
        "alarms": [_alarm_view(each, watch) for each in alarms.open]
        if (alarms := status.alarms)
        else [],
        "offers": [{"uid": each.uid, "text": str(each)} for each in senders.offers]
        if senders
        else [],
    }
    if not watch:
        return view
    stream, clock = watch.stream, Clock(watch.stream.start_time)
    hour, _ = watch.recent.last(HOUR_S)
    events, ongoing = watch.recent.events(), watch.ongoing
    line = _CANCELLING if cancelled_seconds(hour)[-_EXPLAINED_S:].any() else None
    return view | {
        "second": watch.recent.n_seconds,
        "clock": clock.at(watch.recent.n_seconds),
        "model": watch.model.name,
        "window_s": watch.model.window_s,
        "is_replay": bool(stream.path),
        "is_simulated": stream.is_simulated,
        "notes": [*stream.notes, *filter(None, [watch.model.manifest.caution, line])],
        "behind_s": round(status.behind_s),
        "burden_minutes": round(watch.recent.seizure_minutes(), 1),
        "watched_minutes": int(np.sum(~no_signal(hour))) // 60,
        "leads": [
            {"name": name, "fault": fault}
            for name, fault in zip(stream.montage.ch_names, _lead_faults(watch), strict=True)
        ],
        "polygraphy": [short_label(name) for name in stream.ch_names[stream.n_eeg :]],
        "explained": Cause(int(np.bitwise_or.reduce(causes_of(hour)[-_EXPLAINED_S:]))).words,
        "ongoing": ongoing
        and {
            "for": phrases.duration(watch.recent.n_seconds - ongoing.onset),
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


def _lead_faults(watch: Watch) -> list[str | None]:
    """A lead that is sound this second may still be kept out, by faults that keep coming back."""
    settings, n_channels = watch.model.manifest.front_end, len(watch.stream.montage.channels)
    faults = faults_of(watch.recent.last(4 * settings.window_s)[0])
    if not len(faults):
        return [Fault.MISSING.description] * n_channels
    ready = Readiness(settings, n_channels)(faults > 0)[-2 * settings.window_s :]
    is_kept_out = (ready.sum(axis=0) == 0) & (len(ready) == 2 * settings.window_s)
    return [
        Fault(fault).description if fault else "too little unbroken signal" if is_out else None
        for fault, is_out in zip(faults[-1].tolist(), is_kept_out, strict=True)
    ]


def _alarm_view(alarm: Alarm, watch: Watch | None) -> dict[str, Any]:
    """Before there is EEG, an alarm has only the computer's time."""
    raised = f"{dt.datetime.fromtimestamp(alarm.raised):%H:%M:%S}"
    return {
        "id": alarm.id,
        "kind": alarm.kind,
        "message": alarm.message,
        "at": Clock(watch.stream.start_time).at(alarm.second) if watch else raised,
        "is_active": alarm.cleared is None,
        "is_acknowledged": alarm.acknowledged is not None,
    }


def eeg_view(watch: Watch, first: int) -> list[dict[str, Any]]:
    """In tenths of a microvolt. Any ECG and respiration follow, at scales of their own."""
    return [
        {"second": second, "samples": np.rint(10 * samples).astype(int).tolist()}
        for second, samples in watch.recent.eeg(first)
    ]


def trend_view(watch: Watch, span_s: int) -> dict[str, Any]:
    """Columns of ``width_s`` from ``first`` on. They keep their edges as time passes."""
    width_s, clock = span_s // _TREND_COLUMNS, Clock(watch.stream.start_time)
    trace, amplitudes = watch.recent.last(span_s - width_s + watch.recent.n_seconds % width_s)
    first, bins = int(trace.onset[0]) if len(trace) else 0, Bins(len(trace), width_s)
    montage = watch.stream.montage
    channels = aeeg.choose_channels(montage, faults_of(trace))
    named = {montage.ch_names[index]: amplitudes[:, index] for index in channels}
    return trend_of(first, span_s, bins, clock, named) | {
        "threshold": watch.threshold,
        "probability": listed(bins.quantile(trace.probability, 1)),
        "events": [
            (e.onset, e.duration) for e in watch.recent.events() if e.onset + e.duration > first
        ],
        "flat_aeeg_s": watch.flat_aeeg_s,
    }


def event_view(watch: Watch, onset: int) -> str | None:
    """A page of the EEG at an event's start, as SVG; None if none was kept."""
    event = next((each for each in watch.recent.events() if each.onset == onset), None)
    if event is None:
        return None
    with open_history(watch.folder) as history:
        recording = history.recording()
        if not history.has_eeg()[onset : int(event.alarm) + AFTER_ALARM_S].any():
            return None
        faults = np.zeros((history.n_seconds, len(recording.montage.channels)), np.uint8)
        first = max(onset - strip.PAGE_S, 0)
        stop = min(onset + strip.PAGE_S, history.n_seconds)
        faults[first:stop] = faults_of(history.seconds(first, stop)[0])
        page = strip.strip_around(recording, faults, onset + strip.PAGE_S / 3)
        page = strip.shaded(page, recording, watch.model)
    draw = template("cotside.report", "strip.html").module.draw  # type: ignore[attr-defined]
    return str(draw(page, event, Clock(recording.start), strip))
