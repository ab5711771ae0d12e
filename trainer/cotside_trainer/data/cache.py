"""The front end's output for each recording, kept on disk.

Windows overlap, so the signal is stored once and a window is read when it is needed. The 112 hours
of the Helsinki data set take 0.9 GB at 30 Hz, and next to no memory.
"""

import hashlib
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from cotside.errors import about
from cotside.files import staged
from cotside.recording.options import ReadOptions
from cotside.stored import decode_array, encode_array
from cotside.stream.front_end import FrontEnd
from cotside.stream.settings import FrontEndSettings
from cotside_kernels.arrays import Bools, Floats
from cotside_trainer.data.cases import Case

_SAMPLE = np.dtype("<f4")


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

    def ready(self, sfreq: int) -> Bools | None:
        """``(n_seconds, n_channels)``, or None if the entry is missing or not whole."""
        try:
            ready: Bools = decode_array(self.ready_path.read_bytes())
            is_whole = self.signal_path.stat().st_size == ready.size * sfreq * _SAMPLE.itemsize
        except (FileNotFoundError, ValueError):
            return None
        return ready if is_whole else None

    def read(self, start: int, stop: int, n_channels: int) -> Floats:
        """``(n_channels, stop - start)``."""
        offset, count = start * n_channels * _SAMPLE.itemsize, (stop - start) * n_channels
        return (
            np.fromfile(self.signal_path, _SAMPLE, count, offset=offset).reshape(-1, n_channels).T
        )


def cache_key(case: Case, settings: FrontEndSettings, reading: ReadOptions) -> str:
    return hashlib.sha256(repr((case.fingerprint, settings, reading)).encode()).hexdigest()[:20]


def fill_cache(folder: Path, case: Case, settings: FrontEndSettings, reading: ReadOptions) -> None:
    cached = Cached(folder, cache_key(case, settings, reading))
    if cached.ready(settings.sfreq) is not None:
        return
    recording = case.open(reading.or_montage(settings.montage))
    with about(case.path):
        front_end = FrontEnd(settings, recording.sfreq, recording.montage, recording.mains_hz)
    ready = [np.empty((0, len(recording.montage.channels)), np.bool_)]
    with staged(cached.signal_path) as draft, draft.open("wb") as file:
        for chunk in recording.chunks():
            if block := front_end.push(chunk):
                file.write(block.samples.T.astype(_SAMPLE).tobytes())
                ready.append(block.ready)
    with staged(cached.ready_path) as draft:
        draft.write_bytes(encode_array(np.concatenate(ready)))
