"""The formats whose headers need only a check or two."""

import struct
from pathlib import Path

from cotside.recording.readers.headers.stated import (
    Stated,
    check_length,
    refuse_unhonoured,
    sections_of,
    whole_number,
)
from cotside.support.errors import CotsideError

_CNT_HEADER_BYTES, _CNT_N_TIMES_AT, _CNT_EVENTS_AT = 900, 864, 886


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
    return Stated(unread_marks=None if log.exists() else f"{log.name} is missing; copy it too")


def neuroscan(path: Path) -> Stated:
    with path.open("rb") as file:
        header = file.read(_CNT_HEADER_BYTES)
    if len(header) < _CNT_HEADER_BYTES:
        raise CotsideError("it is too short for a Neuroscan header; copy it again")
    if (end := struct.unpack_from("<i", header, _CNT_EVENTS_AT)[0]) > path.stat().st_size:
        raise CotsideError(
            f"its header states {end:,} bytes, but it has {path.stat().st_size:,}; copy it again"
        )
    if struct.unpack_from("<i", header, _CNT_N_TIMES_AT)[0] <= 0:
        raise CotsideError(
            "its header does not state the number of samples, so they could be of 16 or of 32 "
            "bits; export it as EDF"
        )
    return Stated()
