"""What BIDS says of a recording in its path and in its ``channels.tsv``."""

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from cotside.recording.electrodes import parse_lead
from cotside.recording.readers.reader import EEG, Input, Reader
from cotside.recording.units import is_no_voltage, microvolts_per
from cotside.support import phrases
from cotside.support.errors import CotsideError, about, quoted
from cotside.support.files import stem_of
from cotside.support.read_table import Table, column_name, read_tables

CHANNELS_TABLE = "channels.tsv"
_UNSTATED = ("", "n/a")


def entity(path: Path, key: str) -> str | None:
    """Such as ``sub-01`` for the key ``sub``, from the file's name."""
    return next((part for part in stem_of(path).split("_") if part.startswith(f"{key}-")), None)


def bids_folder(path: Path) -> Path:
    """The recording's folder from ``sub-*`` down, or the one that its name implies."""
    folders = path.absolute().parent.parts
    subjects = [k for k, name in enumerate(folders) if re.fullmatch(r"sub-[^_]+", name)]
    subject = entity(path, "sub")
    if (
        subjects
        and ".." not in folders[subjects[-1] :]
        and subject in (None, folders[subjects[-1]])
    ):
        return Path(*folders[subjects[-1] :])
    if subject is None:
        raise CotsideError(
            f"{path}: neither its folders nor its name give a BIDS subject such as sub-01; "
            "leave out --bids"
        )
    return Path(subject, entity(path, "ses") or "", "eeg")


def channels_table(path: Path) -> Path | None:
    """The nearest table whose name fits, as BIDS lets one in a higher folder serve many."""
    parts = set(stem_of(path).split("_"))
    folders = path.absolute().parents
    # The data set's root lies above the subject, session and modality.
    depth = next((k + 2 for k, up in enumerate(folders[:3]) if up.name.startswith("sub-")), 1)
    for folder in folders[:depth]:
        tables = {each: each.name.split("_") for each in folder.glob(f"*{CHANNELS_TABLE}")}
        fitting = [
            t for t, (*keys, end) in tables.items() if end == CHANNELS_TABLE and set(keys) <= parts
        ]
        if fitting:
            return max(fitting, key=lambda table: len(tables[table]))
    return None


def apply_channels_table(reader: Reader, table: Path) -> None:
    """Its types, references and bad channels count. Its units only fill in for the file's."""
    with about(table):
        tables = read_tables(table, _is_header).tables
        if not tables and table.name.startswith("sub-"):
            raise CotsideError('no header found; BIDS heads the columns "name", "type" and "units"')
        if not tables:
            reader.notes.append(
                f"{table.name} lacks the headings of BIDS, and was not read as such"
            )
            return
        rows = _rows(tables[0])
    unlisted = [each.label for each in reader.inputs if each.label.casefold() not in rows]
    labels = {each.label.casefold() for each in reader.inputs}
    if absent := [row["name"] for name, row in rows.items() if name not in labels]:
        reader.notes.append(
            f"{table.name} names signals that are not in the recording, so what it says of them "
            f"was not used: {phrases.listed(absent)}"
            + (f"; it lacks {phrases.listed(unlisted)}" if unlisted else "")
        )
    if odd := [s.label for s in reader.inputs if _disputes_unit(s, rows.get(s.label.casefold()))]:
        reader.notes.append(
            f"{table.name} gives another unit than the header for {phrases.listed(odd, 5)}; the "
            "header's was used, and --unit overrules it"
        )
    reader.inputs = [
        _described(each, rows.get(each.label.casefold(), {}), table.name) for each in reader.inputs
    ]


def _rows(table: Table) -> dict[str, dict[str, str]]:
    rows: dict[str, dict[str, str]] = {}
    headings = [column_name(cell) for cell in table.header]
    for line, cells in table.rows:
        given = zip(headings, cells, strict=False)
        row = {key: cell for key, cell in given if cell.casefold() not in _UNSTATED}
        if row.get("status", "good").casefold() not in ("good", "bad"):
            raise CotsideError(f'line {line}: {quoted(row["status"])} is not "good" or "bad"')
        if "name" not in row or rows.setdefault(row["name"].casefold(), row) != row:
            raise CotsideError(f"line {line}: the name is blank, or given twice; correct it")
    return rows


def _is_header(cells: Sequence[str]) -> bool:
    names = set(map(column_name, cells))
    return "name" in names and bool(names & {"type", "status", "units"})


def _disputes_unit(signal: Input, row: dict[str, str] | None) -> bool:
    own, told = microvolts_per(signal.unit), microvolts_per((row or {}).get("units", ""))
    return bool(own and told and own != told and parse_lead(signal.label) and signal.step)


def _described(signal: Input, row: dict[str, str], table: str) -> Input:
    if "type" in row:
        kind = column_name(row["type"])
        signal = replace(signal, kind=EEG if kind == "ref" else kind)
    unit = row.get("units", "")
    is_telling = microvolts_per(unit) or (signal.kind == EEG and is_no_voltage(unit))
    if microvolts_per(signal.unit) is None and is_telling:
        signal = replace(signal, unit=unit)
    signal = replace(signal, reference=row.get("reference", signal.reference))
    if row.get("status", "").casefold() == "bad":
        why = f" ({quoted(row['status description'])})" if "status description" in row else ""
        signal = replace(signal, flaw=f"marked as bad in {table}{why}")
    return signal
