"""The header of an EDF or BDF file, read as leniently as is safe.

The patient field is never decoded here, so it cannot reach a message or a report.
"""

import datetime as dt
import re
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache
from pathlib import Path
from typing import BinaryIO

from cotside.support.errors import CotsideError, printable, quoted
from cotside.support.limits import MAX_DAYS, MAX_DURATION_S, MAX_SIGNALS

SIMULATOR = "cotside-simulated"  # Stands where EDF+ names the equipment.
FIXED_BYTES = _BLOCK = 256
PATIENT_FIELD = slice(8, 88)
SIGNAL_FIELDS = {
    "label": 16,
    "transducer": 80,
    "unit": 8,
    "physical_min": 8,
    "physical_max": 8,
    "digital_min": 8,
    "digital_max": 8,
    "prefiltering": 80,
    "n_samples": 8,
    "reserved": 32,
}
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d{1,2})?", re.ASCII)
ANONYMISED_DATE = dt.date(1985, 1, 1)
_REMEDY = "export the recording again"


@dataclass(frozen=True)
class Signal:
    """One signal. Its physical value is ``digital * gain + offset``; NaN if it has no range."""

    label: str
    unit: str
    gain: float
    offset: float
    n_samples: int
    first_byte: int

    @property
    def is_annotation(self) -> bool:
        return self.label.lower() in ("edf annotations", "bdf annotations")


@dataclass(frozen=True)
class Header:
    sample_bytes: int
    signals: tuple[Signal, ...]
    record_s: Fraction
    record_bytes: int
    n_records: int
    start_date: dt.date | None
    start_time: dt.time | None
    is_simulated: bool
    notes: tuple[str, ...]
    n_claimed: int | None = None

    @property
    def n_bytes(self) -> int:
        return _BLOCK * (1 + len(self.signals))


def looks_like_edf(opening: bytes) -> bool:
    """Whether a file's first eight bytes are the version field of EDF or BDF."""
    return (opening[:1] == b"\xff" and opening[1:2] != b"\xfe") or opening[:8].strip(b" \0") == b"0"


def is_edf(path: Path) -> bool:
    """Unlike ``looks_like_edf``, this is not misled by raw samples that begin like a header."""
    if not path.is_file():
        return False
    with path.open("rb") as file:
        fixed = file.read(_BLOCK)
    return looks_like_edf(fixed) and _number(fixed[252:256]) is not None


def stated_bytes(opening: bytes) -> int:
    """The size of a file that begins so, going by its header; 0 if that does not say."""
    n_records, n_signals = (
        int(_number(opening[at]) or 0) for at in (slice(236, 244), slice(252, 256))
    )
    if not (looks_like_edf(opening[:_BLOCK]) and n_records > 0 and 0 < n_signals <= MAX_SIGNALS):
        return 0
    first = _BLOCK + 216 * n_signals
    counts = (_number(opening[at : at + 8]) or 0 for at in range(first, first + 8 * n_signals, 8))
    return _BLOCK * (1 + n_signals) + n_records * int(sum(counts)) * (
        3 if opening[0] == 0xFF else 2
    )


def decode(field: bytes) -> str:
    try:
        return field.decode("utf-8")
    except UnicodeDecodeError:
        return field.decode("latin-1")


def read_header(file: BinaryIO, file_bytes: int) -> Header:
    fixed = file.read(_BLOCK)
    if not looks_like_edf(fixed):
        cause = "it does not start like one" if fixed else "it is empty"
        raise CotsideError(
            f"not an EDF or BDF file ({cause}), nor named like another format that cotside reads; "
            "export the recording as EDF"
        )
    if len(fixed) < _BLOCK:
        raise CotsideError("the file ends inside its header; copy it again")
    n_signals = _count(fixed[252:256], "the number of signals")
    if not 1 <= n_signals <= MAX_SIGNALS:
        raise CotsideError(
            f"the header claims {n_signals} signals, outside the limit of 1 to {MAX_SIGNALS}; "
            "export the EEG channels alone"
        )
    data_bytes = file_bytes - _BLOCK * (1 + n_signals)
    if data_bytes < 0:
        raise CotsideError(
            f"the file ends inside its header, which claims {n_signals} signals; copy it again"
        )
    sample_bytes = 3 if fixed[0] == 0xFF else 2
    signals = _read_signals(file, n_signals, sample_bytes)
    record_bytes = sum(signal.n_samples for signal in signals) * sample_bytes
    if not 0 < record_bytes <= data_bytes:
        raise CotsideError(
            f"the file holds no whole data record ({data_bytes:,} bytes of data, where the header "
            f"claims {record_bytes:,} a record); copy or export it again"
        )
    if _number(fixed[184:192]) != file_bytes - data_bytes and data_bytes % record_bytes:
        raise CotsideError(
            f"the header's stated size, {quoted(_text(fixed[184:192]))}, does not fit its "
            f"{n_signals} signals, so the data cannot be located; {_REMEDY}"
        )
    record_s = _record_duration(fixed[244:252], signals)
    n_records, notes = _count_records(fixed[236:244], data_bytes, record_bytes, record_s)
    recording = _text(fixed[88:168])
    start = _start(_text(fixed[168:176]), _text(fixed[176:184]), recording)
    layout = sample_bytes, signals, record_s, record_bytes, n_records
    claimed = _number(fixed[236:244])
    return Header(
        *layout, *start, SIMULATOR in recording, notes, None if claimed is None else int(claimed)
    )


