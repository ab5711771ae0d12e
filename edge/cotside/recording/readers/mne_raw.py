"""An ``mne.io.Raw`` as a ``Reader``."""

import datetime as dt
import math
import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np

from cotside.recording.edf.annotations import Annotation
from cotside.recording.readers.arrays import RowReader
from cotside.recording.readers.cuts import IS_CUT, marked_cuts_s
from cotside.recording.readers.reader import EEG, Input
from cotside.recording.recording import exact_rate
from cotside.support import phrases
from cotside.support.errors import CotsideError
from cotside_kernels.arrays import Floats

_NOT_ACQUIRED = "BAD_ACQ_SKIP"


@dataclass(frozen=True)
class RawFacts:
    """All that is needed of a ``Raw`` but its samples. ``start`` is on the ward's clock."""

    ch_names: list[str]
    kinds: list[str]
    sfreq: float
    n_times: int
    bads: list[str]
    marks: list[Annotation]
    cropped_s: float
    start: dt.datetime | None
    utc_offset_s: float
    files: list[Path]
    units: dict[str, str]
    ranges: list[float]
    steps: list[float]
    subject: dict[str, str]
    is_loaded: bool

    @classmethod
    def of(cls, raw: Any) -> "RawFacts":
        if not hasattr(raw, "first_time"):
            raise CotsideError(f"expected a continuous mne.io.Raw, not {type(raw).__name__}")
        first_s, began = float(raw.first_time), raw.info["meas_date"]
        zone = re.fullmatch(r"([+-])(\d\d):?(\d\d)", raw.info.get("utc_offset") or "")
        offset_s = int(f"{zone[1]}60") * (60 * int(zone[2]) + int(zone[3])) if zone else 0
        marks = [
            Annotation(float(e["onset"]) - first_s, float(e["duration"]), _text(e["description"]))
            for e in raw.annotations
        ]
        return cls(
            ch_names=list(raw.ch_names),
            kinds=raw.get_channel_types(),
            sfreq=raw.info["sfreq"],
            n_times=int(raw.n_times),
            bads=list(raw.info["bads"]),
            marks=marks,
            cropped_s=first_s,
            start=began and began.replace(tzinfo=None) + dt.timedelta(seconds=first_s + offset_s),
            utc_offset_s=offset_s,
            files=[Path(each) for each in raw.filenames if each],
            units=dict(getattr(raw, "_orig_units", None) or {}),
            ranges=[float(each["range"]) for each in raw.info["chs"]],
            steps=[float(each["cal"]) for each in raw.info["chs"]],
            subject={k: str(v) for k, v in (raw.info["subject_info"] or {}).items() if v},
            is_loaded=bool(raw.preload),
        )


class RawReader(RowReader):
    """What MNE marks as a bad channel or as not acquired is missing."""

    def __init__(
        self, facts: RawFacts, stretch: Callable[[list[int], int, int], Floats], unit: str
    ) -> None:
        sfreq, named = exact_rate(facts.sfreq), zip(facts.ch_names, facts.kinds, strict=True)
        inputs = [Input(label, unit, sfreq, kind=kind) for label, kind in named]
        super().__init__("raw", inputs, sfreq, facts.n_times)
        self._stretch, self._marks = stretch, facts.marks
        self._is_bad = np.isin(facts.ch_names, facts.bads)
        self._skips = [
            [round((mark.onset_s + end) * sfreq) for end in (0, mark.duration_s or 0)]
            for mark in self._marks
            if mark.text.upper() == _NOT_ACQUIRED
        ]
        joints = (mark.onset_s for mark in self._marks if IS_CUT.fullmatch(mark.text))
        self._joints = sorted({math.ceil(at * sfreq - 0.01) for at in joints})
        self.cuts_s = marked_cuts_s(self._marks, self.duration_s)
        if facts.files:
            self.path, self.name = facts.files[0], facts.files[0].name
        self.start, self.cropped_s = facts.start, facts.cropped_s
        self.utc_offset_s, self.can_annotate = facts.utc_offset_s, True
        flags = zip(inputs, self._is_bad, strict=True)
        if bad := [each.label for each, is_bad in flags if is_bad and each.kind == EEG]:
            self.notes.append(f"marked as bad, and so taken as no data: {phrases.listed(bad)}")

    def stored(self, rows: list[int], start: int, stop: int) -> Floats:
        # Asked for samples across a cut, MNE's reader of Nihon Kohden files loses its place.
        edges = [start, *(cut for cut in self._joints if start < cut < stop), stop]
        data: Floats = np.hstack([self._stretch(rows, *each) for each in pairwise(edges)])
        data[self._is_bad[rows]] = np.nan
        for first, last in self._skips:
            data[:, max(first - start, 0) : max(last - start, 0)] = np.nan
        return data

    def annotations(self) -> list[Annotation]:
        """A mark of one sample is an instant."""
        found = []
        for mark in self._marks:
            if not IS_CUT.fullmatch(mark.text) and mark.text.upper() != _NOT_ACQUIRED:
                lasts = (mark.duration_s or 0) * self._sfreq > 1.5
                found.append(mark if lasts else replace(mark, duration_s=None))
        return found


def _text(description: object) -> str:
    """BrainVision puts a comment's type before it."""
    return str(description).removeprefix("Comment/")


def raw_reader(raw: Any, unit: str) -> RawReader:
    return RawReader(RawFacts.of(raw), partial(raw.get_data, verbose="error"), unit)
