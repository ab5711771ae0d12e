"""One step of following: from the files as they stand, the next samples or the reason for none."""

import math
import time
from pathlib import Path

import numpy as np

from cotside.monitor.sources.follow.files import FileList, FileView, FolderEntry
from cotside.monitor.sources.follow.overlaps import COMPARED_S, FileSpan, Overlaps, shared_s
from cotside.monitor.sources.follow.placing import Placing
from cotside.monitor.sources.follow.signals import SignalMap, map_signals
from cotside.monitor.sources.source import LONGEST_CHUNK_S, Offer, Whose
from cotside.monitor.sources.stream import FOLLOW, Stream
from cotside.recording.options import ReadOptions
from cotside.recording.sources import from_reader
from cotside.report.descriptions import describe_start
from cotside.support import phrases
from cotside.support.errors import CotsideError, quoted
from cotside.support.files import name_of
from cotside_kernels.arrays import Floats

_SETTLING_S = 1
_GAP_PATIENCE_S = 10  # Segments may be copied out of order.
_ANOTHER = "The recording may be another patient's, and waits for an answer"
_UNKNOWN = "may be another patient's"
_EARLIER = "holds an earlier patient's EEG, and would be scored from its start"
_CLASH = "holds other EEG for a time that is already covered: a clock set back, or another patient"


