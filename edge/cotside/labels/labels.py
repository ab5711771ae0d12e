"""Labels, whatever file they came from, and their fit to a recording."""

import datetime as dt
import math
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple, TypeAlias

import numpy as np

from cotside.labels.marks import Mark
from cotside.labels.options import LabelOptions
from cotside.recording.readers.formats import ENDINGS
from cotside.recording.readers.reader import Reader
from cotside.support import phrases
from cotside.support.errors import CotsideError, about, quoted
from cotside.support.limits import MAX_DAYS, MAX_DURATION_S
from cotside_kernels.arrays import Bools, Integers

BACKGROUND, SEIZURE, LEFT_OUT = 0, 1, -1
ANY_RECORDING = ""
ONLY_EXPERT = ""
_EXTENSION = re.compile(rf"({'|'.join(map(re.escape, ENDINGS))})?(\.gz|\.zip)?$")
SLACK_S = 1.0  # Labels are commonly rounded to whole seconds.


class Interval(NamedTuple):
    onset_s: float
    end_s: float


@dataclass(frozen=True)
class Target:
    """The recording that labels are meant for. From ``cut_s`` on it no longer keeps to the clock.

    The last two are as in ``Reader``.
    """

    name: str
    duration_s: float
    start: dt.datetime | dt.time | None = None
    cut_s: float = math.inf
    cropped_s: float = 0.0
    utc_offset_s: float = 0.0

    @classmethod
    def of(cls, reader: Reader) -> "Target":
        cut_s = min(reader.cuts_s, default=math.inf)
        timing = reader.start, cut_s, reader.cropped_s, reader.utc_offset_s
        return cls(reader.name, reader.duration_s, *timing)

    @property
    def after_cut(self) -> str:
        return (
            f"{self.name} was paused at {phrases.elapsed(round(self.cut_s))}, so a clock time "
            "after that cannot be placed; give seconds from the start of its samples"
        )


