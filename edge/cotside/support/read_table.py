"""Tables as people and spreadsheets save them. Every table that users type is read here."""

import codecs
import csv
import io
import re
import unicodedata
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from cotside.support.errors import CotsideError, about, quoted
from cotside.support.limits import MAX_TABLE_BYTES
from cotside.support.workbook import read_sheets

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_OLD_WORKBOOK = b"\xd0\xcf\x11\xe0"
_DELIMITERS = "\t;,|"
_ROWS_ABOVE_HEADER, _TEXT_ABOVE_HEADER = 50, 2**20


class Row(NamedTuple):
    line: int
    cells: list[str]

    def cell(self, column: int | None) -> str:
        return self.cells[column] if column is not None and column < len(self.cells) else ""


@dataclass(frozen=True)
class Table:
    """Cells are trimmed; empty rows, comments and repeats of the header are gone.

    ``above`` are the rows before the header, such as a title.
    """

    header: list[str]
    rows: list[Row]
    delimiter: str
    sheet: str = ""
    above: Sequence[Row] = ()


class Sheets(NamedTuple):
    """A file's tables, and the names of a workbook's other sheets that are not empty."""

    tables: list[Table]
    others: list[str]


def read_tables(path: Path, is_header: Callable[[list[str]], bool]) -> Sheets:
    content = read_bytes(path)
    if is_workbook(content):
        return find_sheets(content, is_header)
    table = find_table(decode_text(content), is_header)
    return Sheets([table] if table else [], [])


def is_binary(path: Path) -> bool:
    """Whether it is neither text, a workbook nor a MATLAB file."""
    if not path.is_file():
        return False
    with path.open("rb") as file:
        opening = file.read(4096)
    if opening.startswith((b"PK", b"MATLAB", _OLD_WORKBOOK, *(mark for mark, _ in _MARKS))):
        return False
    return 100 * len(re.findall(rb"[\x01-\x08\x0e-\x19\x1c-\x1f]", opening)) > len(opening) + 200


def is_workbook(content: bytes) -> bool:
    return content.startswith(b"PK\x03\x04")


def find_sheets(content: bytes, *headers: Callable[[list[str]], bool]) -> Sheets:
    """Each sheet's table lies under the first kind of header that it has."""
    sheets = Sheets([], [])
    for name, lines in read_sheets(content).items():
        texts = ([_plain(cell) for cell in cells] for cells in lines)
        rows = [row for line, cells in enumerate(texts, 1) if (row := _trimmed(line, cells))]
        if header := next(filter(None, (_first_header(rows, kind) for kind in headers)), None):
            sheets.tables.append(_table(rows, header.line, "\t", name))
        elif rows:
            sheets.others.append(name)
    return sheets


def read_bytes(path: Path) -> bytes:
    if path.exists() and not path.is_file():
        raise CotsideError("this is not a file; name the table itself")
    if path.stat().st_size > MAX_TABLE_BYTES:
        raise CotsideError(
            f"over the limit of {MAX_TABLE_BYTES // 2**20} MB for a table; is it the right file?"
        )
    return path.read_bytes()


def decode_text(content: bytes) -> str:
    """Text that is not Unicode is taken as Windows-1252: digits are alike in every code page."""
    if content.startswith(_OLD_WORKBOOK):
        raise CotsideError("this workbook is old or has a password; save it as .xlsx or CSV")
    encoding = next((name for mark, name in _MARKS if content.startswith(mark)), None)
    opening = content[:256]
    if encoding is None and 4 * opening.count(0) > len(opening):
        encoding = "utf-16-le" if opening[1::2].count(0) > opening[::2].count(0) else "utf-16-be"
    try:
        text = content.decode(encoding or "utf-8")
    except UnicodeDecodeError:
        if encoding:
            raise CotsideError(
                f"the text is not valid {encoding}; save it again as UTF-8"
            ) from None
        text = content.decode("cp1252", errors="replace")
    text = _plain(text).rstrip("\x1a")
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def find_table(text: str, is_header: Callable[[list[str]], bool]) -> Table | None:
    """The table under the first row that ``is_header`` accepts, with whichever delimiter it has."""
    headers = [
        (row.line, -len(row.cells), delimiter)
        for delimiter in _DELIMITERS
        if (row := _find_header(text, delimiter, is_header))
    ]
    if not headers:
        return None
    line, _, delimiter = min(headers)
    return _table(_rows(text, delimiter), line, delimiter)


