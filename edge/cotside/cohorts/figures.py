"""A patient's rows in each table. What is not known is None, and never 0."""

import datetime as dt
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import TypeAlias

import numpy as np

from cotside.cohorts.moments import Moment
from cotside.cohorts.timeline import DAY_S, Timeline, merged, side_name, total
from cotside.results.background import Background
from cotside.results.burden import HOUR_S, time_within, worst_hour
from cotside_kernels.arrays import Integers

Value: TypeAlias = str | float | bool | dt.datetime | None
Record: TypeAlias = dict[str, Value]
_LONGEST_LISTED_S = 60 * DAY_S  # Over a longer stay, hours without EEG get no row.


@dataclass(frozen=True)
class Course:
    """One patient. ``failures`` are of files that could not be read. ``birth`` is a second."""

    patient: str
    timeline: Timeline
    failures: tuple[str, ...] = ()
    marks: Sequence[Moment] = field(default_factory=tuple)
    birth: int | None = None

    def summary(self, background: Background | None) -> Record:
        line, digests = self.timeline, [each.digest for each in self.timeline.parts]
        row: Record = {"patient": self.patient, "recordings": len(digests) + len(self.failures)}
        if evaluated_s := total(line.evaluated):
            row |= {"evaluated_s": evaluated_s, "evaluated_h": evaluated_s / HOUR_S}
            row |= self._burden(merged(each[:2] for each in line.seizures), line.in_seizure)
            row["side"] = side_name({name for each in line.seizures for name in each.channels})
        if read_s := total(line.read):
            confirmed = self._burden(line.confirmed, line.in_confirmed)
            row |= {"read_s": read_s, "unsettled_s": total(line.unsettled)}
            row |= {f"confirmed_{k}": v for k, v in confirmed.items()}
        if digests:
            row |= {"start": line.moment(0), "start_age_h": self._age_h(0)}
            row["recorded_h"] = total(line.recorded) / HOUR_S
            row["scored_by"] = " and ".join(dict.fromkeys(each.scored_by for each in digests))
            row["simulated"] = any(each.is_simulated for each in digests)
        reasons = [*self.failures, *(f"{d.name}: {d.failure}" for d in digests if d.failure)]
        said = {"reason": ". ".join(reasons) or None, "notes": ". ".join(line.notes) or None}
        return row | _measures(background) | said

    def hours(self, background: Background | None) -> Iterator[Record]:
        onsets = np.arange(0, self.timeline.n_seconds, HOUR_S)
        if self.timeline.n_seconds > _LONGEST_LISTED_S:
            onsets = onsets[time_within(self.timeline.recorded, onsets, onsets + HOUR_S) > 0]
        for onset, stretch in zip(onsets.tolist(), self._stretches(onsets, HOUR_S), strict=True):
            measures = _measures(background and background.between(onset, onset + HOUR_S))
            yield {**self._when(onset), "hour": onset // HOUR_S, **stretch, **measures}

    def events(self) -> Iterator[Record]:
        line = self.timeline
        spans = merged(each[:2] for each in line.seizures).T
        within = (
            time_within(each, *spans).tolist()
            for each in (line.in_seizure, line.read, line.in_confirmed)
        )
        for each, seizure_s, read_s, confirmed_s in zip(line.seizures, *within, strict=True):
            yield {
                **self._when(each.onset),
                "source": "detected",
                "duration_s": each.end - each.onset,
                "seizure_s": seizure_s,
                "confirmed_s": confirmed_s if read_s else None,
                "confidence": each.confidence,
                "side": side_name(each.channels),
                "channels": " ".join(each.channels) or None,
            }
        held = time_within(line.in_confirmed, *line.confirmed.T).tolist()
        for (onset, end), seconds in zip(line.confirmed.tolist(), held, strict=True):
            lengths = {"duration_s": end - onset, "seizure_s": seconds, "confirmed_s": seconds}
            yield {**self._when(onset), "source": "confirmed", **lengths}

    def windows(self, lengths_s: Sequence[int]) -> Iterator[Record]:
        for second, text in self.marks:
            for length_s in lengths_s:
                pair = self._stretches(np.array([second - length_s, second]), length_s)
                for window, stretch in zip(("before", "after"), pair, strict=True):
                    which: Record = {"mark": text, "window": window, "window_s": length_s}
                    yield self._when(second) | which | stretch

    def _burden(self, seizures: Integers, seconds: Integers) -> Record:
        worst, lengths = worst_hour(seconds), np.diff(seizures).ravel()
        row: Record = {"seizures": len(seizures), "seizure_s": total(seconds)}
        row |= {"max_hourly_burden_s": worst.seizure_s, "status_epilepticus": worst.is_status}
        if not len(seizures):
            return row
        first, last = seizures[[0, -1], 0].tolist()
        return row | {
            "first_seizure_s": first,
            "last_seizure_s": last,
            "first_seizure": self.timeline.moment(first),
            "last_seizure": self.timeline.moment(last),
            "first_seizure_age_h": self._age_h(first),
            "median_duration_s": float(np.median(lengths)),
            "longest_duration_s": int(lengths.max()),
        }

    def _stretches(self, onsets: Integers, length_s: int) -> Iterator[Record]:
        line = self.timeline
        kinds = line.recorded, line.evaluated, line.in_seizure, line.read, line.in_confirmed
        columns = (time_within(each, onsets, onsets + length_s).tolist() for each in kinds)
        for recorded_s, evaluated_s, seizure_s, read_s, confirmed_s in zip(*columns, strict=True):
            yield {
                "recorded_s": recorded_s,
                "evaluated_s": evaluated_s,
                "evaluated_share": evaluated_s / length_s,
                "seizure_s": seizure_s if evaluated_s else None,
                "burden_min_per_h": 60 * seizure_s / evaluated_s if evaluated_s else None,
                "read_s": read_s,
                "confirmed_seizure_s": confirmed_s if read_s else None,
            }

    def _when(self, second: int) -> Record:
        moment = self.timeline.moment(second)
        return {
            "patient": self.patient,
            "onset_s": second,
            "time": moment,
            "age_h": self._age_h(second),
        }

    def _age_h(self, second: int) -> float | None:
        return None if self.birth is None else (second - self.birth) / HOUR_S


def _measures(background: Background | None) -> Record:
    measures = background.measures(range(len(background.ch_names))) if background else {}
    return {name: value for name, value in measures.items() if not math.isnan(value)}
