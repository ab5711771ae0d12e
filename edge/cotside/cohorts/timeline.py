"""One patient's recordings in true time. Where they overlap, each second counts once."""

import datetime as dt
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from cotside.cohorts.digest import Digest
from cotside.detection.events import MIN_APART_S
from cotside.recording.edf.annotations import Annotation
from cotside.recording.electrodes import parse_lead, side_of
from cotside.recording.readers.timeline import seconds_of_day
from cotside.results.background import EPOCH_S, Background
from cotside.results.burden import HOUR_S, time_within
from cotside.results.leads import electrodes_of
from cotside.support import phrases
from cotside_kernels.arrays import Integers

DAY_S = 86_400
_ROUNDING_S = 2  # By which the clocks of files that follow each other may overlap.
_SIDES = {frozenset({-1}): "left", frozenset({1}): "right", frozenset({-1, 1}): "both"}


class PlacedDigest(NamedTuple):
    onset: int
    digest: Digest


class Seizure(NamedTuple):
    onset: int
    end: int
    confidence: float
    channels: tuple[str, ...]


def side_name(channels: Iterable[str]) -> str | None:
    electrodes = [each for name in channels for each in electrodes_of(name) if parse_lead(each)]
    return _SIDES.get(frozenset(map(side_of, electrodes)) - {0}, "midline") if electrodes else None


def merged(spans: Iterable[Sequence[int]]) -> Integers:
    """As ``(n, 2)``, in order, with those that meet made one."""
    found: list[list[int]] = []
    for first, stop in sorted(map(tuple, spans)):
        if found and first <= found[-1][1]:
            found[-1][1] = max(found[-1][1], stop)
        elif first < stop:
            found.append([first, stop])
    return np.array(found, np.int64).reshape(-1, 2)


def total(spans: Integers) -> int:
    return int(np.diff(spans).sum())


def common(one: Integers, other: Integers) -> Integers:
    edges = np.unique([*one.ravel(), *other.ravel()])
    pieces = np.column_stack([edges[:-1], edges[1:]]).astype(np.int64)
    counts = (time_within(spans, *pieces.T) > 0 for spans in (one, other))
    return merged(pieces[np.logical_and(*counts)].tolist())


