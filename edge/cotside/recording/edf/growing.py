"""An EDF or BDF file that another program is still writing, as it stands now."""

import hashlib
from bisect import bisect_left
from functools import cache

import numpy as np

from cotside.recording.edf.annotations import record_onset
from cotside.recording.edf.reader import JITTER_S, EdfFile, Segment
from cotside.support.errors import CotsideError, about
from cotside_kernels.arrays import Integers


class GrowingEdf(EdfFile):
    """It is cheap to open again, however long the file is."""

    def records(self, first: int, n_records: int) -> Integers:
        """Copied, since a mapped file that shrinks or vanishes kills its reader."""
        records = np.empty((n_records, self.header.record_bytes), np.uint8)
        with about(self.name), self.path.open("rb") as file:
            file.seek(self.header.n_bytes + first * self.header.record_bytes)
            if file.readinto(records.data) < records.size:
                raise CotsideError("the file shrank while it was read; try again")
        return records

    def digest(self, record: int) -> str:
        """Of its samples alone: a writer may add annotations to old records when it closes."""
        records = self.records(record, 1)
        samples = b"".join(self._bytes_of(records, each).tobytes() for each in self.signals)
        return hashlib.sha256(samples).hexdigest()[:20]

    def record_before(self, time_s: float) -> int:
        """The last record that starts before that time, or the first."""
        segment = next((s for s in self.segments[::-1] if s.onset_s < time_s), self.segments[0])
        n_begun = -int((segment.onset_s - time_s + 1e-6) // float(self.header.record_s))
        return segment.first_record + min(max(n_begun, 1), segment.n_records) - 1

    def written_s(self) -> float:
        """Where the zeros start with which a copy over a network may fill its file beforehand.

        The record before them may be half written, and is left out too.
        """
        n_records = self.header.n_records
        if self.records(n_records - 1, 1).any():
            return self.duration_s
        n_written = bisect_left(range(n_records), True, key=lambda k: not self.records(k, 1).any())
        return float(max(n_written - 1, 0) * self.header.record_s)

    def _find_segments(self) -> tuple[float, list[Segment]]:
        """A gap delays all later records, so each is found by halving."""
        n_records, record_s = self.header.n_records, float(self.header.record_s)
        if not (self._lists and self.signals):
            return 0.0, [Segment(0, n_records, 0.0)]

        @cache
        def delay_s(record: int) -> float:
            stamp = record_onset(self._bytes_of(self.records(record, 1), self._lists[0]).tobytes())
            return float("nan") if stamp is None else stamp - record * record_s

        firsts, base, last = [0], 0, n_records - 1
        is_timeless = last > 0 and abs(delay_s(last) + last * record_s - delay_s(0)) < 1e-6
        if not is_timeless and delay_s(last) < delay_s(0) - max(record_s, 1):
            raise CotsideError("its records' times run backwards; export the recording again")
        while delay_s(last) > (bound := delay_s(base) + JITTER_S):
            base = bisect_left(range(n_records), True, base, key=lambda k: delay_s(k) > bound)
            if delay_s(base) - delay_s(base - 1) > JITTER_S:
                firsts.append(base)
        origin_s = float(np.nan_to_num(delay_s(0)))
        return origin_s, [
            Segment(first, stop - first, first and delay_s(first) + first * record_s - origin_s)
            for first, stop in zip(firsts, [*firsts[1:], n_records], strict=True)
        ]
