"""The raw EEG as a series of EDF files, each valid after a kill or a power cut.

pyedflib completes a header only on closing, so these plain files are written here.
"""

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
from cotside.recording.edf.header import ANONYMISED_DATE, SIMULATOR
from cotside_kernels.arrays import Floats

FILE_S, _SHORTEST_FILE_S = 3600, 60
_REACH_UV, _DIGITAL = 3200, 32000  # Steps of 0.1 µV.
_COUNT_AT = 236
_RETRY_S = 10
_RESERVED_MB = 100
_YEARS = range(1985, 2085)  # Those that the header's two digits can mean.
_MONTHS = "JAN FEB MAR APR MAY JUN JUL AUG SEP OCT NOV DEC".split()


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
        file.seek(_COUNT_AT)
        file.write(_field(self._n_records, 8))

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
        stream, n_signals, (start, date) = self._stream, len(self._centres), self._start()
        equipment = SIMULATOR if stream.is_simulated else "cotside"
        general = (
            *(("0", 8), ("X X X X", 80), (f"Startdate {date} X X {equipment}", 80)),
            *((f"{start:%d.%m.%y%H.%M.%S}", 16), (256 * (n_signals + 1), 8), ("", 44), (0, 8)),
            *((f"{float(self._record_s):.6f}", 8), (n_signals, 4)),
        )
        signals = (
            (
                *((name, 16), ("", 80), ("uV", 8)),
                *((int(centre) - _REACH_UV, 8), (int(centre) + _REACH_UV, 8)),
                *((-_DIGITAL, 8), (_DIGITAL, 8), ("", 80), (round(stream.sfreq), 8), ("", 32)),
            )
            for name, centre in zip(stream.ch_names, self._centres[:, 0], strict=True)
        )
        by_field = (each for column in zip(*signals, strict=True) for each in column)
        return b"".join(_field(*each) for each in (*general, *by_field))

    def _start(self) -> tuple[dt.datetime, str]:
        """The file's start, and its date as EDF+ repeats it. Readers check that the two agree."""
        start, onset = self._stream.start_time, dt.timedelta(seconds=float(self._onset_s))
        if not isinstance(start, dt.datetime):
            start = dt.datetime.combine(dt.date.min, start or dt.time())
        start += onset
        if start.year in _YEARS:
            return start, f"{start.day:02}-{_MONTHS[start.month - 1]}-{start.year}"
        return dt.datetime.combine(ANONYMISED_DATE, start.time()), "X"


def _field(value: object, width: int) -> bytes:
    return str(value).encode("ascii", "replace")[:width].ljust(width)


def _append(file: io.FileIO, content: bytes) -> None:
    """All of it or none."""
    end, n_written = file.seek(0, io.SEEK_END), 0
    try:
        while n_written < len(content):
            n_written += file.write(content[n_written:])
    except OSError:
        file.truncate(end)
        raise
