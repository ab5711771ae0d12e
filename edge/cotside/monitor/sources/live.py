"""What the sources share whose samples come by themselves, and never come again."""

import threading
import time
from collections.abc import Iterator

from cotside.monitor.sources.backlog import Backlog
from cotside.monitor.sources.pacing import Pacer
from cotside.monitor.sources.source import LONGEST_WAIT_S, Chunk, Source
from cotside.monitor.sources.stream import Stream
from cotside.support import phrases
from cotside_kernels.arrays import Floats


class LiveSource(Source):
    """A subclass sets ``stream``, and calls ``receive`` often, with samples or without."""

    runs_ahead = False

    def __init__(self) -> None:
        super().__init__()
        self.stream: Stream | None = None
        self._pacer: Pacer | None = None
        self._lock = threading.Lock()

    @property
    def outage(self) -> str | None:
        pacer = self._pacer
        return "No EEG is coming" if pacer and pacer.is_silent(time.monotonic()) else None

    def start(self, first_second: int) -> None:
        assert self.stream
        sfreq = float(self.stream.sfreq)
        self.backlog = Backlog(len(self.stream.ch_names), sfreq)
        self._pacer = Pacer(sfreq, time.monotonic(), runs_ahead=self.runs_ahead)

    def pull(self) -> Chunk | None:
        return self.backlog.take(LONGEST_WAIT_S)

    def finish(self) -> Iterator[Chunk]:
        if self._pacer:
            self.receive(None, is_gone=True)
            with self._lock:
                self._pacer = None
            yield from iter(lambda: self.backlog.take(0), None)

    def receive(
        self, samples: Floats | None, stamp: float | None = None, *, is_gone: bool = False
    ) -> bool:
        """False if the source is not running."""
        with self._lock:
            if not (pacer := self._pacer):
                return False
            now = time.monotonic()
            for piece in pacer(samples, stamp, now, is_gone=is_gone):
                if isinstance(piece, int):
                    self.backlog.put_gap(piece)
                else:
                    self.backlog.put(piece, pacer.late_s)
            if samples is not None:
                self.heard_at = now - pacer.late_s
            notices = self.own_notices() | pacer.notices(now)
            if skipped_s := self.backlog.skipped_s:
                notices["skipped"] = f"{phrases.duration(skipped_s)} of EEG was skipped to catch up"
            self.notices = notices
            return True

    def own_notices(self) -> dict[str, str]:
        return {}
