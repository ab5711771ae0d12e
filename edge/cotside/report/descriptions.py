"""Recordings in words, for ``cotside info`` and the report."""

import datetime as dt
from collections import defaultdict
from collections.abc import Iterable

from cotside.conditioning.quality import recognise_mains
from cotside.recording.chains import fixed_channels
from cotside.recording.readers.joined import JoinedReader
from cotside.recording.recording import Recording, Unused
from cotside.support import phrases


def describe_start(start: dt.datetime | dt.time | None) -> str:
    if isinstance(start, dt.datetime):
        return f"{start:%Y-%m-%d %H:%M:%S}"
    return "unknown" if start is None else f"{start:%H:%M:%S}, date unknown"


def describe_reading(recording: Recording, *, is_whole: bool = True) -> dict[str, str]:
    montage, mains_hz = recording.montage, recording.mains_hz
    recognised = recognise_mains(recording) if is_whole and not mains_hz else None
    mains = f"{recognised} Hz" if recognised else "none stands out" if is_whole else "either"
    name = "the model's own" if fixed_channels(montage.name) else montage.name
    leads = {"ECG and respiration": ", ".join(recording.polygraphy)} if recording.polygraphy else {}
    unused = {"Not used": describe_unused(recording.unused)} if recording.unused else {}
    parts = recording.reader.parts if isinstance(recording.reader, JoinedReader) else []
    files = ", ".join(f"{part.reader.name} from {phrases.elapsed(part.onset_s)}" for part in parts)
    return {
        **({"Files": files} if files else {}),
        "Start": describe_start(recording.start),
        "Sampling rate": f"{float(recording.sfreq):g} Hz",
        "Mains": f"{mains_hz} Hz, as given" if mains_hz else mains,
        "Montage": f"{name}, {phrases.count(len(montage.channels), 'channel')}",
        "Channels": ", ".join(montage.ch_names),
        **leads,
        **unused,
    }


def describe_unused(unused: Iterable[Unused]) -> str:
    """Without the advice that the warnings give."""
    labels = defaultdict(list)
    for each in unused:
        labels[each.reason.partition(";")[0]].append(each.label)
    return "; ".join(f"{', '.join(names)} ({reason})" for reason, names in labels.items())
