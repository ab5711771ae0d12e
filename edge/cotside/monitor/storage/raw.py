"""The raw EEG as a series of EDF files, each valid after a kill or a power cut."""

import datetime as dt
import errno
import io
import os
import shutil
import time
from collections.abc import Iterator
from contextlib import contextmanager
from fractions import Fraction
from pathlib import Path

import numpy as np

from cotside.conditioning.bridging import bridged
from cotside.monitor.sources.stream import Stream
from cotside.monitor.storage.syncing import sync_folder
from cotside.recording.edf.header import SIMULATOR
from cotside.recording.edf.writing import eeg_signal, header, set_n_records
from cotside_kernels.arrays import Floats

FILE_S, _SHORTEST_FILE_S = 3600, 60
_REACH_UV, _DIGITAL = 3200, 32000  # Steps of 0.1 µV.
_RETRY_S = 10
_RESERVED_MB = 100


class RawFiles:
    """A new file starts each hour, after a gap, and when an offset drifts out of a file's range.

    A file is named after the second at which it starts. While writing fails, ``failure`` says why.
    """

    def __init__(self, folder: Path, stream: Stream, first_second: int) -> None:
        self._folder, self._stream, self._onset_s = folder, stream, Fraction(first_second)
        self._record_s = round(stream.sfreq) / stream.sfreq
        self._rest: Floats = np.empty((len(stream.ch_names), 0))
        self._file: io.FileIO | None = None
        self._centres: Floats = np.empty(0)
        self._n_records, self._next_try = 0, 0.0
        self.failure: str | None = None

    def push(self, samples: Floats, *, has_room: bool = True) -> None:
        """Without room, the folder is still the last patient's."""
        samples, length = np.concatenate([self._rest, samples], axis=1), round(self._stream.sfreq)
        *records, self._rest = np.split(samples, range(length, samples.shape[1] + 1, length), 1)
        for record in records:
            if not np.isfinite(record).any():
                self.close()
            elif has_room and time.monotonic() >= self._next_try:
                with self._failing_softly():
                    self._write(bridged(record, np.array([0, length])))
                    self.failure = None
            self._onset_s += self._record_s
        if self._file:
            with self._failing_softly():
                os.fsync(self._file.fileno())

    def close(self) -> None:
        if file := self._file:
            self._file = None
            with self._failing_softly(), file:
                if self._n_records:
                    os.fsync(file.fileno())
                else:
                    Path(str(file.name)).unlink()

    @contextmanager
    def _failing_softly(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            self.failure, self._next_try = error.strerror, time.monotonic() + _RETRY_S
            self.close()

    def _write(self, record: Floats) -> None:
        """A sample still missing reads as the lowest value, which cotside takes as saturated."""
        if shutil.disk_usage(self._folder.parent).free < _RESERVED_MB * 10**6:
            raise OSError(errno.ENOSPC, f"the disk's last {_RESERVED_MB} MB are kept for the log")
        centres = np.median(np.nan_to_num(record), axis=1, keepdims=True).clip(-9e6, 9e6).round()
        if self._file and self._n_records >= _SHORTEST_FILE_S:
            has_drifted = np.any(np.abs(centres - self._centres) > _REACH_UV / 2)
            if has_drifted or self._n_records >= FILE_S:
                self.close()
        file = self._file or self._open(centres)
        steps = np.nan_to_num((record - self._centres).clip(-_REACH_UV, _REACH_UV), nan=-_REACH_UV)
        _append(file, np.rint(steps * _DIGITAL / _REACH_UV).astype("<i2").tobytes())
        self._n_records += 1
        set_n_records(file, self._n_records)

    def _open(self, centres: Floats) -> io.FileIO:
        self._folder.mkdir(exist_ok=True)
        stem, copy = f"{round(self._onset_s):07}", 1
        path = self._folder / f"{stem}.edf"
        while path.exists():  # A kill can leave a file that is ahead of the log.
            path, copy = self._folder / f"{stem}-{copy + 1}.edf", copy + 1
        self._file, self._centres, self._n_records = io.FileIO(path, "x"), centres, 0
        _append(self._file, self._header())
        sync_folder(self._folder)
        return self._file

    def _header(self) -> bytes:
        stream, start = self._stream, self._stream.start_time
        if not isinstance(start, dt.datetime):
            start = dt.datetime.combine(dt.date.min, start or dt.time())
        signals = [
            eeg_signal(name, round(stream.sfreq), centre - _REACH_UV, centre + _REACH_UV, _DIGITAL)
            for name, centre in zip(stream.ch_names, map(int, self._centres[:, 0]), strict=True)
        ]
        return header(
            signals,
            start + dt.timedelta(seconds=float(self._onset_s)),
            SIMULATOR if stream.is_simulated else "cotside",
            record_s=f"{float(self._record_s):.6f}",
        )


def _append(file: io.FileIO, content: bytes) -> None:
    """All of it or none."""
    end, n_written = file.seek(0, io.SEEK_END), 0
    try:
        while n_written < len(content):
            n_written += file.write(content[n_written:])
    except OSError:
        file.truncate(end)
        raise
