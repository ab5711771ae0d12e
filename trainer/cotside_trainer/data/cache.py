"""The front end's output for each recording, kept on disk.

Windows overlap, so the signal is stored once and a window is read when it is needed. The 112 hours
of the Helsinki data set take 0.9 GB at 30 Hz, and next to no memory. A method without a network has
nothing to learn before its features, so those are stored instead, one frame a second.
"""

import hashlib
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np

from cotside.errors import about
from cotside.features.student_t import StudentTFeatures
from cotside.files import staged
from cotside.recording.options import ReadOptions
from cotside.stored import decode_array, encode_array
from cotside.stream.front_end import Block, FrontEnd
from cotside.stream.settings import FrontEndSettings
from cotside.stream.windows import Windows
from cotside_kernels.arrays import Bools, Floats
from cotside_trainer.data.cases import Case

_SAMPLE = np.dtype("<f4")


class Framing(NamedTuple):
    """The frames that the cache holds for each second, and how many of them make a window."""

    per_second: int
    per_window: int


def _is_fixed(features: str) -> bool:
    return not features.endswith("network")


def framing_of(features: str, settings: FrontEndSettings) -> Framing:
    if _is_fixed(features):
        return Framing(1, 1)
    assert settings.sfreq
    return Framing(settings.sfreq, settings.sfreq * settings.window_s)


@dataclass(frozen=True)
class Cached:
    """``KEY.f32`` holds ``(n_times, n_channels)``; ``KEY.npy`` says which channels are ready."""

    folder: Path
    key: str

    @property
    def signal_path(self) -> Path:
        return self.folder / f"{self.key}.f32"

    @property
    def ready_path(self) -> Path:
        return self.folder / f"{self.key}.npy"

    def ready(self, framing: Framing) -> Bools | None:
        """``(n_seconds, n_channels)``, or None if the entry is missing or not whole."""
        try:
            ready: Bools = decode_array(self.ready_path.read_bytes())
            is_whole = (
                self.signal_path.stat().st_size
                == ready.size * framing.per_second * _SAMPLE.itemsize
            )
        except (FileNotFoundError, ValueError):
            return None
        return ready if is_whole else None

    def read(self, start: int, stop: int, n_channels: int) -> Floats:
        """``(n_channels, stop - start)``."""
        offset, count = start * n_channels * _SAMPLE.itemsize, (stop - start) * n_channels
        return (
            np.fromfile(self.signal_path, _SAMPLE, count, offset=offset).reshape(-1, n_channels).T
        )


def cache_key(case: Case, features: str, settings: FrontEndSettings, reading: ReadOptions) -> str:
    key = repr((case.fingerprint, _is_fixed(features) and features, settings, reading))
    return hashlib.sha256(key.encode()).hexdigest()[:20]


def fill_cache(
    folder: Path, case: Case, features: str, settings: FrontEndSettings, reading: ReadOptions
) -> None:
    cached = Cached(folder, cache_key(case, features, settings, reading))
    if cached.ready(framing_of(features, settings)) is not None:
        return
    recording = case.open(reading.or_montage(settings.montage))
    with about(case.path):
        front_end = FrontEnd(settings, recording.sfreq, recording.montage, recording.mains_hz)
    blocks = filter(None, map(front_end.push, recording.chunks()))
    pieces: Iterator[tuple[Floats, Bools]] = ((b.samples[0].T, b.ready) for b in blocks)
    if _is_fixed(features):
        windows = Windows(settings.window_s, front_end.sfreq, recording.montage.ch_names)
        pieces = _features(blocks, windows, settings)
    flags = []
    with staged(cached.signal_path) as draft, draft.open("wb") as file:
        for frames, ready in pieces:
            file.write(frames.astype(_SAMPLE).tobytes())
            flags.append(ready)
    with staged(cached.ready_path) as draft:
        draft.write_bytes(encode_array(np.concatenate(flags or [np.empty((0, 1), np.bool_)])))


def _features(
    blocks: Iterator[Block], windows: Windows, settings: FrontEndSettings
) -> Iterator[tuple[Floats, Bools]]:
    extract = StudentTFeatures(settings.window_s).stream()
    for block in blocks:
        values = np.full((len(block.ready), len(settings.bands_hz)), np.nan)
        for span in windows(block):
            if span.ch_names:
                values[span.rows] = extract(span)
        yield values, np.broadcast_to(np.isfinite(values.sum(axis=1, keepdims=True)), values.shape)
