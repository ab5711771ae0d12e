"""The seizure lists of the Siena data set, which give times of day such as 19.58.36."""

import re
from dataclasses import dataclass, field
from functools import partial

from cotside.labels.labels import (
    ONLY_EXPERT,
    SLACK_S,
    Labels,
    Reading,
    Target,
    checked_span,
    recording_key,
)
from cotside.labels.seizure_tables.times import DAY_S
from cotside.support import phrases
from cotside.support.errors import CotsideError, quoted

_ENTRY = re.compile(
    r"\s*(file name|registration start|(?:seizure )?start|(?:seizure )?end)(?: time)?\s*:\s*(.*)",
    re.IGNORECASE,
)
_CLOCK = re.compile(r"([01]?\d|2[0-3])[.:]([0-5]\d)[.:]([0-5]\d)", re.ASCII)


@dataclass
class _Listed:
    """Times of day, in seconds."""

    began_s: int | None = None
    edges: list[tuple[str, int]] = field(default_factory=list)


def is_seizure_list(text: str) -> bool:
    return all(words in text.casefold() for words in ("file name", "registration start time"))


def read_seizure_list(text: str) -> dict[str, Reading]:
    files: dict[str, _Listed] = {}
    listed = None
    for line, entry in enumerate(map(_ENTRY.fullmatch, text.splitlines()), start=1):
        if entry is None:
            continue
        key, value = entry[1].casefold().removeprefix("seizure "), entry[2].strip()
        if key == "file name":
            listed = files.setdefault(recording_key(value), _Listed())
        elif listed is None or not (clock := _CLOCK.fullmatch(value)):
            raise CotsideError(
                f"line {line}: expected one time of day under a file's name, not {quoted(value)}; "
                "write it as 19.58.36"
            )
        else:
            seconds = 3600 * int(clock[1]) + 60 * int(clock[2]) + int(clock[3])
            if key == "registration start":
                listed.began_s = seconds
            else:
                listed.edges.append((key, seconds))
    if (
        len(re.findall(r"(?im)^\s*seizure n\b", text))
        > sum(len(f.edges) for f in files.values()) / 2
    ):
        raise CotsideError('a seizure has no "Seizure start time" or "Seizure end time"; add it')
    return {name: partial(_read, name, listed) for name, listed in files.items()}


def _read(name: str, listed: _Listed, target: Target | None) -> Labels:
    kinds, began_s = [kind for kind, _ in listed.edges], listed.began_s
    if began_s is None or not kinds or kinds != ["start", "end"] * (len(kinds) // 2):
        raise CotsideError(
            f"the entry for {name} lacks the start of the registration, or a seizure's start or "
            "end; add it"
        )
    times = [(seconds - began_s) % DAY_S for _, seconds in listed.edges]
    spans = (checked_span(*pair, name) for pair in zip(times[::2], times[1::2], strict=True))
    notes = []
    start = target.start if target else None
    if start and abs(3600 * start.hour + 60 * start.minute + start.second - began_s) > SLACK_S:
        notes.append(
            f"the list starts the recording at {phrases.elapsed(began_s)} and its header at "
            f"{start:%H:%M:%S}; the seizures were timed from the list's"
        )
    return Labels({ONLY_EXPERT: tuple(sorted(spans))}, notes=tuple(notes))
