"""Persyst's layout file."""

import math
import re
from collections.abc import Mapping
from itertools import pairwise
from pathlib import Path, PureWindowsPath

from cotside.recording.readers.headers.stated import (
    Stated,
    cut_short,
    refuse_unhonoured,
    sections_of,
    whole_number,
)
from cotside.support.errors import CotsideError

_NUMBER = re.compile(r"[0-9]{1,15}\.?[0-9]*")
_DAY_S = 86_400


def persyst(path: Path) -> Stated:
    sections = sections_of(path)
    if not (info := sections.get("fileinfo", {})).get("file"):
        raise CotsideError("it has no line File=, so it is no Persyst layout, or is damaged")
    refuse_unhonoured(info, {"FileType": "Interleaved", "HeaderLength": "0"})
    columns, n_signals = sections.get("channelmap", {}), whole_number(info, "WaveformCount")
    numbers = [whole_number(columns, name) for name in columns]
    if n_signals != len(numbers) or sorted(numbers) != list(range(1, n_signals + 1)):
        raise CotsideError(
            f"its [ChannelMap] does not name each of its {n_signals} signals once; export it as EDF"
        )
    frame_bytes = n_signals * (4 if whole_number(info, "DataType") == 7 else 2)
    data, times = path.parent / PureWindowsPath(info["file"]).name, _sample_times(sections)
    if (last := max(times, default=0)) * frame_bytes > data.stat().st_size:
        raise CotsideError(
            f"its header states the time of sample {last:,.0f}, but {data.name} holds "
            f"{data.stat().st_size // frame_bytes:,}; copy the whole recording again"
        )
    in_order = sorted(columns, key=lambda name: int(columns[name]))
    return Stated(
        labels=[name.upper().removesuffix("-REF") for name in in_order],
        cuts_s=_pauses_s(times, info.get("samplingrate", "")),
        notes=cut_short(data, frame_bytes),
    )


def _sample_times(sections: Mapping[str, Mapping[str, str]]) -> dict[float, float]:
    """The time of day at some of the samples, in seconds."""
    pairs = (e for e in sections.get("sampletimes", {}).items() if all(map(_NUMBER.fullmatch, e)))
    times = {float(sample): float(clock) for sample, clock in pairs}
    began = sections.get("patient", {}).get("testtime", "")
    if parts := re.fullmatch(r"([0-9]{1,2}):([0-9]{2}):([0-9]{2})", began):
        times.setdefault(0, 3600 * int(parts[1]) + 60 * int(parts[2]) + int(parts[3]))
    return times


def _pauses_s(times: Mapping[float, float], rate: str) -> list[float]:
    """Where the layout's times of day jump."""
    if not (_NUMBER.fullmatch(rate) and (sfreq := float(rate))):
        return []
    known = [(sample / sfreq, clock) for sample, clock in sorted(times.items())]
    return [
        at
        for (before, clock_before), (at, clock) in pairwise(known)
        if abs(math.remainder(clock - clock_before - (at - before), _DAY_S)) > 1
    ]
