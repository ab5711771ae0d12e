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
    return Stated(
        order=sorted(range(n_signals), key=numbers.__getitem__),
        cuts_s=_pauses_s(sections.get("sampletimes", {}), info.get("samplingrate", "")),
        notes=cut_short(path.parent / PureWindowsPath(info["file"]).name, frame_bytes),
    )


def _pauses_s(times: Mapping[str, str], rate: str) -> list[float]:
    """Where the layout's times of day jump."""
    if not (_NUMBER.fullmatch(rate) and (sfreq := float(rate))):
        return []
    pairs = (each for each in times.items() if all(map(_NUMBER.fullmatch, each)))
    known = [(float(sample) / sfreq, float(clock)) for sample, clock in pairs]
    return [
        at
        for (before, clock_before), (at, clock) in pairwise(known)
        if abs(math.remainder(clock - clock_before - (at - before), _DAY_S)) > 1
    ]
