"""The formats whose headers need only a check or two."""

import struct
from pathlib import Path

from cotside.recording.edf.header import decode
from cotside.recording.readers.headers.stated import (
    Stated,
    check_length,
    refuse_unhonoured,
    sections_of,
    whole_number,
)
from cotside.support.errors import CotsideError

_CNT_HEADER_BYTES, _CNT_N_TIMES_AT, _CNT_EVENTS_AT = 900, 864, 886
_CNT_SIGNAL_BYTES, _CNT_N_SIGNALS_AT = 75, 370
_LOG_BLOCKS_AT, _LOG_COUNT_AT, _LOG_ENTRY_BYTES = 0x91, 0x12, 45
_GDF_BLOCK, _GDF_UNITS_AT = 256, 96
_GDF_UNITS = {4256: "V", 4274: "mV", 4275: "uV", 4276: "nV"}


def nicolet(path: Path) -> Stated:
    if not (header := path.with_suffix(".head")).exists():
        raise CotsideError(f"a Nicolet recording needs {header.name} beside it; copy that too")
    fields = sections_of(header)[""]
    refuse_unhonoured(fields, {"sample_bytes": "2"})
    n_signals = len(fields.get("elec_names", "").split(","))
    if whole_number(fields, "num_channels") != n_signals:
        raise CotsideError(f"{header.name} names {n_signals} channels, and states another number")
    check_length(path, whole_number(fields, "num_samples"), 2 * n_signals)
    return Stated(can_annotate=False)


def nihon_kohden(path: Path) -> Stated:
    """MNE looks for its companions under capitals alone."""
    for ending in (".21E", ".LOG"):
        wanted, found = path.with_suffix(ending), path.with_suffix(ending.lower())
        if found.exists() and not wanted.exists():
            raise CotsideError(f"{found.name} would not be read; rename it {wanted.name}")
    log = path.with_suffix(".LOG")
    if not log.exists():
        return Stated(unread_marks=f"{log.name} is missing; copy it too")
    content, damaged = log.read_bytes(), f"{log.name} is cut short or damaged; copy it again"
    try:
        blocks = range(content[_LOG_BLOCKS_AT])
        firsts = [struct.unpack_from("<I", content, _LOG_BLOCKS_AT + 1 + 20 * k)[0] for k in blocks]
        counts_at = [first + _LOG_COUNT_AT for first in firsts]
        ends = [at + 2 + _LOG_ENTRY_BYTES * content[at] for at in counts_at]
    except (IndexError, struct.error):
        raise CotsideError(f"{damaged}, or move it away to score the EEG alone") from None
    return Stated(unread_marks=damaged if max(ends, default=0) > len(content) else None)


def gdf(path: Path) -> Stated:
    """MNE turns only some units into volts, and takes every other for volts."""
    with path.open("rb") as file:
        fixed = file.read(_GDF_BLOCK)
        n_signals = int.from_bytes(fixed[252:254], "little")
        signals = file.read(n_signals * _GDF_BLOCK)
    if len(fixed) < _GDF_BLOCK or len(signals) < n_signals * _GDF_BLOCK:
        raise CotsideError("it is too short for its GDF header; copy it again")
    is_first_version = fixed[4:8] < b"1.90"
    width, first = 8 if is_first_version else 6, _GDF_UNITS_AT * n_signals
    fields = struct.unpack_from(f"{width}s" * n_signals, signals, first)
    units = [decode(field).strip("\0 ") for field in fields]
    if is_first_version:
        return Stated(units=units, per_volt=[1e6 if each[:2] == "uV" else 1 for each in units])
    codes = struct.unpack_from(f"<{n_signals}H", signals, first + width * n_signals)
    return Stated(
        units=[_GDF_UNITS.get(code, unit) for code, unit in zip(codes, units, strict=True)],
        per_volt=[{"uV": 1e6, "mV": 1e3}.get(_GDF_UNITS.get(code, ""), 1) for code in codes],
    )


def neuroscan(path: Path) -> Stated:
    with path.open("rb") as file:
        header = file.read(_CNT_HEADER_BYTES)
    if len(header) < _CNT_HEADER_BYTES:
        raise CotsideError("it is too short for a Neuroscan header; copy it again")
    if (end := struct.unpack_from("<i", header, _CNT_EVENTS_AT)[0]) > path.stat().st_size:
        raise CotsideError(
            f"its header states {end:,} bytes, but it has {path.stat().st_size:,}; copy it again"
        )
    if (n_times := struct.unpack_from("<i", header, _CNT_N_TIMES_AT)[0]) <= 0:
        raise CotsideError(
            "its header does not state the number of samples, so they could be of 16 or of 32 "
            "bits; export it as EDF"
        )
    n_signals = struct.unpack_from("<H", header, _CNT_N_SIGNALS_AT)[0]
    n_bytes = end - _CNT_HEADER_BYTES - _CNT_SIGNAL_BYTES * n_signals
    is_stated = path.stat().st_size < 2**31  # In a larger file, the place of the events overflows.
    if is_stated and n_bytes not in (2 * n_times * n_signals, 4 * n_times * n_signals):
        raise CotsideError(
            f"its header states {n_times:,} samples of {n_signals} signals, which do not make up "
            f"its {n_bytes:,} bytes of data; export it as EDF"
        )
    return Stated()