@dataclass(frozen=True)
class Timeline:
    """Seconds count from the first recording's start. ``notes`` say what had to be assumed."""

    parts: tuple[PlacedDigest, ...]
    notes: tuple[str, ...] = ()

    @classmethod
    def of(cls, digests: Sequence[Digest]) -> "Timeline":
        digests = _without_stand_in_starts(_without_copies(digests))
        dated = [(t, each) for each in digests if isinstance(t := each.start_time, dt.datetime)]
        origin = min((start for start, _ in dated), default=dt.datetime.min)
        parts = [
            PlacedDigest(round((start - origin).total_seconds()), each) for start, each in dated
        ]
        parts.sort(key=lambda each: each.onset)
        undated, notes = [e for e in digests if not isinstance(e.start_time, dt.datetime)], set()
        for digest in undated:
            end = max((onset + each.n_seconds for onset, each in parts), default=-HOUR_S)
            start, first = digest.start_time, parts[0].digest.start_time if parts else None
            if isinstance(start, dt.time) and isinstance(first, dt.time):
                earliest, since = parts[-1].onset, seconds_of_day(start) - seconds_of_day(first)
                onset = earliest + (since - earliest) % DAY_S
                notes.add("files without dates were placed by their names and times of day")
            else:
                onset = end + HOUR_S
                if parts:
                    notes.add("files without a start were placed by their names, an hour apart")
            parts.append(PlacedDigest(round(onset), digest))
        if len(dated) > 1 and all((start.month, start.day) == (1, 1) for start, _ in dated):
            notes.add("its files are all dated 1 January; if that is not true, nor is their order")
        apart_s = sum(stop - first for each in digests for first, stop in each.recorded)
        if (twice_s := apart_s - total(cls(tuple(parts)).recorded)) > _ROUNDING_S * len(parts):
            notes.add(
                f"by their headers its files overlap for {phrases.duration(twice_s)}, which was "
                "counted once; check that their starts are true, and that they are of one patient"
            )
        return cls(tuple(parts), tuple(sorted(notes)))

    @property
    def start(self) -> dt.datetime | dt.time | None:
        return self.parts[0].digest.start_time if self.parts else None

    @property
    def n_seconds(self) -> int:
        return max((onset + each.n_seconds for onset, each in self.parts), default=0)

    def moment(self, second: float | None) -> dt.datetime | None:
        """None without a date, or in a file that has none."""
        start = self.start
        if second is None or not isinstance(start, dt.datetime) or second >= self._undated_from:
            return None
        return start + dt.timedelta(seconds=second)

    @cached_property
    def recorded(self) -> Integers:
        return self._spans("recorded")

    @cached_property
    def evaluated(self) -> Integers:
        return self._spans("evaluated")

    @cached_property
    def read(self) -> Integers:
        return common(self._spans("read"), self.recorded)

    @cached_property
    def unsettled(self) -> Integers:
        return self._spans("unsettled")

    @cached_property
    def confirmed(self) -> Integers:
        return self._spans("confirmed")

    @cached_property
    def in_confirmed(self) -> Integers:
        """The seconds of confirmed burden. A seizure may span a gap, which is no burden."""
        return common(self.confirmed, self.recorded)

    @cached_property
    def seizures(self) -> list[Seizure]:
        """One that two files share, or that runs from one into the next, is one."""
        found: list[Seizure] = []
        for each in sorted(
            Seizure(at + round(e.onset), at + round(e.onset + e.duration), e.confidence, e.channels)
            for at, digest in self.parts
            for e in digest.events
        ):
            if found and each.onset - found[-1].end < MIN_APART_S:
                last = found.pop()
                channels = tuple(dict.fromkeys(last.channels + each.channels))
                each = Seizure(
                    last.onset,
                    max(last.end, each.end),
                    max(last.confidence, each.confidence),
                    channels,
                )
            found.append(each)
        return found

    @cached_property
    def in_seizure(self) -> Integers:
        """The seconds of burden: those of the seizures that were evaluated."""
        return common(merged(each[:2] for each in self.seizures), self.evaluated)

    @cached_property
    def annotations(self) -> list[Annotation]:
        shifted = {
            replace(each, onset_s=round(onset + each.onset_s))
            for onset, digest in self.parts
            for each in digest.annotations
        }
        return sorted(shifted, key=lambda each: (each.onset_s, each.text))

    def background(self, own: Sequence[Background | None]) -> Background | None:
        """From each part's. The first part that has a time gives it, and names the two channels."""
        found, end = [], 0
        for (onset, _), each in zip(self.parts, own, strict=True):
            if each and len(each.onsets):
                found.append((onset, each.between(end - onset, np.inf), end))
                end = max(end, onset + int(each.onsets[-1]) + EPOCH_S)
        if not found:
            return None
        ch_names = max((each.ch_names for _, each, _ in found), key=len)
        epochs, interbursts = [], []
        for onset, each, free_from in found:
            lacking = (0, len(ch_names) - len(each.ch_names)), (0, 0), (0, 0)
            epochs.append(np.pad(each.epochs, lacking, constant_values=np.nan))
            shifted = each.interbursts + np.array([0, onset, onset])
            interbursts.append(shifted[shifted[:, 1] >= free_from])
        onsets = np.concatenate([onset + each.onsets for onset, each, _ in found])
        return Background(ch_names, onsets, np.hstack(epochs), np.vstack(interbursts))

    @cached_property
    def _undated_from(self) -> float:
        return min((at for at, each in self.parts if "T" not in each.start), default=np.inf)

    def _spans(self, name: str) -> Integers:
        return merged((at + a, at + b) for at, each in self.parts for a, b in getattr(each, name))


def _without_copies(digests: Sequence[Digest]) -> list[Digest]:
    """Of copies, the one that was read most stands."""
    kept: dict[tuple[str, str], Digest] = {}
    for each in digests:
        key = each.fingerprint, each.start
        kept[key] = max(kept.get(key, each), each, key=lambda digest: len(digest.read))
    return list(kept.values())


def _without_stand_in_starts(digests: Sequence[Digest]) -> list[Digest]:
    """Anonymising gives every file one start: midnight, on 1 January or with no date."""
    counts = Counter(each.start for each in digests)
    return [
        replace(each, start="")
        if counts[each.start] > 1
        and (each.start[4:] == "-01-01T00:00:00" or each.start == "00:00:00")
        else each
        for each in digests
    ]
