"""Packed files that swell are refused before they are unpacked."""

import gzip
import io
import zipfile

import openpyxl
import pytest

from cotside import CotsideError
from cotside.recording.readers import packed, scratch
from cotside.support import workbook
from tests.edf_files import counts, edf_bytes, read, signals, write


@pytest.mark.parametrize("n_records", [-1, 99_999_999])
def test_a_gzipped_file_is_refused_as_soon_as_it_swells(tmp_path, monkeypatch, n_records):
    written, pieces = [], packed._pieces
    monkeypatch.setattr(packed, "_SWOLLEN_BYTES", 2**22)
    monkeypatch.setattr(packed, "_pieces", lambda f: (written.append(0) or p for p in pieces(f)))
    content = edf_bytes(signals(), n_records=n_records) + bytes(2**25) + counts(9, 10**5).tobytes()
    with pytest.raises(CotsideError, match=scratch.too_swollen().args[0]):
        read(write(tmp_path, gzip.compress(content, 6), "a.edf.gz"))
    assert len(written) < 9


@pytest.mark.parametrize(
    ("member", "old", "new", "limit"),
    [
        ("sheet1.xml", b"</sheetData>", b"<row><c/></row>" * 2_000_001 + b"</sheetData>", "cells"),
        ("sheet1.xml", b"</row>", b"<c/>" * 99_999 + b"</row>", "columns"),
        ("styles.xml", b"</cellXfs>", b"<xf/>" * 100_001 + b"</cellXfs>", "styles"),
        (".xml", b">start<", b">" + b"x" * 40_000 + b"<", "letters"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_workbook_beyond_a_limit_is_refused_by_it(member, old, new, limit):
    book, plain, swollen = openpyxl.Workbook(), io.BytesIO(), io.BytesIO()
    book.active.append(["start", "end"])
    book.save(plain)
    with zipfile.ZipFile(plain) as source, zipfile.ZipFile(swollen, "w") as target:
        for name in source.namelist():
            content = source.read(name)
            target.writestr(name, content.replace(old, new) if name.endswith(member) else content)
    with pytest.raises(CotsideError, match=f"over the limit of [0-9,]+ {limit}"):
        workbook.read_sheets(swollen.getvalue())
