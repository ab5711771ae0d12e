"""All that the page shows of a whole recording, computed once and kept in the review's folder."""

import zipfile
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, fields, replace
from pathlib import Path
from typing import TypeAlias

import msgspec
import numpy as np

from cotside.detection.events import Event
from cotside.detection.trace import Trace, faults_of
from cotside.model.loaded import LoadedModel
from cotside.recording.recording import Recording
from cotside.report import aeeg
from cotside.results.findings import Findings, analyse
from cotside.support.errors import CotsideError
from cotside.support.files import staged
from cotside.support.version import code_version
from cotside_kernels.arrays import Floats

Progress: TypeAlias = Callable[[float], None]
_DETECTING_SHARE = 0.9


@dataclass(frozen=True, eq=False)
class Analysis:
    """``channel_scores`` is ``(n_seconds, n_channels)``, in step with the trace.

    It has what each channel scores alone, and NaN where that is unknown.
    """

    findings: Findings
    channel_scores: Floats
    amplitudes_uv: dict[str, Floats]


def analysis_of(
    recording: Recording, model: LoadedModel, threshold: float | None, path: Path, tell: Progress
) -> Analysis:
    """From the file at ``path`` if that is of the same input. ``tell`` may raise to stop the work.

    The file is only a cache: if it is damaged or cannot be written, nothing but time is lost.
    """
    threshold = threshold or model.threshold
    key = _key(recording, model, threshold)
    with suppress(
        OSError, EOFError, ValueError, KeyError, zipfile.BadZipFile, msgspec.MsgspecError
    ):
        if kept := _load(path, key, recording, model, threshold):
            return kept
    analysis = _compute(recording, model, threshold, tell)
    with suppress(CotsideError):
        _save(path, key, analysis)
    return analysis


def _compute(
    recording: Recording, model: LoadedModel, threshold: float, tell: Progress
) -> Analysis:
    ch_names = recording.montage.ch_names
    scores = np.full((recording.n_seconds, len(ch_names)), np.nan, np.float16)

    def keep(seconds: slice, names: Sequence[str], alone: Floats) -> None:
        shown = [place for place, name in enumerate(names) if name in ch_names]
        scores[seconds, [ch_names.index(names[place]) for place in shown]] = alone[shown]

    first_pass = _followed(recording, tell, 0, _DETECTING_SHARE)
    findings = analyse(first_pass, model, threshold=threshold, on_channels=keep)
    channels = aeeg.choose_channels(recording.montage, faults_of(findings.trace))
    amplitudes, _ = aeeg.survey(_followed(recording, tell, _DETECTING_SHARE, 1), channels)
    named = dict(zip((ch_names[index] for index in channels), amplitudes, strict=True))
    return Analysis(replace(findings, recording=recording), scores, named)


def _followed(recording: Recording, tell: Progress, first: float, last: float) -> Recording:
    def read(start: int, stop: int) -> Floats:
        tell(first + (last - first) * start / recording.n_times)
        return recording.read(start, stop)

    return replace(recording, read=read)


def _key(recording: Recording, model: LoadedModel, threshold: float) -> str:
    files = recording.reader.files if recording.reader else ()
    changed = [file.stat().st_mtime_ns for file in files]
    read = recording.n_times, recording.picks, recording.montage, recording.mains_hz
    return repr((code_version(), model.fingerprint, threshold, changed, read))


def _save(path: Path, key: str, analysis: Analysis) -> None:
    findings = analysis.findings
    with staged(path) as draft, draft.open("wb") as file:
        np.savez_compressed(
            file,
            *vars(findings.trace).values(),
            key=key,
            events=msgspec.json.encode(findings.events),
            channel_scores=analysis.channel_scores,
            aeeg_names=list(analysis.amplitudes_uv),
            aeeg=list(analysis.amplitudes_uv.values()),
        )


def _load(
    path: Path, key: str, recording: Recording, model: LoadedModel, threshold: float
) -> Analysis | None:
    with path.open("rb") as file, np.load(file) as arrays:
        columns = [name for name in arrays.files if name.startswith("arr_")]
        if arrays["key"] != key or len(columns) != len(fields(Trace)):
            return None
        trace = Trace(*(arrays[name] for name in columns))
        events = msgspec.json.decode(arrays["events"].item(), type=tuple[Event, ...])
        amplitudes = dict(zip(arrays["aeeg_names"].tolist(), arrays["aeeg"], strict=True))
        findings = Findings(recording, model, threshold, trace, events)
        return Analysis(findings, arrays["channel_scores"], amplitudes)
