"""Followed files as a source. They are read on a thread of its own, since a share can hang."""

import math
import queue
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import TypeVar

import numpy as np

from cotside.monitor.sources.follow.files import FileView
from cotside.monitor.sources.follow.follower import Follower
from cotside.monitor.sources.source import LONGEST_WAIT_S, Chunk, Offer, Source, Whose
from cotside.monitor.sources.stream import FOLLOW, Stream
from cotside.recording.options import ReadOptions
from cotside.support import phrases
from cotside.support.errors import CotsideError
from cotside.support.files import name_of
from cotside_kernels.arrays import Floats

_LOOK_EVERY_S, _LOOKING_SHARE = 0.1, 0.05
_TROUBLE_S, _HUNG_S = 3, 10
_MARGIN = 1.25
_CREDIT = 1.5  # Above 1, so that a pause which the file does not mark is soon forgotten.
_Found = TypeVar("_Found")


class FollowSource(Source):
    """It never ends. ``flush_s`` is the longest that the files go without new EEG."""

    run_up_s = 1800

    def __init__(self, path: Path, reading: ReadOptions, flush_s: float) -> None:
        super().__init__()
        self._path, self._reading = path, reading
        self.slack_s = max(_MARGIN * flush_s, flush_s + _TROUBLE_S)
        self._follower: Follower | None = None
        self._stream: Stream | None = None
        self._chunks: queue.Queue[Chunk] = queue.Queue(2)
        self._found, self._started, self._stop = (threading.Event() for _ in range(3))
        self._thread = threading.Thread(target=self._run, name="follow", daemon=True)
        self._failure: Exception | None = None
        self._busy_since = self._troubled_since = math.inf
        self._moved_at, self._trouble = time.monotonic(), ""
        self._is_backlog = self._is_stale = True
        self._lag_s = 0.0

    @property
    def is_past(self) -> bool:
        return self._is_stale and self._started.is_set()

    @property
    def outage(self) -> str | None:
        now = time.monotonic()
        if now - self._busy_since > _HUNG_S:
            return "The recording's disk or network share does not answer"
        if now - self._troubled_since > _TROUBLE_S:
            return self._trouble
        if self._started.is_set() and now - self._moved_at > self.slack_s:
            return f"The recording has not grown for over {phrases.duration(self.slack_s)}"
        return None

    @property
    def offers(self) -> Sequence[Offer]:
        return self._follower.offers if self._follower else ()

    def confirm(self, uid: str) -> bool:
        if not (self._follower and any(each.uid == uid for each in self.offers)):
            return False
        self._follower.placing.confirmed = uid
        return True

    def describe(self, known: Stream | None, whose: Whose) -> Stream | None:
        """A monitor that restarts goes on with the signals of its log."""
        if known and (known.kind, known.name) != (FOLLOW, name_of(self._path)):
            raise CotsideError("--out holds the log of another source; choose another --out")
        if known and replace(self._reading, mains_hz=known.reading.mains_hz) != known.reading:
            raise CotsideError(
                "--out holds a log that was read with other flags; give the same ones"
            )
        if not self._follower:
            self._follower = Follower(self._path, self._reading, self.slack_s, whose)
            self._stream = known
            self._thread.start()
        self._found.wait(LONGEST_WAIT_S)
        self._raise_failure()
        return self._stream

    def start(self, first_second: int) -> None:
        assert self._follower
        assert self._stream
        self._follower.position = math.ceil(first_second * self._stream.sfreq)
        self._moved_at = time.monotonic()
        self._started.set()

    def pull(self) -> Chunk | None:
        self._raise_failure()
        with suppress(queue.Empty):
            chunk = self._chunks.get(timeout=LONGEST_WAIT_S)
            self._is_stale = chunk.is_past
            return chunk if chunk.samples.size else None
        return None

    def finish(self) -> Iterator[Chunk]:
        """What has been read and not taken is still in the files."""
        self._stop.set()
        return iter(())

    def _raise_failure(self) -> None:
        if self._failure:
            raise self._failure

    def _run(self) -> None:
        assert self._follower
        try:
            was_absent = False
            while not (self._stream or self._stop.is_set()):
                self._stream = self._timed(self._follower.find)
                was_absent |= not self._recordings
            self._is_backlog = not (was_absent and self._have_just_begun())
            self._found.set()
            while not self._stop.is_set():
                if self._started.wait(LONGEST_WAIT_S):
                    self._step()
        except Exception as error:  # A thread that died quietly would pass for a silent writer.
            self._failure = error

    @property
    def _recordings(self) -> dict[FileView, float]:
        """Each with the time of its last change."""
        assert self._follower
        return {e.view: e.modified for e in self._follower.files.entries.values() if e.view}

    def _have_just_begun(self) -> bool:
        """Files also appear when their share is mounted, and then their EEG is old."""
        recordings = self._recordings
        is_short = sum(view.edf.duration_s for view in recordings) <= self.slack_s
        return is_short and all(time.time() - at < self.slack_s for at in recordings.values())

    def _step(self) -> None:
        follower, stream = self._follower, self._stream
        assert follower
        assert stream
        samples = self._timed(lambda: self._read(follower, stream))
        if samples is not None:
            self._move_on(samples.shape[1] / float(stream.sfreq))
            late_s = max(self._lag_s - self.slack_s, 0)
            self._put(Chunk(samples, self._moved_at - late_s, self._is_backlog))
        elif (
            self._is_backlog and self._recordings and not (follower.is_waiting or follower.trouble)
        ):
            self._is_backlog = False
            # The share's clock may be wrong, so only a recent time is believed.
            age_s = time.time() - follower.current.modified if follower.current else math.inf
            if -_TROUBLE_S < age_s < self.slack_s:
                self.heard_at = self._moved_at = time.monotonic() - max(age_s, 0)
                self._put(Chunk(np.empty((0, 0)), time.monotonic()))

    def _move_on(self, duration_s: float) -> None:
        """Files that grow more slowly than time passes hold ever older EEG, though it is new."""
        waited_s, self._moved_at = time.monotonic() - self._moved_at, time.monotonic()
        if not self._is_backlog:
            lag_s = self._lag_s + waited_s - _CREDIT * duration_s
            self._lag_s = max(lag_s, 0) if waited_s <= self.slack_s else 0
            self.heard_at = self._moved_at - self._lag_s

    def _read(self, follower: Follower, stream: Stream) -> Floats | None:
        try:
            return follower.step(stream)
        except CotsideError:  # The file changed between the look and the reading.
            follower.trouble = "The recording cannot be read"
            return None

    def _timed(self, look: Callable[[], _Found | None]) -> _Found | None:
        """If it finds nothing, this rests, and for longer where looking is slow."""
        assert self._follower
        began = self._busy_since = time.monotonic()
        found = look()
        self._busy_since, self.notices = math.inf, self._follower.notices
        self._trouble = self._follower.trouble or self._trouble
        self._troubled_since = (
            min(self._troubled_since, began) if self._follower.trouble else math.inf
        )
        if found is None:
            took_s = time.monotonic() - began
            self._stop.wait(min(max(_LOOK_EVERY_S, took_s / _LOOKING_SHARE), _TROUBLE_S))
        return found

    def _put(self, chunk: Chunk) -> None:
        while not self._stop.is_set():
            with suppress(queue.Full):
                return self._chunks.put(chunk, timeout=LONGEST_WAIT_S)
        return None
