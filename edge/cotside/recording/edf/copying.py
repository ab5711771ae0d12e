"""Copying a recording as EDF+ or BDF+, with some samples replaced and all others bit for bit."""

import re
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from cotside.recording.edf import writing
from cotside.recording.edf.annotations import Annotation
from cotside.recording.edf.header import (
    PATIENT_FIELD,
    SIGNAL_FIELDS,
    SIMULATOR,
    Signal,
    decode,
    read_signal_fields,
)
from cotside.recording.edf.reader import EdfFile, Segment
from cotside.recording.edf.writing import MONTHS, AnnotationLists, SignalFields
from cotside_kernels.arrays import Floats, Integers

_STEP_BYTES = 4 * 2**20
_PATIENT = re.compile(rf"\S+ [MFX] (X|\d\d-({'|'.join(MONTHS)})-\d{{4}}) \S+( .*)?")


class Patch(NamedTuple):
    """New values, in the unit of ``signal``, from sample ``start``, counted through any gaps."""

    signal: Signal
    start: int
    values: Floats


def copy_with_patches(
    edf: EdfFile, patches: Sequence[Patch], marks: Sequence[Annotation], equipment: str, path: Path
) -> None:
    """The copy has the original's annotations and ``marks``, spread evenly over its records."""
    header, start = edf.header, edf.start
    origin_s = start.microsecond / 1e6 if start else 0.0
    lists = AnnotationLists(
        [*edf.annotations(), *marks], header.n_records, origin_s, edf.format[:3]
    )
    with edf.path.open("rb") as file:
        fixed = file.read(256)
        each_field = read_signal_fields(file, len(header.signals))
    fields = {
        s.first_byte: f for s, f in zip(header.signals, each_field, strict=True) if s.n_samples
    }
    kept = [signal for signal in edf.signals if signal.n_samples]
    columns = np.concatenate(
        [s.first_byte + np.arange(s.n_samples * header.sample_bytes) for s in kept]
    )
    with path.open("wb") as out:
        out.write(
            _header(edf, fixed, [fields[s.first_byte] for s in kept], lists.signal, equipment)
        )
        for segment, first, records in _pieces(edf):
            for patch in patches:
                origin = round(segment.onset_s * edf.sfreq(patch.signal))
                offset = patch.start - origin - first * patch.signal.n_samples
                _apply(patch, offset, fields[patch.signal.first_byte], header.sample_bytes, records)
            for index, record in enumerate(records[:, columns], start=first):
                onset_s = segment.onset_s + float(index * header.record_s)
                out.write(record.tobytes() + lists.of_record(segment.first_record + index, onset_s))


def _pieces(edf: EdfFile) -> Iterator[tuple[Segment, int, Integers]]:
    step = max(1, _STEP_BYTES // edf.header.record_bytes)
    for segment in edf.segments:
        for first in range(0, segment.n_records, step):
            n_records = min(step, segment.n_records - first)
            yield segment, first, edf.records(segment.first_record + first, n_records).copy()


def _apply(
    patch: Patch, offset: int, fields: Mapping[str, bytes], width: int, records: Integers
) -> None:
    """``offset`` is the patch's start among these records' samples."""
    signal = patch.signal
    places = np.arange(
        max(offset, 0), min(offset + len(patch.values), len(records) * signal.n_samples)
    )
    if len(places):
        ends = sorted(float(_plain(fields, name)) for name in ("digital_min", "digital_max"))
        counts = (patch.values[places - offset] - signal.offset) / signal.gain
        limit = 2 ** (8 * width - 1)
        digital = np.rint(counts.clip(max(ends[0], -limit), min(ends[1], limit - 1))).astype("<i4")
        record, sample = np.divmod(places, signal.n_samples)
        for byte in range(width):
            records[record, signal.first_byte + sample * width + byte] = digital.view("u1")[byte::4]


def _ascii(field: bytes) -> str:
    return re.sub(r"[^ -~]", "?", re.sub("[µμ]", "u", decode(field).replace("\0", " "))).strip()


def _plain(fields: Mapping[str, bytes], name: str) -> str:
    text = _ascii(fields[name])
    return text.replace(",", ".") if name.endswith(("_min", "_max", "_samples")) else text


def _header(
    edf: EdfFile,
    fixed: bytes,
    fields: Sequence[Mapping[str, bytes]],
    lists: SignalFields,
    equipment: str,
) -> bytes:
    """The original's, made to follow the standard where it did not."""
    patient = _ascii(fixed[PATIENT_FIELD])
    return writing.header(
        [*({name: _plain(each, name) for name in SIGNAL_FIELDS} for each in fields), lists],
        edf.start,
        f"{equipment} {SIMULATOR * edf.header.is_simulated}",
        kind=f"{edf.format[:3]}+{'D' if len(edf.segments) > 1 else 'C'}",
        record_s=_ascii(fixed[244:252]).replace(",", "."),
        n_records=edf.header.n_records,
        patient=patient if _PATIENT.fullmatch(patient) else f"X X X X {patient}",
    )
