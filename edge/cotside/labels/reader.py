"""Telling the formats of label files apart, by their content."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

from cotside.labels.annotated import read_annotated
from cotside.labels.chbmit import is_summary, read_summary
from cotside.labels.helsinki import is_helsinki_header, read_helsinki_matlab, read_helsinki_table
from cotside.labels.labels import ANY_RECORDING, LabelFile, Labels, Reading, Target, recording_key
from cotside.labels.options import LabelOptions
from cotside.labels.seizure_tables.columns import is_log_header, is_seizure_header
from cotside.labels.seizure_tables.exports import stated_origin, tse_table, uncomment_header
from cotside.labels.seizure_tables.rows import read_seizure_table
from cotside.labels.siena import is_seizure_list, read_seizure_list
from cotside.recording.readers.opening import is_recording, open_reader
from cotside.recording.readers.reader import Reader
from cotside.support import phrases
from cotside.support.errors import CotsideError, about, quoted
from cotside.support.read_table import (
    decode_text,
    find_sheets,
    find_table,
    is_binary,
    is_workbook,
    read_bytes,
)

_TABLE = "table of seizures"
NO_HEADER = 'no header was recognised; head the columns "start" and "end" or "duration"'


def read_label_file(path: Path, options: LabelOptions) -> LabelFile:
    with about(path):
        if is_recording(path):
            return annotations_of(open_reader(path), options)
        if is_binary(path):
            raise CotsideError(
                "it is no table, and no recording in a format that cotside reads; export a "
                "recording as EDF, and labels as CSV"
            )
        content = read_bytes(path)
        if content.startswith(b"MATLAB"):
            return LabelFile(path, "Helsinki labels", read_helsinki_matlab(content))
        if is_workbook(content):
            return LabelFile(
                path, "workbook of seizures", _read_workbook(content, path.name, options)
            )
        text = decode_text(content)
        del content  # Each search for a header copies the text.
        return LabelFile(path, *_read_text(text, path.name, options))


def annotations_of(reader: Reader, options: LabelOptions) -> LabelFile:
    path = reader.path or Path(reader.name)
    with about(path):
        return LabelFile(path, "annotations", read_annotated(reader, options))


def _read_text(text: str, name: str, options: LabelOptions) -> tuple[str, dict[str, Reading]]:
    if is_summary(text):
        return "CHB-MIT summary", read_summary(text)
    if is_seizure_list(text):
        return "Siena seizure list", read_seizure_list(text)
    table = tse_table(text) or find_table(text, is_seizure_header)
    table = table or find_table(uncomment_header(text), is_seizure_header)
    if table := table or find_table(text, is_log_header):
        return _TABLE, read_seizure_table(table, options, name, stated_origin(text))
    table = find_table(text, is_helsinki_header)
    if table and (len(table.header) > 2 or name.lower().startswith("annotations_2017")):
        return "Helsinki labels", read_helsinki_table(table, name)
    raise CotsideError(NO_HEADER)


def _read_workbook(content: bytes, name: str, options: LabelOptions) -> dict[str, Reading]:
    """Of several tables, each that names no recording is for the one that its sheet is called."""
    sheets = find_sheets(content, is_seizure_header, is_log_header)
    if not sheets.tables:
        raise CotsideError(NO_HEADER)
    unread = f"sheets without a table of seizures were not read: {phrases.listed(sheets.others)}"
    recordings: dict[str, Reading] = {}
    for table in sheets.tables:
        with about(f"sheet {quoted(table.sheet)}"):
            for key, reading in read_seizure_table(table, options, name).items():
                if key == ANY_RECORDING and len(sheets.tables) > 1:
                    key = recording_key(table.sheet)
                if key in recordings:
                    raise CotsideError(f"an earlier sheet lists {quoted(key)} too; keep one")
                recordings[key] = partial(_noted, reading, [unread] if sheets.others else [])
    return recordings


def _noted(reading: Reading, notes: Sequence[str], target: Target | None) -> Labels:
    labels = reading(target)
    return replace(labels, notes=(*labels.notes, *notes))
