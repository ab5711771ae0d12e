"""EEG from Lab Streaming Layer, read on a thread of its own so that a slow detector loses none."""

import threading
import time
from collections.abc import Iterator, Sequence

import numpy as np

from cotside.monitor.sources.live import LiveSource
from cotside.monitor.sources.lsl_finder import Finder, Link
from cotside.monitor.sources.lsl_info import import_pylsl
from cotside.monitor.sources.pacing import SILENCE_S
from cotside.monitor.sources.source import Chunk, Offer, Whose
from cotside.monitor.sources.stream import LSL, Stream
from cotside.recording.options import ReadOptions
from cotside.support.errors import CotsideError

_LOOK_S = 0.01


class LslSource(LiveSource):
    """It never ends: silence becomes a gap, and the stream is looked for until it returns."""

    def __init__(self, name: str, reading: ReadOptions) -> None:
        super().__init__()
        import_pylsl()
        self._name, self._reading = name, reading
        self._finder: Finder | None = None
        self._link: Link | None = None
        self._stop = threading.Event()
        self._thread = threading.Thread(target=self._read, name="LSL", daemon=True)
        self._failure: Exception | None = None
        self._next_search = 0.0

    @property
    def offers(self) -> Sequence[Offer]:
        senders = self._finder.senders.offers if self._finder else ()
        return [Offer(each.uid, f"from {each}") for each in senders]

    def confirm(self, uid: str) -> bool:
        self._next_search = 0.0
        return bool(self._finder and self._finder.senders.confirm(uid))

    def describe(self, known: Stream | None, whose: Whose) -> Stream | None:
        """A monitor that restarts does not wait: it goes on, without signal if need be."""
        if known and (known.kind, known.name) != (LSL, self._name):
            raise CotsideError("--out holds the log of another source; choose another --out")
        self._finder = self._finder or Finder(self._name, self._reading, whose.senders)
        self._link = self._finder.find(known, is_strict=True)
        self.stream = self._link.stream_as(known) if self._link else known
        self.notices = self._finder.notices
        return self.stream

    def start(self, first_second: int) -> None:
        super().start(first_second)
        self._thread.start()

    def pull(self) -> Chunk | None:
        if self._failure:
            raise self._failure
        return super().pull()

    def finish(self) -> Iterator[Chunk]:
        self._stop.set()
        if self._thread.is_alive():
            self._thread.join()
        self._link = None
        return super().finish()

    def own_notices(self) -> dict[str, str]:
        return self._finder.notices if self._finder else {}

    def look(self) -> None:
        """Take what has come. While nothing does, see whether the sender has been replaced."""
        assert self._finder
        is_due = self.outage and time.monotonic() > self._next_search
        if not self._drain() and (is_due or not self._link):
            found = self._finder.find(self.stream, is_strict=False)
            # The old connection may still bring a backlog, which a new one would miss.
            if not self._drain() and (found or self._finder.senders.offers):
                self._link = found
            self._next_search = time.monotonic() + SILENCE_S

    def _read(self) -> None:
        try:
            while not self._stop.wait(_LOOK_S):
                self.look()
        except Exception as error:  # A thread that died quietly would pass for a silent stream.
            self._failure = error

    def _drain(self) -> bool:
        """Whether there were samples."""
        assert self._finder
        n_pulls = 0
        while link := self._link:
            raw = np.empty((1024, link.inlet.channel_count), link.inlet.value_type)
            try:
                stamps = link.inlet.pull_chunk(0.0, len(raw), raw)[1]
            except self._finder.errors:
                self._link = None
                break
            if not len(stamps):
                break
            n_pulls += 1
            self._finder.heard()
            self.receive(link.layout.convert(raw[: len(stamps)]), stamps[-1])
            if len(stamps) < len(raw):
                break
        self.receive(None, is_gone=not self._link)
        return n_pulls > 0
