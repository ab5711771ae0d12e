"""Which cots a ward has: from the command line, or from a table."""

import os
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from urllib.parse import urlsplit

from cotside.support.errors import CotsideError, about, printable
from cotside.support.read_table import Row, column_name, read_tables
from cotside.web.client import check_address, open_session

MOST_COTS = 200
_HEADINGS = {
    "url": ("url", "address", "monitor"),
    "bed": ("bed", "cot", "name", "bed name"),
    "token": ("token",),
}


@dataclass(frozen=True)
class Cot:
    """Without a ``bed``, it goes by the name that its monitor gives."""

    url: str
    bed: str | None = None
    token: str | None = field(default=None, repr=False)


def find_cots(words: Sequence[str]) -> list[Cot]:
    """Each word is an address or a table's path. No message repeats what could be a token."""
    shared = os.environ.get("COTSIDE_COT_TOKEN") or os.environ.get("COTSIDE_TOKEN")
    cots = []
    for number, word in enumerate(words, start=1):
        if "://" not in word and Path(word[:255]).exists():
            with about(word):
                cots += _listed(Path(word), shared)
        else:
            with about(f"cot {number} is no file"):
                cots.append(_cot(word, None, shared))
    for what, values in (
        ("address", [c.url for c in cots]),
        ("bed", [c.bed for c in cots if c.bed]),
    ):
        if twice := next((each for each in values if values.count(each) > 1), None):
            raise CotsideError(f"two cots have the {what} {printable(twice)}; give each its own")
    if len(cots) > MOST_COTS:
        raise CotsideError(f"{len(cots)} cots are over the limit of {MOST_COTS}; run several wards")
    return cots


def _cot(address: str, bed: str | None, token: str | None) -> Cot:
    check_address(address)
    open_session(token).close()
    parts = urlsplit(address)
    if parts.query or parts.fragment:
        raise CotsideError(
            "the address has a query; a token goes in COTSIDE_COT_TOKEN, or in a table of cots"
        )
    return Cot(f"{parts.scheme}://{parts.netloc.lower()}{parts.path.rstrip('/')}/", bed, token)


def _listed(path: Path, shared: str | None) -> list[Cot]:
    def columns(cells: list[str]) -> dict[str, list[int]]:
        names = [column_name(cell) for cell in cells]
        return {
            key: [k for k, n in enumerate(names) if n in wanted]
            for key, wanted in _HEADINGS.items()
        }

    tables = read_tables(path, lambda cells: bool(columns(cells)["url"])).tables
    if not any(table.rows for table in tables):
        raise CotsideError('no cot is in it; head a column "url", and any others "bed" and "token"')
    cots = []
    for table in tables:
        found = columns(table.header)
        if twice := next((key for key, places in found.items() if len(places) > 1), None):
            raise CotsideError(f"two columns could be the {twice}; keep one")
        for row in table.rows:
            with about(f"line {row.line}"):
                if len(row.cells) > len(table.header):
                    raise CotsideError("it has more cells than the header; quote any with a comma")
                url, bed, token = (_cell(row, found[key]) for key in _HEADINGS)
                cots.append(
                    _cot(url or "", bed and printable(" ".join(bed.split())), token or shared)
                )
    return cots


def _cell(row: Row, places: list[int]) -> str | None:
    return row.cell(places[0]) or None if places else None