def _text(field: bytes) -> str:
    return printable(decode(field.replace(b"\0", b" ")).strip())


@lru_cache(maxsize=256)  # Most signals of a file repeat the same few.
def _number(field: bytes) -> Fraction | None:
    text = _text(field).replace(",", ".")
    return Fraction(text) if _NUMBER.fullmatch(text) else None


def _count(field: bytes, meaning: str) -> int:
    number = _number(field)
    if number is None or number < 0 or number.denominator != 1:
        raise CotsideError(f"{meaning} is {quoted(_text(field))}, not a count; {_REMEDY}")
    return int(number)


def read_signal_fields(file: BinaryIO, n_signals: int) -> list[dict[str, bytes]]:
    columns = [[file.read(width) for _ in range(n_signals)] for width in SIGNAL_FIELDS.values()]
    return [dict(zip(SIGNAL_FIELDS, each, strict=True)) for each in zip(*columns, strict=True)]


def _read_signals(file: BinaryIO, n_signals: int, sample_bytes: int) -> tuple[Signal, ...]:
    signals, first_byte = [], 0
    for fields in read_signal_fields(file, n_signals):
        label = _text(fields["label"])
        n_samples = _count(fields["n_samples"], f"the samples per record of {quoted(label)}")
        gain, offset = _calibration(fields)
        signals.append(Signal(label, _text(fields["unit"]), gain, offset, n_samples, first_byte))
        first_byte += n_samples * sample_bytes
    return tuple(signals)


def _calibration(fields: dict[str, bytes]) -> tuple[float, float]:
    low, high = _number(fields["physical_min"]), _number(fields["physical_max"])
    first, last = _number(fields["digital_min"]), _number(fields["digital_max"])
    if low is None or high is None or first is None or last is None or low == high or first == last:
        return float("nan"), float("nan")
    gain = (high - low) / (last - first)
    return float(gain), float(low - first * gain)


def _record_duration(field: bytes, signals: tuple[Signal, ...]) -> Fraction:
    record_s = _number(field)
    may_be_zero = all(signal.is_annotation for signal in signals)
    if record_s is None or record_s < 0 or (record_s == 0 and not may_be_zero):
        raise CotsideError(
            f"the duration of a record is {quoted(_text(field))}, not a positive number; {_REMEDY}"
        )
    return record_s


def _count_records(
    field: bytes, data_bytes: int, record_bytes: int, record_s: Fraction
) -> tuple[int, tuple[str, ...]]:
    """The file's size decides: the header's count is wrong whenever a recording was interrupted."""
    claimed = _number(field)
    n_records, spare = divmod(data_bytes, record_bytes)
    longest_s = n_records * record_s
    if longest_s > MAX_DURATION_S:
        raise CotsideError(
            f"the header claims {float(longest_s / 86400):.4g} days of signal, over the limit of "
            f"{MAX_DAYS} days; export a shorter part"
        )
    notes = []
    if claimed != n_records:
        notes.append(
            f"the header gives {quoted(_text(field))} records, but the file holds {n_records}; "
            "those were read"
        )
    if spare:
        notes.append(f"{spare:,} bytes after the last whole record were ignored")
    return n_records, tuple(notes)


def _start(date: str, time: str, recording: str) -> tuple[dt.date | None, dt.time | None]:
    """The start's date and time of day, each where it is possible and not anonymised."""
    day = clock = None
    with suppress(ValueError):
        day_of_month, month, year = (int(part) for part in re.split(r"[.:/-]", date))
        day = dt.date(year + (1900 if year >= 85 else 2000), month, day_of_month)
    with suppress(ValueError):
        hour, minute, second = (int(part) for part in re.split(r"[.:/-]", time))
        clock = dt.time(hour, minute, second)
    if day == ANONYMISED_DATE or recording.split()[:2] == ["Startdate", "X"]:
        return None, None if clock == dt.time() else clock
    return day, clock