@dataclass(frozen=True)
class Labels:
    """The seizures that each expert marked, and the recording's length if the file states it.

    ``marks`` are the annotations or rows that were read, whether they made seizures or not.
    """

    experts: Mapping[str, tuple[Interval, ...]]
    duration_s: float | None = None
    marks: tuple[Mark, ...] = ()
    notes: tuple[str, ...] = ()

    def votes(self, n_seconds: int) -> Bools:
        """``(n_experts, n_seconds)``: whether the middle of each second lies in a seizure."""
        votes = np.zeros((len(self.experts), n_seconds), dtype=np.bool_)
        for row, spans in zip(votes, self.experts.values(), strict=True):
            for span in spans:
                first, stop = (max(math.ceil(edge - 0.5), 0) for edge in span)
                row[first:stop] = True
        return votes

    def per_second(self, n_seconds: int, options: LabelOptions) -> Integers:
        """``SEIZURE``, ``BACKGROUND`` or ``LEFT_OUT`` for each second."""
        votes = self.votes(n_seconds)
        n_experts, n_votes = len(votes), votes.sum(axis=0)
        needed = {"unanimous": n_experts, "majority": n_experts // 2 + 1, "any": 1}
        if options.rule in needed:
            seizure = n_votes >= needed[options.rule]
        elif named := options.named_among(self.experts):
            seizure = votes[list(self.experts).index(named)]
        elif ONLY_EXPERT in self.experts and options.named_among("ABC"):
            seizure = votes[0]  # Helsinki's rule may be used on other data beside it.
        else:
            raise CotsideError(
                f"there are no labels by expert {options.rule}, only by "
                f"{', '.join(self.experts) or 'one without a name'}; choose another --rule, such "
                "as unanimous, majority or any"
            )
        classes: Integers = seizure.astype(np.int8)
        if not options.keep_disputed:
            classes[(n_votes > 0) & (n_votes < n_experts)] = LEFT_OUT
        if self.duration_s is not None:
            classes[math.ceil(self.duration_s) :] = LEFT_OUT
        return classes


# Clock times mean nothing until the recording is known, so a file holds a function of it.
Reading: TypeAlias = Callable[[Target | None], Labels]


def fixed(labels: Labels) -> Reading:
    return lambda _: labels


def recording_key(name: str) -> str:
    """A recording's name as label files give it, without folder, extension or letter case."""
    name = re.split(r"[/\\]", name.strip().rstrip("."))[-1].casefold()
    return _EXTENSION.sub("", name, count=1).removesuffix("_eeg")


@dataclass(frozen=True)
class LabelFile:
    """``recordings`` has the single key ``ANY_RECORDING`` if the file names none.

    A file that is one ``reader``'s of several may list only the recordings with seizures.
    """

    path: Path
    format: str
    recordings: Mapping[str, Reading]
    reader: str = ""

    def names(self, recording: str) -> bool:
        return recording_key(recording) in self.recordings

    def labels_for(self, target: Target) -> Labels:
        with about(self.path):
            key = recording_key(target.name)
            reading = self.recordings.get(key) or self.recordings.get(ANY_RECORDING)
            if reading is None and self.reader:
                note = (
                    f"it has no row for {target.name}, so {self.reader} is taken to have found none"
                )
                return Labels({ONLY_EXPERT: ()}, notes=(note,))
            if reading is None:
                known = ", ".join(map(quoted, list(self.recordings)[:3]))
                raise CotsideError(
                    f"no labels for {target.name}, only for recordings such as {known}; "
                    "add it, or give the recording its original name"
                )
            return _fitted(reading(target), target)


def combine(files: Sequence[LabelFile], target: Target) -> Labels:
    """The labels of several files, each by its own experts."""
    readings = [file.labels_for(target) for file in files]
    experts: dict[str, tuple[Interval, ...]] = {}
    for file, labels in zip(files, readings, strict=True):
        for name, spans in labels.experts.items():
            name = name or file.reader or (file.path.name if len(files) > 1 else ONLY_EXPERT)
            if name in experts:
                raise CotsideError(f"{file.path}: expert {name} is given twice; keep one file")
            experts[name] = spans
    durations = [labels.duration_s for labels in readings if labels.duration_s is not None]
    marks = tuple(mark for labels in readings for mark in labels.marks)
    named = zip(files, readings, strict=True)
    notes = tuple(
        note if file.path.name == target.name else f"{file.path.name}: {note}"
        for file, labels in named
        for note in labels.notes
    )
    return Labels(experts, min(durations, default=None), marks, notes)


def checked_span(onset_s: float, end_s: float, place: str) -> Interval:
    """It may begin before the recording, as long as it reaches into it."""
    if onset_s < -SLACK_S and end_s <= 0:
        problem = f"starts {-onset_s:g} s before the recording"
    elif not end_s > onset_s:
        problem = f"ends at {end_s:g} s, which is not after its start at {onset_s:g} s"
    elif end_s > MAX_DURATION_S:
        problem = f"ends after the limit of {MAX_DAYS} days"
    else:
        return Interval(onset_s if onset_s < -SLACK_S else max(onset_s, 0.0), end_s)
    raise CotsideError(f"{place}: the seizure {problem}; correct its times")


def overruns(span: Interval, target: Target) -> bool:
    return span.onset_s < 0 or span.end_s > target.duration_s + SLACK_S


def _fitted(labels: Labels, target: Target) -> Labels:
    """A seizure that runs over an edge of the recording is clipped; one beyond it is an error."""
    length = f"{target.duration_s:g} s"
    if labels.duration_s is not None and abs(labels.duration_s - target.duration_s) > SLACK_S:
        raise CotsideError(
            f"its labels for {target.name} cover {labels.duration_s:g} s, but the recording lasts "
            f"{length}; use the labels made for this recording"
        )
    over = sorted({s for spans in labels.experts.values() for s in spans if overruns(s, target)})
    if over and over[-1].onset_s >= target.duration_s:
        end_s = over[-1].end_s
        raise CotsideError(
            f"a seizure ends at {end_s:g} s ({phrases.elapsed(end_s)}), but {target.name} "
            f"lasts {length}; use the labels made for this recording"
        )
    clipped = {s: Interval(max(s.onset_s, 0.0), min(s.end_s, target.duration_s)) for s in over}
    notes = (
        f"the seizure from {onset_s:g} s to {end_s:g} s was clipped to the recording, which lasts "
        f"{length}; check that these labels are its own"
        for onset_s, end_s in over
    )
    experts = {name: tuple(clipped.get(s, s) for s in own) for name, own in labels.experts.items()}
    brief = (
        f"the seizure at {onset_s:g} s lasts only {end_s - onset_s:.2g} s, and marks no second"
        for onset_s, end_s in sorted({span for spans in experts.values() for span in spans})
        if math.ceil(onset_s - 0.5) == math.ceil(end_s - 0.5)
    )
    return replace(labels, experts=experts, notes=(*labels.notes, *notes, *brief))
