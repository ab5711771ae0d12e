"""Writing EDF, EDF+ and BDF+: the header, the annotation lists, and whole files.

General libraries write no gaps, and complete a header only on closing, which a power cut prevents.
"""

import datetime as dt
import re
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import BinaryIO, TypeAlias

import numpy as np

from cotside.recording.edf.annotations import Annotation
from cotside.recording.edf.header import ANONYMISED_DATE, SIGNAL_FIELDS
from cotside_kernels.arrays import Floats

# By the names in ``SIGNAL_FIELDS``; others are blank.
SignalFields: TypeAlias = Mapping[str, object]
MONTHS = "JAN FEB MAR APR MAY JUN JUL AUG SEP OCT NOV DEC".split()
_YEARS = range(1985, 2085)  # Those that the header's two digits can mean.
_COUNT_AT = 236
_RANGE_UV, _DIGITAL = 3276.7, 32767  # Steps of 0.1 µV.
_LIST_BYTES = 114
_STAMP_BYTES = 24


def header(
    signals: Sequence[SignalFields],
    start: dt.datetime | dt.time | None,
    equipment: str,
    *,
    kind: str = "",
    record_s: str = "1",
    n_records: int = 0,
    patient: str = "X X X X",
) -> bytes:
    """``kind`` is empty for plain EDF, or one such as ``EDF+C``.

    The start is cut to whole seconds: readers disagree on what a fraction does to onsets.
    """
    if isinstance(start, dt.datetime) and start.year in _YEARS:
        date = f"{start:%d}-{MONTHS[start.month - 1]}-{start:%Y}"
    else:
        time = start.time() if isinstance(start, dt.datetime) else start or dt.time()
        start, date = dt.datetime.combine(ANONYMISED_DATE, time), "X"
    cells = (
        *((patient, 80), (f"Startdate {date} X X {equipment}", 80)),
        *((f"{start:%d.%m.%y%H.%M.%S}", 16), (256 * (1 + len(signals)), 8), (kind, 44)),
        *((n_records, 8), (record_s, 8), (len(signals), 4)),
        *((each.get(name, ""), width) for name, width in SIGNAL_FIELDS.items() for each in signals),
    )
    version = b"\xffBIOSEMI" if kind.startswith("BDF") else b"0       "
    return version + b"".join(_cell(*each) for each in cells)


def set_n_records(file: BinaryIO, n_records: int) -> None:
    file.seek(_COUNT_AT)
    file.write(_cell(n_records, 8))


def eeg_signal(
    label: str, n_samples: int, low_uv: float, high_uv: float, digital: int
) -> SignalFields:
    ranges = _ranges(low_uv, high_uv, -digital, digital)
    return {"label": label, "unit": "uV", "n_samples": n_samples, **ranges}


class AnnotationLists:
    """The annotations, spread evenly over the records of a file."""

    def __init__(
        self,
        annotations: Iterable[Annotation],
        n_records: int,
        origin_s: float = 0.0,
        family: str = "EDF",
    ) -> None:
        self._lists: dict[int, bytes] = {}
        self._origin_s, ordered = origin_s, sorted(annotations, key=lambda each: each.onset_s)
        for number, each in enumerate(ordered):
            record = number * n_records // len(ordered)
            lasting = "" if each.duration_s is None else f"\x15{_decimal(each.duration_s)}"
            text = re.sub("[\0\x14\x15]", " ", each.text)
            entry = f"{_decimal(each.onset_s + origin_s, '+')}{lasting}\x14{text}\x14\0"
            self._lists[record] = self._lists.get(record, b"") + entry.encode()
        longest, width = max(map(len, self._lists.values()), default=0), 3 if family == "BDF" else 2
        n_samples, limit = (
            -(-max(_STAMP_BYTES + longest, _LIST_BYTES) // width),
            2 ** (8 * width - 1),
        )
        self._n_bytes, ranges = n_samples * width, _ranges(-1, 1, -limit, limit - 1)
        self.signal = {"label": f"{family} Annotations", "n_samples": n_samples, **ranges}

    def of_record(self, number: int, onset_s: float) -> bytes:
        stamp = f"{_decimal(self._origin_s + onset_s, '+')}\x14\x14\0".encode()
        return (stamp + self._lists.get(number, b"")).ljust(self._n_bytes, b"\0")


def write_annotations(
    path: Path, annotations: Iterable[Annotation], start: dt.datetime | dt.time | None
) -> None:
    """An EDF+ file of annotations alone, timed from the recording's first sample."""
    n_records = max(len(annotations := list(annotations)), 1)
    lists = AnnotationLists(annotations, n_records)
    records = b"".join(lists.of_record(number, number) for number in range(n_records))
    path.write_bytes(
        header([lists.signal], start, "X", kind="EDF+C", n_records=n_records) + records
    )


def write_signals(
    path: Path,
    chunks: Iterable[Floats],
    ch_names: Sequence[str],
    sfreq: int,
    start: dt.datetime | None,
    equipment: str,
) -> None:
    """An EDF+ file from chunks of whole seconds, each ``(n_channels, n_times)`` in µV."""
    lists, n_records = AnnotationLists((), 0), 0
    signals = [eeg_signal(name, sfreq, -_RANGE_UV, _RANGE_UV, _DIGITAL) for name in ch_names]
    start = start or dt.datetime.combine(ANONYMISED_DATE, dt.time())
    with path.open("wb") as file:
        file.write(
            header([*signals, lists.signal], start, equipment.replace(" ", "_"), kind="EDF+C")
        )
        for chunk in chunks:
            digital = np.rint(np.clip(chunk, -_RANGE_UV, _RANGE_UV) * 10).astype("<i2")
            for record in digital.reshape(len(ch_names), -1, sfreq).transpose(1, 0, 2):
                file.write(record.tobytes() + lists.of_record(n_records, n_records))
                n_records += 1
        set_n_records(file, n_records)


def _ranges(*ends: float) -> dict[str, float]:
    return dict(
        zip(("physical_min", "physical_max", "digital_min", "digital_max"), ends, strict=True)
    )


def _decimal(seconds: float, sign: str = "") -> str:
    return f"{seconds:{sign}.7f}".rstrip("0").rstrip(".")


def _cell(value: object, width: int) -> bytes:
    return str(value).encode("ascii", "replace")[:width].ljust(width)
