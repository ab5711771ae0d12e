"""A file played as a stream."""

import hashlib
import math
import time
from dataclasses import replace
from pathlib import Path

from cotside.monitor.sources.source import LONGEST_CHUNK_S, LONGEST_WAIT_S, Chunk, Source, Whose
from cotside.monitor.sources.stream import REPLAY, Stream
from cotside.recording.options import ReadOptions
from cotside.recording.recording import Recording
from cotside.recording.sources import open_recording


def identity_of(recording: Recording) -> str:
    digest = hashlib.sha256(str(recording.n_times).encode() + recording.sample_seconds().tobytes())
    return digest.hexdigest()[:20]


class Replay(Source):
    """It never skips: if the monitor cannot keep up with ``speed``, the replay runs late."""

    def __init__(self, path: Path, reading: ReadOptions, speed: float) -> None:
        super().__init__()
        self._recording, self._reading, self._speed = open_recording(path, reading), reading, speed
        self._path = path.resolve()
        self._second = self._first_second = 0
        self._began = 0.0

    @property
    def has_ended(self) -> bool:
        return self._second >= self._recording.n_seconds

    def describe(self, known: Stream | None, whose: Whose | None = None) -> Stream:
        """A file is known by its content."""
        if known and self._stream().extends(known):
            self._reading = replace(self._reading, montage=known.montage.name)
            self._recording = open_recording(self._path, self._reading)
        return self._stream()

    def _stream(self) -> Stream:
        recording = self._recording
        return Stream(
            name=recording.name,
            identity=identity_of(recording),
            rate=str(recording.sfreq),
            ch_names=recording.ch_names,
            montage=recording.montage,
            reading=self._reading,
            start=recording.start.isoformat() if recording.start is not None else "",
            path=str(self._path),
            is_simulated=recording.is_simulated,
            notes=recording.notes,
            kind=REPLAY,
        )

    def start(self, first_second: int) -> None:
        self._second = self._first_second = first_second
        self._began = time.monotonic()

    def pull(self) -> Chunk | None:
        due = self._began + (self._second + 1 - self._first_second) / self._speed
        time.sleep(min(max(due - time.monotonic(), 0), LONGEST_WAIT_S))
        now, first = time.monotonic(), self._second
        if now < due:
            return None
        n_due = LONGEST_CHUNK_S if math.isinf(self._speed) else 1 + (now - due) * self._speed
        self._second = min(first + int(min(n_due, LONGEST_CHUNK_S)), self._recording.n_seconds)
        self.heard_at = now
        samples = self._recording.read(self._sample(first), self._sample(self._second))
        return Chunk(samples, now if math.isinf(self._speed) else due)

    def _sample(self, second: int) -> int:
        return math.ceil(second * self._recording.sfreq)
