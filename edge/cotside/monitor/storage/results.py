"""From a monitor's folder to the files that ``detect`` writes."""

import gc
import math
import re
from dataclasses import replace
from functools import partial
from pathlib import Path

from cotside.api.outputs import Outputs
from cotside.labels.verdicts.store import VerdictStore
from cotside.model.loaded import load_bundle
from cotside.monitor.sources.replay import identity_of
from cotside.monitor.sources.stream import Stream
from cotside.monitor.storage.history import History, open_history
from cotside.monitor.storage.remarks import mark_annotations, remarks, unwatched
from cotside.recording.recording import Recording
from cotside.recording.sources import open_recording
from cotside.report.clock import Clock
from cotside.results.findings import EegLeftByMonitor, Findings, Monitored, ScoringModel
from cotside.support.console import complain
from cotside.support.errors import CotsideError
from cotside.support.files import stem_of


def stem_for(stream: Stream) -> str:
    return stem_of(Path(stream.name)) if stream.path else re.sub(r"[^\w-]+", "-", stream.name)[:100]


def write_results(folder: Path, out: Path, *, report: bool = True) -> tuple[Findings, list[Path]]:
    gc.collect()  # The last report's figure and page hold a whole log, in circles of references.
    with open_history(folder) as history:
        findings = logged_findings(history, history.n_seconds)
        findings = _with_verdicts(findings, VerdictStore(folder), history.setup.stream)
        outputs = Outputs(out, stem_for(history.setup.stream), report)
        return findings, outputs.write(findings, progress=True, warn=partial(complain, "warning"))


def logged_scorers(history: History) -> list[ScoringModel]:
    uses = history.model_uses()
    models = {
        fingerprint: load_bundle(history.model_file(fingerprint), backend="cpu")
        for fingerprint in {use.fingerprint for use in uses}
    }
    return [ScoringModel(use.second, models[use.fingerprint], use.threshold) for use in uses]


def logged_findings(history: History, n_seconds: int) -> Findings:
    """Of the log's first ``n_seconds``."""
    trace, amplitudes = history.seconds(0, n_seconds)
    recording, kept_eeg = replayed_file(history), None
    if recording is None:
        recording = history.recording()
        kept_eeg = EegLeftByMonitor(amplitudes, history.has_eeg()[:n_seconds], history.old_aeeg_s)
    (first, *later), clock = logged_scorers(history), Clock(recording.start)
    changes = tuple(each for each in later if each.first < n_seconds)
    notes = *recording.notes, *remarks(history, clock, first, changes)
    begun = (each for each in history.events() if each.onset < n_seconds)
    events = tuple(replace(e, duration=min(e.duration, n_seconds - e.onset)) for e in begun)
    marks = mark_annotations(history)
    monitored = Monitored(history.facts.get("bed"), changes, marks, unwatched(history))
    found = replace(recording, notes=notes), first.model, first.threshold, trace, events
    return Findings(*found, kept_eeg=kept_eeg, monitored=monitored)


def _with_verdicts(findings: Findings, store: VerdictStore, stream: Stream) -> Findings:
    try:
        return replace(findings, verdicts=tuple(store.verdicts(stream.fingerprint)))
    except CotsideError as error:
        notes = *findings.recording.notes, f"the readers' verdicts are left out: {error}"
        return replace(findings, recording=replace(findings.recording, notes=notes))


def replayed_file(history: History) -> Recording | None:
    """As far as it was played, if it is still there and unchanged."""
    stream = history.setup.stream
    if not stream.is_replay or not history.n_seconds:
        return None
    try:
        recording = open_recording(Path(stream.path or ""), stream.reading)
    except CotsideError:
        return None
    if identity_of(recording) != stream.identity:
        return None
    if history.n_seconds < recording.n_seconds:
        return replace(recording, n_times=math.ceil(history.n_seconds * recording.sfreq))
    return recording
