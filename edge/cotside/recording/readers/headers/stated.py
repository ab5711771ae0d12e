"""What a header says that MNE ignores, and the checks that several formats share."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import partial
from itertools import islice
from pathlib import Path
from typing import IO

from cotside.recording.edf.header import decode
from cotside.support.errors import CotsideError, quoted

_STEP_BYTES, _MOST_STEPS = 2**16, 256


@dataclass
class Stated:
    """Lists are by the signal's place, and empty where the header has nothing to say.

    ``labels`` replace MNE's, and ``per_volt`` undoes its scaling. ``cuts_s`` are pauses.
    ``n_times`` is a length that can be checked only once MNE has counted the samples.
    ``unread_marks`` says why the annotations, if there are any, cannot be trusted to be whole.
    """

    labels: list[str] = field(default_factory=list)
    references: list[str] = field(default_factory=list)
    units: list[str] = field(default_factory=list)
    per_volt: list[float] = field(default_factory=list)
    n_times: int = 0
    cuts_s: list[float] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    can_annotate: bool = True
    unread_marks: str | None = None


def read_sections(file: IO[bytes]) -> dict[str, dict[str, str]]:
    """Of lines ``key=value`` under ``[headings]``. Headings and keys are in lower case."""
    sections: dict[str, dict[str, str]] = {"": {}}
    current = sections[""]
    text = decode(b"".join(islice(iter(partial(file.read, _STEP_BYTES), b""), _MOST_STEPS)))
    for line in re.split("[\r\n]", text.replace("\0", "?")):
        if heading := re.fullmatch(r"\[(.*)\]", line := line.strip()):
            current = sections.setdefault(heading[1].casefold(), {})
        elif "=" in line and not line.startswith(";"):
            key, _, value = line.partition("=")
            current[key.strip().casefold()] = value.strip()
    return sections


def sections_of(path: Path) -> dict[str, dict[str, str]]:
    with path.open("rb") as file:
        return read_sections(file)


def whole_number(fields: Mapping[str, str], key: str) -> int:
    """0 if the header lacks it."""
    if not re.fullmatch(r"[0-9]{0,15}", text := fields.get(key.casefold(), "")):
        raise CotsideError(f"its {key} is {quoted(text)}, not a whole number; export it again")
    return int(text or 0)


def refuse_unhonoured(fields: Mapping[str, str], usual: Mapping[str, str]) -> None:
    """A field with another value than the usual changes what the samples mean."""
    for key, value in usual.items():
        if (stated := fields.get(key.casefold()) or value).casefold() != value.casefold():
            raise CotsideError(
                f"its header has {key}={quoted(stated)}, and cotside reads only {key}={value}; "
                "export it as EDF"
            )


def check_length(data: Path, n_times: int, frame_bytes: int) -> None:
    """``frame_bytes`` hold one sample of every signal."""
    if (n_bytes := data.stat().st_size) != n_times * frame_bytes:
        raise CotsideError(
            f"its header states {n_times:,} samples ({n_times * frame_bytes:,} bytes), but "
            f"{data.name} holds {n_bytes // max(frame_bytes, 1):,} ({n_bytes:,} bytes); copy the "
            "whole recording again, or export it as EDF"
        )


def cut_short(data: Path, frame_bytes: int) -> list[str]:
    """For a header that states no length."""
    is_cut = frame_bytes and data.stat().st_size % frame_bytes
    return [f"{data.name} ends within a sample, so its end may be missing"] if is_cut else []
