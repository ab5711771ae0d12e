"""The sheets of an .xlsx workbook, as the text that their cells would have been typed as."""

import datetime as dt
import io
import re
import warnings
import zipfile
from collections import Counter
from typing import Any

from cotside.support.errors import CotsideError, printable, require_extra
from cotside.support.limits import MAX_CELLS, MAX_STYLES, MAX_TABLE_BYTES

_OF_CELLS = b"c", b"row", b"v", b"f", b"is", b"si", b"t"
_MOST_COLUMNS, _LONGEST_TEXT = 16_384, 32_767  # As in Excel.
_DAY_ZERO = dt.datetime(1899, 12, 31)  # Excel shows a time of over 24 h as a date after this one.


def read_sheets(content: bytes) -> dict[str, list[list[str]]]:
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            archive.getinfo("xl/workbook.xml")
            has_formulas = _check_size(archive)
        require_extra("formats", "openpyxl")
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # They are about styles, which mean nothing here.
            values = _cells(content, results=True)
            formulas = _cells(content, results=False) if has_formulas else values
        return {name: _texts(rows, formulas[name]) for name, rows in values.items()}
    except CotsideError:
        raise
    except Exception as error:  # A damaged workbook fails in the zip, the XML or the library.
        raise CotsideError(
            f"this is no .xlsx workbook, or a damaged one ({printable(str(error))[:100]}); "
            "save the sheet as CSV"
        ) from None


def _check_size(archive: zipfile.ZipFile) -> bool:
    """Counts tags, which is far quicker than parsing them. Gives whether there are formulas."""
    if sum(member.file_size for member in archive.infolist()) > MAX_TABLE_BYTES:
        raise _over(f"{MAX_TABLE_BYTES // 2**20} MB when unpacked")
    counts = Counter[bytes]()
    for member in archive.infolist():
        xml = archive.read(member)
        if not xml.lstrip(b"\xef\xbb\xbf\xff\xfe\0 \r\n").startswith(b"<"):
            continue
        root = re.search(rb"<(\w+:)?(worksheet|sst)\b", xml[:1000])
        counts[b"all"] += xml.count(b"<") - xml.count(b"</")
        for tag in _OF_CELLS if root else ():
            opening = b"<" + ((root and root[1]) or b"") + tag
            counts[tag] += sum(xml.count(opening + after) for after in (b" ", b">", b"/"))
            if counts[tag] > MAX_CELLS:
                raise _over(f"{MAX_CELLS:,} cells")
        if counts[b"c"] > _MOST_COLUMNS * max(counts[b"row"], 1):
            raise _over(f"{_MOST_COLUMNS:,} columns")
    if counts[b"all"] - sum(counts[tag] for tag in _OF_CELLS) > MAX_STYLES:
        raise _over(f"{MAX_STYLES:,} styles, names and other parts beside its cells")
    return counts[b"f"] > 0


def _over(limit: str) -> CotsideError:
    return CotsideError(f"over the limit of {limit} for a workbook; save the sheet as CSV")


def _cells(content: bytes, *, results: bool) -> dict[str, list[tuple[Any, ...]]]:
    import openpyxl

    book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=results)
    sheets, n_cells, n_letters = dict[str, list[tuple[Any, ...]]](), 0, 0
    for sheet in book.worksheets:
        sheet.reset_dimensions()  # Some writers state a size that leaves rows out.
        sheets[sheet.title] = []
        for row in sheet.iter_rows():
            sheets[sheet.title].append(row)
            if (n_cells := n_cells + max(len(row), 1)) > MAX_CELLS:
                raise _over(f"{MAX_CELLS:,} cells")
            # One long text can fill many cells.
            lengths = [len(cell.value) for cell in row if isinstance(cell.value, str)]
            n_letters += sum(lengths)
            if max(lengths, default=0) > _LONGEST_TEXT or n_letters > MAX_TABLE_BYTES // 4:
                raise _over(
                    f"{_LONGEST_TEXT:,} letters in a cell, or {MAX_TABLE_BYTES // 4:,} in all"
                )
    return sheets


def _texts(values: list[tuple[Any, ...]], formulas: list[tuple[Any, ...]]) -> list[list[str]]:
    for value_row, formula_row in zip(values, formulas, strict=True):
        for cell, formula in zip(value_row, formula_row, strict=True):
            if formula.data_type == "f" and cell.value is None and cell.data_type != "str":
                raise CotsideError(
                    f"the formula in {formula.coordinate} has no stored result; open the workbook "
                    "in a spreadsheet and save it"
                )
    return [[_text(cell.value, cell.number_format or "") for cell in row] for row in values]


def _text(value: object, shown_as: str) -> str:
    if isinstance(value, dt.datetime) and value.year == 1900:
        value = value - _DAY_ZERO
    if isinstance(value, dt.datetime):
        has_time = value.time() != dt.time() or "h" in shown_as.lower()
        return value.isoformat(" ") if has_time else value.date().isoformat()
    if isinstance(value, dt.time):
        value = dt.datetime.combine(_DAY_ZERO, value) - _DAY_ZERO
    if isinstance(value, dt.timedelta):
        return _with_colons(value.total_seconds(), shown_as.lower())
    if isinstance(value, float):
        # With three decimals, 1.125 could be taken for thousands.
        return re.sub(r"\.0$|(\.\d{3})$", lambda end: f"{end[1]}0" if end[1] else "", repr(value))
    return "" if value is None else str(value)


def _with_colons(seconds: float, shown_as: str) -> str:
    """As it is shown, since whoever typed 1:30 may have meant minutes where Excel took hours."""
    minutes, rest = divmod(round(seconds, 3), 60)
    hours, minutes = divmod(int(minutes), 60)
    if "am/pm" in shown_as:
        return f"{hours % 12 or 12}:{minutes:02}:{rest:06.3f} {'am' if hours < 12 else 'pm'}"
    if "s" not in shown_as and not rest:
        return f"{hours}:{minutes:02}"
    return f"{hours}:{minutes:02}:{rest:06.3f}".removesuffix(".000")