def column_name(cell: str) -> str:
    """A header's words in lower case, whatever joined them, without a remark in brackets."""
    words = re.sub(r"[(\[].*", "", cell)
    return " ".join(re.findall(r"[^\W_]+", words.casefold()))


def read_pairs(path: Path, keys: Sequence[str], values: Sequence[str]) -> dict[str, str]:
    """A table that maps one column to another. Each has a choice of headings."""

    def columns(cells: list[str]) -> list[list[int]]:
        names = [column_name(cell) for cell in cells]
        return [[i for i, name in enumerate(names) if name in wanted] for wanted in (keys, values)]

    with about(path):
        tables = read_tables(path, lambda cells: all(columns(cells))).tables
        if len(tables) > 1:
            raise CotsideError("several sheets hold such a table; keep one")
        if not tables:
            raise CotsideError(f'no header found; head two columns "{keys[0]}" and "{values[0]}"')
        table = tables[0]
        (key, *_), (value, *_) = columns(table.header)
        pairs: dict[str, str] = {}
        for row in table.rows:
            if not row.cell(key):
                raise CotsideError(f"line {row.line}: the {keys[0]} is blank; fill it in")
            if pairs.setdefault(row.cell(key), row.cell(value)) != row.cell(value):
                raise CotsideError(
                    f"line {row.line}: {quoted(row.cell(key))} is given two meanings; keep one"
                )
    return pairs


def _plain(text: str) -> str:
    if text.isascii():
        return text.replace("\0", "")
    return unicodedata.normalize("NFKC", re.sub("[\ufeff\u200b\0]", "", text))


def _table(rows: Iterable[Row], header_line: int, delimiter: str, sheet: str = "") -> Table:
    rows, above = iter(rows), []
    while (header := next(rows)).line < header_line:
        above.append(header)
    below = [row for row in rows if row.cells != header.cells]
    return Table(header.cells, below, delimiter, sheet, above)


def _first_header(rows: Iterable[Row], is_header: Callable[[list[str]], bool]) -> Row | None:
    return next((row for row in islice(rows, _ROWS_ABOVE_HEADER) if is_header(row.cells)), None)


def _find_header(text: str, delimiter: str, is_header: Callable[[list[str]], bool]) -> Row | None:
    try:
        return _first_header(_rows(text[:_TEXT_ABOVE_HEADER], delimiter), is_header)
    except CotsideError:
        return None


def _rows(text: str, delimiter: str) -> Iterator[Row]:
    source = io.StringIO(text, newline=None)
    reader = csv.reader(source, delimiter=delimiter, skipinitialspace=True)
    line = 1
    try:
        for raw in reader:
            if reader.line_num > line and any(_holds_rows(cell, delimiter) for cell in raw):
                raise CotsideError(f"line {line}: a quotation mark is not closed; close it")
            if row := _trimmed(line, raw):
                yield row
            line = reader.line_num + 1
    except csv.Error as error:
        raise CotsideError(f"line {line}: not a table ({error}); save it again as CSV") from None


def _trimmed(line: int, raw: list[str]) -> Row | None:
    """None for an empty row, a comment, or the fence of a table that was pasted."""
    cells = [cell.strip() for cell in raw]
    while cells and not cells[-1]:
        cells.pop()
    return Row(line, cells) if cells and not re.match(r"#+ +[^\W\d]|```", cells[0]) else None


def _holds_rows(cell: str, delimiter: str) -> bool:
    """A stray quotation mark swallows the rows after it, and their seizures with them."""
    return any(re.search(rf"\d ?{re.escape(delimiter)}", part) for part in cell.split("\n")[1:])
