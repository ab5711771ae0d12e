"""What the page is told of a recording, as plain data."""

import datetime as dt
import math
from typing import Annotated, Any

import msgspec
import numpy as np

from cotside.conditioning.faults import Fault
from cotside.conditioning.quality import recognise_mains
from cotside.detection.trace import faults_of
from cotside.recording.polygraphy import short_label
from cotside.report.bins import Bins
from cotside.report.clock import Clock
from cotside.report.descriptions import describe_unused
from cotside.results.evidence import can_explain, evidence_map
from cotside.review.analysis import Analysis
from cotside.review.open_recording import OpenRecording
from cotside.review.pages import longest_page_s
from cotside.review.recording_pool import RecordingPool
from cotside.review.worklist import FAILED, WorkItem
from cotside.support.errors import CotsideError, printable
from cotside.support.limits import MAX_DURATION_S
from cotside.web.trend import listed, trend_of
from cotside_kernels.arrays import Floats, Integers

_MOST_ANNOTATIONS, _LONGEST_TEXT = 10_000, 200
_LONGEST_EVIDENCE_S = 60
_HELD_S = np.arange(-4, 5, 2)


class Stretch(msgspec.Struct):
    first_s: Annotated[int, msgspec.Meta(ge=0, le=MAX_DURATION_S)]
    n_seconds: Annotated[int, msgspec.Meta(ge=1, le=MAX_DURATION_S + 1)]
    columns: Annotated[int, msgspec.Meta(ge=1, le=4096)] = 900


def pool_view(pool: RecordingPool, reader: str, *, is_asked: bool) -> dict[str, Any]:
    """The worklist. ``is_asked`` is for a page that wants to be blind."""
    worklist, options = pool.worklist, pool.options
    hides_all = is_asked or options.is_blind or (not reader and pool.blinding.has_blind_reader)
    items = worklist.items(reader, hides_all=hides_all)
    is_sighted = not (hides_all or any(item.is_hidden for item in items))
    failed = [WorkItem("", printable(n), FAILED, error=printable(c)) for n, c in pool.failures]
    return {
        "reader": options.reader,
        "readers": pool.store.readers() if is_sighted else [],
        "is_blind": options.is_blind,
        "recordings": items,
        "failed": failed,
        "resume": worklist.resumed(reader, items),
        "agreement": worklist.agreement(items),
    }


def recording_view(opened: OpenRecording, *, is_hidden: bool, has_seen: bool) -> dict[str, Any]:
    """A file's annotations may hold somebody's labels, so a blind reader has none."""
    shown, start = opened.shown, opened.shown.start
    notes = [*opened.recording.notes]
    if unused := describe_unused([each for each in shown.unused if not each.is_doubt]):
        notes.append(f"not shown: {unused}")
    annotations = [] if is_hidden else _annotations(opened, notes)
    return {
        "is_hidden": is_hidden,
        "is_blind": is_hidden and not has_seen,
        "duration_s": shown.duration_s,
        "start_s": None if start is None else 3600 * start.hour + 60 * start.minute + start.second,
        "date": f"{start:%Y-%m-%d}" if isinstance(start, dt.datetime) else None,
        "is_simulated": shown.is_simulated,
        "is_monitor": opened.listing.is_monitor,
        "mains_hz": shown.mains_hz or recognise_mains(shown) or 0,
        "longest_page_s": longest_page_s(shown),
        "montages": [{"title": v.title, "channels": v.montage.ch_names} for v in opened.viewings],
        "leads": [short_label(name) for name in shown.polygraphy],
        "channels": opened.recording.montage.ch_names,
        "annotations": annotations,
        "notes": list(map(printable, notes)),
    }


def _annotations(opened: OpenRecording, notes: list[str]) -> list[tuple[float, float, str]]:
    try:
        found = opened.reader.annotations()
    except CotsideError as error:
        notes.append(f"its annotations cannot be shown: {error}")
        return []
    if len(found) > _MOST_ANNOTATIONS:
        notes.append(
            f"only the first {_MOST_ANNOTATIONS:,} of {len(found):,} annotations are shown"
        )
    return [
        (each.onset_s, each.duration_s or 0, printable(each.text[:_LONGEST_TEXT]))
        for each in found[:_MOST_ANNOTATIONS]
    ]


def model_view(analysis: Analysis) -> dict[str, Any]:
    findings = analysis.findings
    return {
        "name": findings.model.name,
        "threshold": findings.threshold,
        "evaluated_s": findings.evaluated_s,
        "can_occlude": findings.model.features.can_occlude,
        "warnings": list(map(printable, findings.warnings)),
    }


def overview_of(analysis: Analysis, wanted: Stretch, *, is_hidden: bool) -> dict[str, Any]:
    """A column has the worst of its seconds: the highest score, and a fault if there was any."""
    findings, first = analysis.findings, wanted.first_s
    part = slice(first, first + wanted.n_seconds)
    faults = faults_of(findings.trace)[part]
    bins = Bins(len(faults), math.ceil(wanted.n_seconds / wanted.columns))
    amplitudes = {name: values[part] for name, values in analysis.amplitudes_uv.items()}
    view = trend_of(first, wanted.n_seconds, bins, Clock(findings.recording.start), amplitudes)
    view["old_aeeg_s"] = findings.kept_eeg.old_aeeg_s if findings.kept_eeg else 0
    view["faults"] = [np.nan_to_num(_highest(bins, row)).astype(int).tolist() for row in faults.T]
    view["fault_names"] = [fault.description for fault in Fault]
    if is_hidden:
        return view
    seconds = np.arange(first, first + len(faults))
    return view | {
        "probability": listed(_highest(bins, findings.centred_probability[part])),
        "scores": [
            listed(_highest(bins, _held(scores, seconds, findings.model.window_s)))
            for scores in analysis.channel_scores.T
        ],
    }


def _held(scores: Floats, seconds: Integers, window_s: int) -> Floats:
    """What a channel kept up around each second. Every long column has some brief high score."""
    # A score belongs in the middle of its window, and the first window's fills its first half.
    rows = seconds + window_s // 2 + _HELD_S[:, np.newaxis]
    around = scores[np.minimum(np.maximum(rows, window_s), len(scores) - 1)]
    return np.asarray(around.astype(np.float32).min(axis=0))


def _highest(bins: Bins, values: Any) -> Floats:
    return np.asarray(np.fmax.reduce(bins.of(values), axis=1))


def evidence_view(opened: OpenRecording, wanted: Stretch) -> list[list[float | None]]:
    """For each of the model's channels, from 0 to 1 for each second."""
    recording, model = opened.recording, opened.model_at(wanted.first_s)
    stop_s = min(wanted.first_s + min(wanted.n_seconds, _LONGEST_EVIDENCE_S), recording.n_seconds)
    if not can_explain(recording, model) or stop_s <= wanted.first_s:
        return []
    return [listed(row) for row in evidence_map(recording, model, wanted.first_s, stop_s)]