class Follower:
    """``position`` counts the samples given. One thread uses it, and any may read its results.

    After a step, ``trouble`` says why no more EEG can be expected, and ``is_waiting`` that more
    is there but must wait for a file before it.
    """

    def __init__(self, path: Path, reading: ReadOptions, slack_s: float, whose: Whose) -> None:
        self.files, self.placing = FileList(path), Placing(whose)
        self._reading, self._slack_s = reading, slack_s
        self.position, self.is_waiting = 0, False
        self.trouble: str | None = None
        self.notices: dict[str, str] = {}
        self.offers: list[Offer] = []
        self.current: FolderEntry | None = None
        self._map: tuple[object, SignalMap] | None = None
        self._last_read: tuple[str, int, str] | None = None
        self._refused: dict[str, str] = {}
        self._settled: set[str] = set()
        self._first_seen, self._overlaps = math.inf, Overlaps()
        self._shift = 0.0, math.inf

    def find(self) -> Stream | None:
        """The stream of a new log, once there is a file to start it with."""
        entries, now = self._look(), time.monotonic()
        views = {e.view: e for e in entries if e.view and e.view.uid not in self._refused}
        first, choices = self.placing.first([*views]) if views else (None, [])
        self.offers = [
            _offer(views[view], _EARLIER if self.placing.is_earlier(view) else _UNKNOWN)
            for view in choices
        ]
        self.notices = self._file_notices(entries) | self._offer_notice()
        if not first or not first.written_s:
            return None
        self._first_seen = min(self._first_seen, now)
        is_changing = now - self.files.listed_at < _SETTLING_S or self._is_one_unreadable(entries)
        if self.files.is_folder and is_changing and now - self._first_seen < _GAP_PATIENCE_S:
            return None
        try:
            recording = from_reader(first.reader, self._reading)
        except CotsideError as error:
            if not self.files.is_folder:
                raise
            self._refused[first.uid] = str(error).removeprefix(f"{first.edf.path}: ")
            return None
        self.placing.place(first, 0.0)
        path = self.files.path
        return Stream(
            *(name_of(path), "", str(recording.sfreq), recording.ch_names, recording.montage),
            reading=self._reading,
            start=recording.start.isoformat() if recording.start is not None else "",
            path=str(path.absolute()),
            is_simulated=recording.is_simulated,
            notes=recording.notes,
            kind=FOLLOW,
            labels=tuple(first.reader.inputs[pick.row].label for pick in recording.picks),
        )

    def step(self, stream: Stream) -> Floats | None:
        entries, sfreq = self._look(), float(stream.sfreq)
        self.is_waiting, now_s = False, self.position / sfreq
        if self.trouble:
            return None
        harm, (ahead, late, clashing) = self._harm(entries), self._sort(stream, entries, now_s)
        harmed = self._last_read[0] if harm and self._last_read else None
        offers, usable, is_replaced = [], [], False
        for onset_s, entry, view in ahead:
            if doubt := self.placing.doubt(view, onset_s - now_s, is_folder=self.files.is_folder):
                offers.append(_offer(entry, doubt))
                # A file that runs beside ours is a neighbour's, and says nothing of ours.
                is_beside = self.files.is_folder and view.uid not in self.placing.onsets
                is_replaced |= onset_s > now_s - 1 or not is_beside
            elif view.uid != harmed:
                usable.append((onset_s, entry, view))
        if harm and self.current and self.current.view and not offers:
            offers.append(_offer(self.current, "is not the file that it was"))
        # Once this patient's own files have gone on without it, it is too old to follow on.
        since = self.current.modified - self._slack_s if self.current else -math.inf
        offers += [_offer(entry, _CLASH) for entry in clashing if entry.modified >= since]
        self.trouble = harm or (_ANOTHER if is_replaced and not usable else None)
        self.offers = offers[:1]
        samples = self._advance(stream, entries, *usable[0]) if usable else None
        changed = self._map[1].note if self._map else None
        self.notices = self._file_notices(entries) | self._offer_notice()
        self.notices |= {"montage": changed} if changed else {}
        if late:
            self.notices["late"] = f"{phrases.listed(late, 3)} came too late, and was not scored"
        if names := [quoted(entry.path.name) for entry in clashing]:
            self.notices["overlap"] = (
                f"not scored, as other EEG covers the same time: {phrases.some_of(names, 3)}"
            )
        return samples

    def _look(self) -> list[FolderEntry]:
        try:
            self.files.look()
        except OSError as error:
            self.trouble = f"The recording cannot be reached ({(error.strerror or '').lower()})"
            self.offers = []
            return []
        entries, self.trouble = list(self.files.entries.values()), None
        entries = [each for each in entries if not each.view or each.view.edf.signals]
        if self._last_read and self.placing.confirmed == self._last_read[0]:
            self._last_read = None
        self.placing.learn([each.view for each in entries if each.view])
        return entries

    def _harm(self, entries: list[FolderEntry]) -> str | None:
        """Whether the EEG that was last read is still in its place. A folder may be tidied."""
        if not (self._last_read and self.current):
            return None
        uid, record, digest = self._last_read
        self.current = next((e for e in entries if e.view and e.view.uid == uid), self.current)
        view = self.current.view if self.current in entries else None
        if not view or view.uid != uid:
            is_there = self.current in entries
            return (
                "The recording was replaced or damaged"
                if is_there and not self.files.is_folder
                else None
            )
        if view.edf.header.n_records <= record:
            return "The recording has shrunk"
        return None if view.edf.digest(record) == digest else "The recording was replaced"

    def _sort(
        self, stream: Stream, entries: list[FolderEntry], now_s: float
    ) -> tuple[list[tuple[float, FolderEntry, FileView]], list[str], list[FolderEntry]]:
        """The files that have EEG still to come, in order; the names of those that only fill a
        past gap; and the files that hold other EEG for a time that this patient's cover.
        """
        placing, spans = self.placing, self._spans(stream, entries, now_s)
        own = [span for span in spans.values() if placing.is_ours(span.view)]
        own_end_s = max((span.end_s for span in own), default=-math.inf)
        ahead, late, clashing = [], [], []
        for entry, span in spans.items():
            onset_s, end_s, view = span
            is_ahead = round(end_s * stream.sfreq) > self.position
            if not is_ahead and placing.is_ours(view):
                continue
            is_overlap = self.files.is_folder and onset_s + COMPARED_S <= own_end_s
            if is_overlap and self._clashes(stream, span, own):
                if view.uid == placing.confirmed:
                    ahead.append((now_s, entry, view))
                else:
                    clashing.append(entry)
            elif is_ahead or not self.files.is_folder:
                ahead.append((onset_s, entry, view))
            elif view.uid in self._settled or view.is_cut_short:
                continue
            elif not placing.doubt(view, 0, is_folder=True):
                if sum(max(shared_s(span, each), 0) for each in own) > end_s - onset_s - 1:
                    self._settled.add(view.uid)
                elif not placing.is_left_over(view):
                    late.append(entry.path.name)
        ahead.sort(key=lambda each: (each[0], -each[2].written_s))
        return ahead, late, sorted(clashing, key=lambda entry: spans[entry].onset_s)

    def _spans(
        self, stream: Stream, entries: list[FolderEntry], now_s: float
    ) -> dict[FolderEntry, FileSpan]:
        """Once a file has been moved from its stated start, those written after it move too."""
        spans, placing = {}, self.placing
        own = {e: e.view for e in entries if e.view and e.view.uid in placing.onsets}
        if last := max(own, key=lambda entry: placing.onsets[own[entry].uid], default=None):
            self._shift = placing.shift_s(own[last], stream.start_time), last.modified
        shift_s, shifted_from = self._shift
        for entry in entries:
            view = entry.view
            is_asked = view and view.uid == placing.confirmed
            if not view or view.uid in self._refused or (placing.is_earlier(view) and not is_asked):
                continue
            is_moved = entry.modified >= shifted_from - _GAP_PATIENCE_S
            onset_s = placing.onset_s(view, stream.start_time, now_s, shift_s * is_moved)
            spans[entry] = FileSpan(onset_s, onset_s + self._length_s(entry, view), view)
        return spans

    def _length_s(self, entry: FolderEntry, view: FileView) -> float:
        is_whole = self.files.quiet_s(entry) > self._slack_s
        return view.edf.duration_s if is_whole else view.written_s

    def _clashes(self, stream: Stream, span: FileSpan, own: list[FileSpan]) -> bool:
        """A file that was taken for the next segment is given up if the one before it goes on."""
        view, placing = span.view, self.placing
        if view.uid != placing.confirmed and placing.doubt(view, 0, is_folder=True):
            return False
        if is_placed := view.uid in placing.onsets:
            own = [each for each in own if each.onset_s < span.onset_s]
        if (clashes := self._overlaps.clashes(stream, span, own)) and is_placed:
            del placing.onsets[view.uid]
        return clashes

    def _advance(
        self,
        stream: Stream,
        entries: list[FolderEntry],
        onset_s: float,
        entry: FolderEntry,
        view: FileView,
    ) -> Floats | None:
        origin, most = round(onset_s * stream.sfreq), round(LONGEST_CHUNK_S * stream.sfreq)
        if (
            origin > self.position
            and view.uid not in self.placing.onsets
            and self._may_be_filled(entries, entry)
        ):
            self.is_waiting = True
            return None
        key = view.uid, view.edf.header.signals
        if not self._map or self._map[0] != key:
            try:
                self._map = key, map_signals(stream, view.reader)
            except CotsideError as error:
                self._refused[view.uid], self.is_waiting = str(error), True
                return None
        if view.uid not in self.placing.onsets:
            if view.uid == self.placing.confirmed:
                self._overlaps.excuse(view.uid)
            self.placing.place(view, onset_s)
            self._last_read = None
        if origin > self.position:
            samples = np.full((len(stream.ch_names), min(origin - self.position, most)), np.nan)
        else:
            start = self.position - origin
            stop = min(start + most, round(self._length_s(entry, view) * stream.sfreq))
            record = view.edf.record_before(float(stop / stream.sfreq))
            samples = self._map[1].read(view.reader, start, stop)
            last_read, again = (view.uid, record, view.edf.digest(record)), FileView.of(entry.path)
            if (again.uid, again.patient) != (view.uid, view.patient):  # Swapped since the look.
                return None
            self.current, self._last_read = entry, last_read
        self.position += samples.shape[1]
        self.trouble = None
        return samples

    def _may_be_filled(self, entries: list[FolderEntry], after: FolderEntry) -> bool:
        """Whether a gap before the next file may yet turn out to be none."""
        if self.files.is_folder and self.files.listed_s(after) < _GAP_PATIENCE_S:
            return True
        return self._is_one_unreadable(entries) or any(
            self.files.quiet_s(each)
            < (self._slack_s if each.view.is_cut_short else _GAP_PATIENCE_S)
            for each in entries
            if each.view and each is self.current
        )

    def _is_one_unreadable(self, entries: list[FolderEntry]) -> bool:
        """As a segment is when its copy has only begun."""
        return any(not e.view and self.files.quiet_s(e) < self._slack_s for e in entries)

    def _file_notices(self, entries: list[FolderEntry]) -> dict[str, str]:
        unread = [
            f"{quoted(each.path.name)} ({cause})"
            for each in entries
            if (cause := self._refused.get(each.view.uid) if each.view else each.error)
            and (each.view or self.files.quiet_s(each) > self._slack_s)
        ]
        return {"unread": f"not read: {phrases.some_of(unread, 3, '; ')}"} if unread else {}

    def _offer_notice(self) -> dict[str, str]:
        text = (
            "a file may be another patient's, and is not used; it waits for an answer on the page"
        )
        return {"stream": text} if self.offers else {}


def _offer(entry: FolderEntry, doubt: str) -> Offer:
    assert entry.view
    started = describe_start(entry.view.edf.start)
    return Offer(entry.view.uid, f"{quoted(entry.path.name)}, started {started}, which {doubt}")
