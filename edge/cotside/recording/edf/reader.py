"""A reader of EDF, EDF+ and BDF that maps only the records it is asked for.

General libraries refuse many clinical exports, or close up their gaps without a word.
"""

import datetime as dt
import mmap
from array import array
from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path

import numpy as np

from cotside.recording.edf.annotations import Annotation, parse_annotations, record_onset
from cotside.recording.edf.header import Signal, read_header
from cotside.support import phrases
from cotside.support.errors import CotsideError, about
from cotside.support.limits import MAX_ANNOTATIONS, MAX_DAYS, MAX_DURATION_S
from cotside_kernels.arrays import Floats, Integers

_SCAN_BYTES = 4 * 2**20
_SHORT_RECORD = 4096  # Samples. It is quicker to copy all signals of such a record at once.
_SMALLEST_MAP_BYTES = 2**19  # Fewer are quicker to read.
JITTER_S = 0.01  # Record onsets are rounded by their writers; a smaller step is no gap.


@dataclass(frozen=True)
class Segment:
    """Records that follow each other without a gap. The first segment is at 0 s."""

    first_record: int
    n_records: int
    onset_s: float


class EdfFile:
    """An open recording. Times count from the first record and run on through gaps.

    ``name`` is what messages call it, if ``path`` is only an unpacked copy.
    """

    def __init__(self, path: Path, name: Path | None = None) -> None:
        self.path, self.name = path, name or path
        with about(self.name):
            if path.exists() and not path.is_file():
                raise CotsideError("this is not a file; name the EDF files themselves")
            with path.open("rb") as file:
                self.header = read_header(file, path.stat().st_size)
            self.signals = [signal for signal in self.header.signals if not signal.is_annotation]
            self._lists = [signal for signal in self.header.signals if signal.is_annotation]
            self.notes = list(self.header.notes)
            self._origin_s, self.segments = self._find_segments()
            if self.duration_s > MAX_DURATION_S:
                raise CotsideError(
                    f"with its gaps the recording spans {self.duration_s / 86400:.4g} days, over "
                    f"the limit of {MAX_DAYS} days; export a shorter part"
                )

    @property
    def format(self) -> str:
        family = "BDF" if self.header.sample_bytes == 3 else "EDF"
        return family + ("" if not self._lists else "+D" if len(self.segments) > 1 else "+C")

    @property
    def duration_s(self) -> float:
        last = self.segments[-1]
        return last.onset_s + float(last.n_records * self.header.record_s)

    @property
    def start(self) -> dt.datetime | dt.time | None:
        """When the first record began; the time of day alone if the date is unknown."""
        date, time = self.header.start_date, self.header.start_time
        if time is None or abs(self._origin_s) > MAX_DURATION_S:
            return None
        start = dt.datetime.combine(date or dt.date(2000, 1, 1), time)
        start += dt.timedelta(seconds=self._origin_s)
        return start if date else start.time()

    def sfreq(self, signal: Signal) -> Fraction:
        return signal.n_samples / self.header.record_s

    def n_times(self, signal: Signal) -> int:
        return self.n_times_at(signal.n_samples)

    def n_times_at(self, per_record: int) -> int:
        last, sfreq = self.segments[-1], per_record / self.header.record_s
        return round(last.onset_s * sfreq) + last.n_records * per_record

    def read(self, signals: Sequence[Signal], start: int, stop: int, per_record: int = 0) -> Floats:
        """Physical values as ``(n_signals, stop - start)``, NaN in gaps.

        Samples are counted ``per_record``, by default at the highest rate among ``signals``.
        Signals at another rate are interpolated.
        """
        return self.reading(signals, per_record)(start, stop)

    def reading(
        self, signals: Sequence[Signal], per_record: int = 0
    ) -> Callable[[int, int], Floats]:
        """``read`` for the same signals again and again."""
        per_record = per_record or max(signal.n_samples for signal in signals)
        sfreq = float(per_record / self.header.record_s)
        origins = [round(segment.onset_s * sfreq) for segment in self.segments]
        gains = np.array([each.gain for each in signals])[:, np.newaxis]
        offsets = np.array([each.offset for each in signals])[:, np.newaxis]
        has_offsets = offsets.any()

        def read(start: int, stop: int) -> Floats:
            out, done = np.empty((len(signals), stop - start)), 0
            earliest = max(bisect_right(origins, start) - 1, 0)
            for index in range(earliest, bisect_left(origins, stop)):
                segment, origin = self.segments[index], origins[index]
                low = max(start - origin, 0)
                if low >= (high := min(stop - origin, segment.n_records * per_record)):
                    continue
                first, skip = divmod(low, per_record)
                records = self.records(segment.first_record + first, -(-high // per_record) - first)
                out[:, done : origin + low - start], done = np.nan, origin + high - start
                target = out[:, origin + low - start : done]
                self._digital(records, signals, per_record, skip, target)
                target *= gains
                if has_offsets:
                    target += offsets
            out[:, done:] = np.nan
            return out

        return read

    def annotations(self) -> list[Annotation]:
        """The annotations of every annotation signal, in order of time."""
        found: list[Annotation] = []
        with about(self.name):
            for signal in self._lists:
                for record in self._scan(signal):
                    found += parse_annotations(record, self._origin_s)
                    if len(found) > MAX_ANNOTATIONS:
                        raise CotsideError(
                            f"over the limit of {MAX_ANNOTATIONS:,} annotations; export fewer"
                        )
        return sorted(found, key=lambda annotation: annotation.onset_s)

    def may_mention(self, words: Sequence[bytes]) -> bool:
        """Far quicker than reading the annotations. The words are in lower case."""
        texts = (block.tobytes().lower() for each in self._lists for block in self._blocks(each))
        return any(word in text for text in texts for word in words)

    def records(self, first: int, n_records: int) -> Integers:
        """Bytes as ``(n_records, record_bytes)``. Their pages are released with the array."""
        shape = (n_records, self.header.record_bytes)
        offset = self.header.n_bytes + first * self.header.record_bytes
        skip = offset % mmap.ALLOCATIONGRANULARITY
        with about(self.name), self.path.open("rb", buffering=0) as file:
            try:
                if (length := skip + shape[0] * shape[1]) < _SMALLEST_MAP_BYTES:
                    file.seek(offset)
                    return np.frombuffer(file.read(length - skip), np.uint8).reshape(shape)
                pages = mmap.mmap(
                    file.fileno(), length, access=mmap.ACCESS_READ, offset=offset - skip
                )
                return np.ndarray(shape, np.uint8, pages, skip)
            except ValueError:
                raise CotsideError("the file shrank while it was read; try again") from None

    def _bytes_of(self, records: Integers, signal: Signal) -> Integers:
        n_bytes = signal.n_samples * self.header.sample_bytes
        return records[:, signal.first_byte : signal.first_byte + n_bytes]

    def _digital(
        self, records: Integers, signals: Sequence[Signal], per_record: int, skip: int, out: Floats
    ) -> None:
        wanted, n_bytes = slice(skip, skip + out.shape[1]), self.header.sample_bytes
        words = records.view("<i2") if n_bytes == 2 else None
        is_alike = all(signal.n_samples == per_record for signal in signals)
        if words is not None and is_alike and per_record <= max(out.shape[1], _SHORT_RECORD):
            shape = words.shape[1] + 1 - per_record, len(records), per_record
            from_each_word = np.ndarray(shape, "<i2", records, 0, (2, records.strides[0], 2))
            values = from_each_word[[signal.first_byte // 2 for signal in signals]]
            out[:] = values.reshape(len(signals), len(records) * per_record)[:, wanted]
            return
        for row, signal in enumerate(signals):
            if words is None:
                values = _three_byte_integers(self._bytes_of(records, signal))
            else:
                first = signal.first_byte // 2
                values = words[:, first : first + signal.n_samples]
            is_at_rate = signal.n_samples == per_record
            out[row] = (values.ravel() if is_at_rate else _interpolate(values, per_record))[wanted]

    def _scan(self, signal: Signal) -> Iterator[bytes]:
        return (row.tobytes() for block in self._blocks(signal) for row in block)

    def _blocks(self, signal: Signal) -> Iterator[Integers]:
        step = max(1, _SCAN_BYTES // self.header.record_bytes)
        for first in range(0, self.header.n_records, step):
            records = self.records(first, min(step, self.header.n_records - first))
            yield np.ascontiguousarray(self._bytes_of(records, signal))

    def _find_segments(self) -> tuple[float, list[Segment]]:
        """Gaps come from the records' onsets, whatever the header's flag says."""
        n_records, record_s = self.header.n_records, float(self.header.record_s)
        whole = [Segment(0, n_records, 0.0)]
        if not self._lists:
            return 0.0, whole
        if not self.signals:
            return record_onset(next(self._scan(self._lists[0]))) or 0.0, whole
        onsets = array("d")
        for record in self._scan(self._lists[0]):
            stamp = record_onset(record)
            onsets.append(stamp if stamp is not None else onsets[-1] + record_s if onsets else 0.0)
        steps = np.diff(onsets) - record_s
        if n_records > 1 and min(onsets) == max(onsets):
            self.notes.append("all records carry the same time; they were taken as continuous")
            return onsets[0], whole
        if np.any(steps < -JITTER_S):
            late = int(np.argmax(steps < -JITTER_S)) + 1
            raise CotsideError(
                f"record {late + 1} starts at {onsets[late]:g} s, before the one ahead of it "
                "ends; export the recording again"
            )
        firsts = [0, *(np.flatnonzero(steps > JITTER_S) + 1).tolist()]
        if len(firsts) > 1:
            lost = phrases.duration(steps[steps > JITTER_S].sum())
            self.notes.append(f"{phrases.count(len(firsts) - 1, 'gap')} ({lost}) in the recording")
        return onsets[0], [
            Segment(first, stop - first, onsets[first] - onsets[0])
            for first, stop in zip(firsts, [*firsts[1:], n_records], strict=True)
        ]


def _three_byte_integers(records: Integers) -> Integers:
    """Little-endian two's complement, as ``(n_records, n_samples)``."""
    wide = np.zeros((len(records), records.shape[1] // 3, 4), np.uint8)
    wide[..., 1:] = records.reshape(len(records), -1, 3)
    values: Integers = wide.view("<i4")[..., 0] >> 8
    return values


def _interpolate(records: Integers, per_record: int) -> Floats:
    """Change the rate within each record alone, so that no value depends on a later record."""
    from scipy.interpolate import CubicSpline

    n_samples = records.shape[1]
    if n_samples < 2:
        return np.repeat(records.astype(np.float64), per_record)
    spline = CubicSpline(np.arange(n_samples) / n_samples, records, axis=1)
    values: Floats = spline(np.arange(per_record) / per_record)
    return values.reshape(-1)
