"""Verdicts at the bedside. They go to a review's store in the monitor's own folder."""

from typing import Any

from cotside.labels.verdicts.store import VerdictStore
from cotside.monitor.live_detection import LiveDetection
from cotside.monitor.storage.listed import monitor_listing
from cotside.monitor.storage.patients import PatientLogs
from cotside.support.errors import CotsideError
from cotside.web.judging import Judgement, judge, verdicts_view


def given(detection: LiveDetection, logs: PatientLogs, reader: str) -> dict[str, Any]:
    return verdicts_view(VerdictStore(logs.folder), detection.stream.fingerprint, reader)


def give(detection: LiveDetection, logs: PatientLogs, judgement: Judgement) -> dict[str, Any]:
    if logs.is_asked:
        raise CotsideError("this patient's log is being closed; use cotside review on its folder")
    if not logs.log.has_room:
        raise CotsideError("the disk is full; free some space")
    store = VerdictStore(logs.folder)
    store.enrol([monitor_listing(detection.stream, detection.recent.n_seconds)])
    judge(store, detection.stream.fingerprint, judgement, detection.model.fingerprint)
    return given(detection, logs, judgement.reader)
