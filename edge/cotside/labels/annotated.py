"""Seizures among a recording's annotations, or those of an EDF+ file that holds nothing else."""

import datetime as dt
from dataclasses import replace

from cotside.labels.advice import unclear
from cotside.labels.labels import (
    ANY_RECORDING,
    ONLY_EXPERT,
    SLACK_S,
    Labels,
    Reading,
    Target,
    checked_span,
)
from cotside.labels.marks import Mark, lasts, seizures_among
from cotside.labels.options import LabelOptions
from cotside.labels.seizure_tables.times import DAY_S
from cotside.labels.words import bare, meaning_of, mentions_seizure
from cotside.recording.edf.annotations import Annotation
from cotside.recording.readers.reader import Reader
from cotside.recording.readers.timeline import seconds_of_day
from cotside.support.errors import CotsideError


def read_annotated(reader: Reader, options: LabelOptions) -> dict[str, Reading]:
    if not reader.can_annotate:
        raise CotsideError(
            "the file has no annotation signal or markers; give a table of its seizures"
        )
    labels, start = annotated_labels(reader, options), reader.start

    def read(target: Target | None) -> Labels:
        shift_s = _later_by_s(start, target) if target else 0.0
        place = f"it starts at {start}, {shift_s:+g} s from the recording, so"
        spans = labels.experts[ONLY_EXPERT]
        shifted = tuple(checked_span(onset + shift_s, end + shift_s, place) for onset, end in spans)
        if target and shift_s and any(span.end_s > target.cut_s for span in shifted):
            raise CotsideError(target.after_cut)
        is_dated = target and all(isinstance(e, dt.datetime) for e in (start, target.start))
        notes = (f"{place} its marks were moved by that",) if shift_s and not is_dated else ()
        return replace(labels, experts={ONLY_EXPERT: shifted}, notes=notes)

    return {ANY_RECORDING: read}


def _later_by_s(start: dt.datetime | dt.time | None, target: Target) -> float:
    """Without two dates, by the times of day."""
    if start is None or target.start is None:
        return 0.0
    if isinstance(start, dt.datetime) and isinstance(target.start, dt.datetime):
        shift_s = (start - target.start).total_seconds()
    else:
        ours, theirs = (
            e.time() if isinstance(e, dt.datetime) else e for e in (start, target.start)
        )
        shift_s = (seconds_of_day(ours) - seconds_of_day(theirs)) % DAY_S
        shift_s -= DAY_S * (shift_s > min(max(target.duration_s, DAY_S / 2), DAY_S - SLACK_S))
    return shift_s if abs(shift_s) >= SLACK_S else 0.0


def annotated_labels(reader: Reader, options: LabelOptions) -> Labels:
    """A seizure is one annotation with a duration, or a pair that marks its start and its end."""
    annotations = _once_each(reader)
    marks = [_mark(each, options) for each in annotations]
    doubtful = [m for m in marks if m.meaning == "unknown" and mentions_seizure(m.text)]
    if doubtful and not options.seizure_labels:
        raise unclear(doubtful, marks, options)
    spans = []
    for first, last in seizures_among(marks):
        began = annotations[first]
        end_s = annotations[last].onset_s if last else began.onset_s + (began.duration_s or 0)
        spans.append(checked_span(began.onset_s, end_s, marks[last or first].place))
    return Labels({ONLY_EXPERT: tuple(sorted(spans))}, marks=tuple(marks))


def annotation_marks(reader: Reader, options: LabelOptions) -> list[Mark]:
    return [_mark(each, options) for each in _once_each(reader)]


def _once_each(reader: Reader) -> list[Annotation]:
    """A mark that is repeated for each channel counts once."""
    found = (replace(each, text=bare(each.text)) for each in reader.annotations())
    return list(dict.fromkeys(found))


def _mark(annotation: Annotation, options: LabelOptions) -> Mark:
    place, text = f"the annotation at {annotation.onset_s:g} s", annotation.text
    return Mark(place, text, meaning_of(text, options), lasts(annotation.duration_s))
