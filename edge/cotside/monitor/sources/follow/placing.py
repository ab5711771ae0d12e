"""Which of the files are this patient's, and where each lies on the timeline."""

import datetime as dt
from collections.abc import Sequence

from cotside.monitor.sources.follow.files import FileView
from cotside.monitor.sources.source import Whose
from cotside.recording.readers.timeline import differ, is_seamless, seconds_of_day
from cotside.support import phrases
from cotside.support.limits import MAX_DAYS, MAX_DURATION_S

_DAY_S = 86_400
_LONGEST_BREAK_S = 15 * 60
_LEAST_SHIFT_S = 2  # Less is the rounding of a start.
StartTime = dt.datetime | dt.time | None


class Placing:
    """Patients' details are compared in memory, and never stored."""

    def __init__(self, whose: Whose) -> None:
        self._whose, self.onsets = whose, whose.files
        self.confirmed: str | None = None
        self._patient: dict[str, str] = {}
        self._earlier_patients: list[dict[str, str]] = []
        self._last_earlier: FileView | None = None
        self._has_seen_own = False

    def learn(self, views: Sequence[FileView]) -> None:
        for view in views:
            if view.uid == self.confirmed and view.uid in self.onsets:
                self._patient, self.confirmed = dict(view.patient), None
        own = sorted((v for v in views if v.uid in self.onsets), key=lambda v: -self.onsets[v.uid])
        for view in own:
            if not differ(view.patient, self._patient):
                self._patient |= view.patient
        self._has_seen_own |= bool(own)
        earlier = [view for view in views if self.is_earlier(view)]
        self._earlier_patients = [view.patient for view in earlier if view.patient]
        dated = (view for view in earlier if isinstance(view.edf.start, dt.datetime))
        self._last_earlier = max(dated, key=lambda view: str(view.edf.start), default=None)

    def is_ours(self, view: FileView) -> bool:
        return view.uid in self.onsets and not differ(view.patient, self._patient)

    def is_earlier(self, view: FileView) -> bool:
        return view.uid in self._whose.earlier_files and view.uid not in self.onsets

    def is_left_over(self, view: FileView) -> bool:
        """Whether it is from an earlier patient's time, as a clip or a late segment is."""
        last, start = self._last_earlier, view.edf.start
        if not last or not isinstance(start, dt.datetime) or differ(view.patient, last.patient):
            return False
        return seconds_from(last.edf.start, start, 0) < last.edf.duration_s - 1

    def place(self, view: FileView, onset_s: float) -> None:
        self.onsets[view.uid] = onset_s
        self._whose.keep_file(view.uid, onset_s)
        self.learn([view])

    def first(self, views: Sequence[FileView]) -> tuple[FileView | None, list[FileView]]:
        """The file that a new log starts with; or else those that a person must choose from."""
        if chosen := next((view for view in views if view.uid == self.confirmed), None):
            return chosen, []
        views = in_order(views)
        if not (fresh := [view for view in views if not self.is_earlier(view)]):
            return None, views[-1:]
        unclaimed = [
            view
            for view in fresh
            if view.patient not in self._earlier_patients and not self.is_left_over(view)
        ]
        if not unclaimed:
            return None, [next((v for v in fresh if not self.is_left_over(v)), fresh[-1])]
        first = unclaimed[0]
        own = [view for view in unclaimed if not differ(view.patient, first.patient)]
        end_s = max(seconds_from(first.edf.start, v.edf.start, 0) + v.edf.duration_s for v in own)
        others = (view for view in unclaimed if view not in own)
        rival = next(
            (v for v in others if seconds_from(first.edf.start, v.edf.start, 0) < end_s - 1), None
        )
        return (None, [first, rival]) if rival else (first, [])

    def shift_s(self, view: FileView, origin: StartTime) -> float:
        """How much later than its header says one of our files has been placed."""
        onset_s = self.onsets[view.uid]
        shift_s = onset_s - seconds_from(origin, view.edf.start, onset_s - _DAY_S / 2)
        return shift_s if abs(shift_s) >= _LEAST_SHIFT_S else 0.0

    def onset_s(
        self, view: FileView, origin: StartTime, position_s: float, shift_s: float = 0.0
    ) -> float:
        """A file whose start cannot be believed follows on, if a person confirms it."""
        if view.uid in self.onsets:
            return self.onsets[view.uid]
        onset_s = shift_s + seconds_from(origin, view.edf.start, position_s - shift_s - _DAY_S / 2)
        is_unfit = (
            onset_s + view.edf.duration_s <= position_s or onset_s > position_s + MAX_DURATION_S
        )
        if is_seamless(onset_s - position_s, view.edf.start) or (
            is_unfit and view.uid == self.confirmed
        ):
            return position_s
        return onset_s

    def doubt(self, view: FileView, step_s: float, *, is_folder: bool) -> str | None:
        """Why it may be another patient's. It starts ``step_s`` after the EEG so far has ended."""
        if view.uid == self.confirmed or self.is_ours(view):
            return None
        if differ(view.patient, self._patient):
            return "names another patient"
        if not is_folder:
            return "is another recording"
        if view.patient and not self._has_seen_own:
            return "cannot be compared with this patient's earlier files, as they are gone"
        if step_s > MAX_DURATION_S:
            return f"starts over {MAX_DAYS} days later"
        if step_s > _LONGEST_BREAK_S and not (view.patient and view.patient == self._patient):
            return f"starts after a break of {phrases.duration(step_s)}, and names no known patient"
        return None


def seconds_from(origin: StartTime, start: StartTime, earliest_s: float) -> float:
    """Without dates, it is the first such time of day from ``earliest_s`` on."""
    if isinstance(origin, dt.datetime) and isinstance(start, dt.datetime):
        return (start - origin).total_seconds()
    return earliest_s + (_time_of_day_s(start) - _time_of_day_s(origin) - earliest_s) % _DAY_S


def in_order(views: Sequence[FileView]) -> list[FileView]:
    """By their starts. Without dates, the day is taken to begin after the longest break."""
    if all(isinstance(view.edf.start, dt.datetime) for view in views):
        return sorted(views, key=lambda view: str(view.edf.start))
    views = sorted(views, key=lambda view: _time_of_day_s(view.edf.start))
    times = [_time_of_day_s(view.edf.start) for view in views]
    first = max(range(len(views)), key=lambda k: (times[k] - times[k - 1]) % _DAY_S)
    return views[first:] + views[:first]


def _time_of_day_s(start: StartTime) -> float:
    """An anonymised start at midnight reads as no start at all."""
    return seconds_of_day(start.time() if isinstance(start, dt.datetime) else start or dt.time())
