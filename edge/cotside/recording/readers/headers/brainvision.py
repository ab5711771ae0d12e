"""BrainVision's header and marker files."""

import re
from collections.abc import Mapping
from pathlib import Path, PureWindowsPath

from cotside.recording.readers.headers.stated import (
    Stated,
    check_length,
    cut_short,
    refuse_unhonoured,
    sections_of,
    whole_number,
)
from cotside.support.errors import CotsideError, quoted

IS_MARKER = re.compile(r"Mk[0-9]+=[^,]*,[^,]*, *-?[0-9]{1,15} *,")
_WHOLE_MARKER = re.compile(rf"{IS_MARKER.pattern}[^,]*, *-?[0-9]+(,([0-9]{{20}})?)?\s*")
_SAMPLE_BYTES = {"INT_16": 2, "INT_32": 4, "IEEE_FLOAT_32": 4}
_USUAL = {
    "common infos": {"DataType": "TIMEDOMAIN", "Averaged": "NO", "Layers": "1"},
    "binary infos": {
        "UseBigEndianOrder": "NO",
        **dict.fromkeys(("DataOffset", "ChannelOffset", "SegmentHeaderSize", "TrailerSize"), "0"),
    },
    "ascii infos": {"SkipColumns": "0"},
}


def brainvision(path: Path) -> Stated:
    sections = sections_of(path)
    common, listed = sections.get("common infos", {}), sections.get("channel infos", {})
    if not common.get("datafile"):
        raise CotsideError(
            "it has no line DataFile=, so it is no BrainVision header, or is damaged"
        )
    for name, usual in _USUAL.items():
        refuse_unhonoured(sections.get(name, {}), usual)
    n_signals = whole_number(common, "NumberOfChannels")
    if n_signals != len(listed) or any(f"ch{k + 1}" not in listed for k in range(n_signals)):
        raise CotsideError(
            f"its header states {n_signals} channels, but lists {len(listed)}, or numbers them "
            "wrongly; export it again"
        )
    rows = [[*listed[f"ch{k + 1}"].split(","), "", "", ""] for k in range(n_signals)]
    stated = Stated(
        references=[row[1].strip() for row in rows],
        units=[row[3].strip().replace("Â", "") or "µV" for row in rows],
    )
    if len({row[0] for row in rows}) < n_signals:  # As in C3 against P3, and against Cz.
        stated.labels = [row[0] for row in rows]
    if common.get("dataformat") != "BINARY":
        stated.n_times = whole_number(common, "DataPoints")
    else:
        n_stored = n_signals + (path.suffix.lower() == ".ahdr")
        stated.notes += _check_data(path, common, sections.get("binary infos", {}), n_stored)
    _add_markers(path, common, stated)
    return stated


def _check_data(
    path: Path, common: Mapping[str, str], binary: Mapping[str, str], n_signals: int
) -> list[str]:
    if (kind := binary.get("binaryformat", "")) not in _SAMPLE_BYTES:
        raise CotsideError(f"its BinaryFormat, {quoted(kind)}, is not read; export it as EDF")
    data, frame_bytes = path.parent / common["datafile"], n_signals * _SAMPLE_BYTES[kind]
    if n_times := whole_number(common, "DataPoints"):
        check_length(data, n_times, frame_bytes)
    notes = cut_short(data, frame_bytes)
    if notes and common.get("dataorientation") == "VECTORIZED":
        raise CotsideError(f"{notes[0]}, and its channels would slip; copy it again")
    return notes


def _add_markers(path: Path, common: Mapping[str, str], stated: Stated) -> None:
    named, own = common.get("markerfile"), path.with_suffix(".vmrk")
    if not named:
        stated.can_annotate = own.exists()
        if own.exists():
            stated.unread_marks = f"its header does not name {own.name}; add MarkerFile={own.name}"
        return
    if not (markers := next(filter(Path.is_file, (path.parent / named, own)), None)):
        stated.unread_marks = f"its marker file, {quoted(named, 99)}, is missing; copy it too"
        return
    sections = sections_of(markers)
    meant = sections.get("common infos", {}).get("datafile", "")
    stated.notes += _check_owner(markers, meant, path.parent / common["datafile"])
    entries = sections.get("marker infos")
    if entries is None or not _is_whole(markers):
        stated.unread_marks = f"{markers.name} is cut short or damaged; copy it again"
    pattern, interval = r"(?i)New Segment,[^,]*,([0-9]{1,15})\b", common.get("samplinginterval", "")
    firsts = [int(m[1]) - 1 for text in (entries or {}).values() if (m := re.match(pattern, text))]
    if common.get("segmentationtype", "NOTSEGMENTED").upper() != "NOTSEGMENTED":
        firsts.append(whole_number(common, "SegmentDataPoints"))
    if re.fullmatch(r"[0-9]+\.?[0-9]*", interval):
        stated.cuts_s = [first * float(interval) / 1e6 for first in firsts]


def _check_owner(markers: Path, meant: str, data: Path) -> list[str]:
    """A marker file names the data that it is for. It also gives the recording its start."""
    name = PureWindowsPath(meant).name.replace("$b", markers.stem)
    if name.casefold() in ("", data.name.casefold()):
        return []
    claim = f"its marker file, {markers.name}, is for {quoted(name, 99)}"
    remedy = f"if it is its own, correct that line in it to DataFile={data.name}"
    if (other := markers.parent / name).is_file() and not other.samefile(data):
        raise CotsideError(f"{claim}, another recording; {remedy}")
    return [f"{claim}, which is not there; {remedy}"]


def _is_whole(markers: Path) -> bool:
    """MNE passes over a line that it does not know. A cut file ends within a line."""
    text = markers.read_bytes().decode("latin-1")
    listed = re.split(r"(?i)\[marker infos\]", text)[-1]
    *lines, last = re.split("[\r\n]", re.split(r"(?<=[\r\n])\[", listed)[0])
    known = (IS_MARKER.match(line) or line.strip()[:1] in ("", ";") for line in lines)
    return all(known) and (not last.strip() or bool(_WHOLE_MARKER.fullmatch(last)))
