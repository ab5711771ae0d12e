"""The front end's output for each recording, kept on disk.

Windows overlap, so the signal is stored once and a window is read when it is needed. The 112 hours
of the Helsinki data set take 0.9 GB at 30 Hz, and next to no memory. A method whose features learn
nothing has those stored instead, one frame a second, unless it keeps them for each channel or they
are too slow to compute for every second.
"""

import hashlib
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import repeat
from pathlib import Path
from typing import NamedTuple

import numpy as np

from cotside.conditioning.front_end import Block, FrontEnd
from cotside.conditioning.settings import FrontEndSettings
from cotside.conditioning.windows import Windows
from cotside.model.features import COMPUTED, Features, are_slow
from cotside.recording.options import ReadOptions
from cotside.support.errors import about
from cotside.support.files import staged
from cotside.support.stored import decode_array, encode_array
from cotside_kernels.arrays import Bools, Floats
from cotside_trainer.data.cases import Case

_SAMPLE = np.dtype("<f4")


class Framing(NamedTuple):
    """The frames that the cache holds for each second, and how many of them make a window."""

    per_second: int
    per_window: int


def holds_features(features: str) -> bool:
    return features in COMPUTED and not COMPUTED[features].is_by_channel and not are_slow(features)


def framing_of(features: str, settings: FrontEndSettings) -> Framing:
    if holds_features(features):
        return Framing(1, 1)
    assert settings.sfreq
    return Framing(settings.sfreq, settings.sfreq * settings.window_s)


@dataclass(frozen=True)
class Cached:
    """``KEY.f32`` holds ``(n_times, n_channels)``; ``KEY.npy`` says which channels are ready."""

    folder: Path
    key: str
    framing: Framing

    @property
    def signal_path(self) -> Path:
        return self.folder / f"{self.key}.f32"

    @property
    def ready_path(self) -> Path:
        return self.folder / f"{self.key}.npy"

    def ready(self) -> Bools | None:
        """``(n_seconds, n_channels)``, or None if the entry is missing or not whole."""
        try:
            ready: Bools = decode_array(self.ready_path.read_bytes())
            n_samples = self.signal_path.stat().st_size / _SAMPLE.itemsize
        except (FileNotFoundError, ValueError):
            return None
        return ready if n_samples == ready.size * self.framing.per_second else None

    def read(self, start: int, stop: int, n_channels: int) -> Floats:
        """``(n_channels, stop - start)``."""
        offset, count = start * n_channels * _SAMPLE.itemsize, (stop - start) * n_channels
        return (
            np.fromfile(self.signal_path, _SAMPLE, count, offset=offset).reshape(-1, n_channels).T
        )


@dataclass(frozen=True)
class CacheEntry:
    """What the cache in ``folder`` holds, or is to hold, of one recording."""

    folder: Path
    case: Case
    features: str
    settings: FrontEndSettings
    reading: ReadOptions

    @property
    def cached(self) -> Cached:
        held = (holds_features(self.features) or are_slow(self.features)) and self.features
        settings = f"{self.settings.identity}, {self.reading.identity}"
        digest = hashlib.sha256(f"({self.case.fingerprint!r}, {held!r}, {settings})".encode())
        return Cached(
            self.folder, digest.hexdigest()[:20], framing_of(self.features, self.settings)
        )

    @property
    def own_reading(self) -> ReadOptions:
        """With the montage of the settings, unless the user chose one."""
        return self.reading.or_montage(self.settings.montage)

    def fill(self) -> None:
        cached, settings = self.cached, self.settings
        if cached.ready() is not None:
            return
        recording = self.case.open(self.own_reading)
        with about(self.case.path):
            front_end = FrontEnd(settings, recording.sfreq, recording.montage, recording.mains_hz)
        blocks = filter(None, map(front_end.push, recording.chunks()))
        pieces: Iterator[tuple[Floats, Bools]] = ((b.samples[0].T, b.ready) for b in blocks)
        if holds_features(self.features):
            windows = Windows(settings.window_s, front_end.sfreq, recording.montage.ch_names)
            pieces = _features(blocks, windows, COMPUTED[self.features].make(settings))
        flags = []
        with staged(cached.signal_path) as draft, draft.open("wb") as file:
            for frames, ready in pieces:
                file.write(frames.astype(_SAMPLE).tobytes())
                flags.append(ready)
        with staged(cached.ready_path) as draft:
            draft.write_bytes(encode_array(np.concatenate(flags or [np.empty((0, 1), np.bool_)])))


def _features(
    blocks: Iterator[Block], windows: Windows, features: Features
) -> Iterator[tuple[Floats, Bools]]:
    """A row for each second. Seconds without features wait until the rows' length is known."""
    extract, n_waiting, n_features = features.stream(), 0, 0
    for span in (span for block in blocks for span in windows(block)):
        if not span.ch_names:
            n_waiting += len(span.windows)
            continue
        values = extract(span)
        values = values.max(axis=1) if values.ndim > 2 else values  # The rules' margins.
        n_features = values.shape[1]
        yield from _blank_rows(n_waiting, n_features)
        yield values, np.broadcast_to(np.isfinite(values.sum(axis=1, keepdims=True)), values.shape)
        n_waiting = 0
    yield from _blank_rows(n_waiting, max(n_features, 1))


def _blank_rows(n_rows: int, n_features: int) -> Iterator[tuple[Floats, Bools]]:
    row = np.full((1, n_features), np.nan), np.zeros((1, n_features), np.bool_)
    return repeat(row, n_rows)
