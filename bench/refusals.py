"""How soon, and in how much memory, files that swell are refused."""

import gzip
import io
import tempfile
import zipfile
from collections.abc import Iterator
from pathlib import Path

import openpyxl

from bench.measure import Row
from bench.process import cost_of

_LIMIT_S, _LIMIT_MB = 2, 300


def rows() -> Iterator[Row]:
    cells = b"<row>" + b"<c><v>1</v></c>" * 10 + b"</row>"
    files = {
        "20 GB of zeros.edf.gz": gzip.compress(bytes(2**27)) * 160,
        "3 million cells.xlsx": _workbook(b"</sheetData>", cells * 300_000 + b"</sheetData>"),
        "5 million styles.xlsx": _workbook(b"</cellXfs>", b"<xf/>" * 5 * 10**6 + b"</cellXfs>"),
        "a text of 25 MB.xlsx": _workbook(b">start<", b">" + b"x" * 25 * 10**6 + b"<"),
        "60 MB without a header.csv": b"some,words\n" * (6 * 10**6),
    }
    with tempfile.TemporaryDirectory() as folder:
        for name, content in files.items():
            (path := Path(folder, name)).write_bytes(content)
            seconds, peak_mb = cost_of("info", path, status=1)
            yield Row(f"refusing {name}", seconds, "the limit", _LIMIT_S, "s", None, 1)
            yield Row(f"refusing {name}", peak_mb, "the limit", _LIMIT_MB, "MB", None, 1)


def _workbook(old: bytes, new: bytes) -> bytes:
    book, plain, swollen = openpyxl.Workbook(), io.BytesIO(), io.BytesIO()
    book.active.append(["start", "end"])
    book.save(plain)
    with zipfile.ZipFile(plain) as source, zipfile.ZipFile(swollen, "w") as target:
        for name in source.namelist():
            target.writestr(name, source.read(name).replace(old, new), zipfile.ZIP_DEFLATED)
    return swollen.getvalue()
