"""Reading a filter's second-order sections, as ``numpy.savetxt`` or a spreadsheet saves them."""

import os
import re
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from cotside.conditioning.settings import OwnFilter
from cotside.support.errors import CotsideError, about, quoted, warn
from cotside.support.read_table import decode_text, is_workbook, read_bytes

_FORM = "give six numbers a row, b0 b1 b2 a0 a1 a2, as numpy.savetxt writes them"
_PLAUSIBLE_GAINS = 0.5, 2.0
_PASSING_SHARE = 0.5**0.5


def read_sections(source: Any, sfreq: float) -> OwnFilter:
    """From a file, or from an array such as ``scipy.signal`` designs."""
    if not isinstance(source, str | os.PathLike):
        return _filter(source, sfreq)
    with about(source):
        if is_workbook(content := read_bytes(Path(source))):
            raise CotsideError("this is a workbook; save the filter as text, with every digit")
        lines = enumerate(decode_text(content).splitlines(), start=1)
        rows = [row for number, line in lines if (row := _numbers(number, line))]
        return _filter(rows, sfreq)


def passband_hz(own: OwnFilter, lowest_hz: float, highest_hz: float) -> tuple[float, float]:
    """Between these bounds, from the first to the last frequency that keeps half its power."""
    from scipy import signal

    assert own.sfreq
    hertz = np.linspace(0, min(highest_hz, own.sfreq / 2), 8192)
    sections = np.array(own.sections)
    gains = np.abs(signal.sosfreqz(sections / sections[:, 3:4], hertz, fs=own.sfreq)[1])
    if not _PLAUSIBLE_GAINS[0] <= gains.max() <= _PLAUSIBLE_GAINS[1]:
        warn(
            f"up to {hertz[-1]:g} Hz the filter's highest gain is {gains.max():.3g}, not about 1; "
            "check --sos-sfreq, and that the sections hold the overall gain"
        )
    low, high = hertz[gains >= _PASSING_SHARE * gains.max()][[0, -1]].round(1).tolist()
    low = min(max(low, lowest_hz), highest_hz - 1)
    return low, min(max(high, low + 0.5), highest_hz)


def _numbers(line_number: int, line: str) -> list[float]:
    """None from a comment, an empty row, or a title or header."""
    text = line.partition("#")[0].replace('"', "").replace("−", "-")
    names = re.findall(r"\b[ab]_?[012]\b", line.lower())
    if len(names) == 6 and "".join(names).replace("_", "") != "b0b1b2a0a1a2":
        raise CotsideError(f"line {line_number} names the columns in another order; {_FORM}")
    if not re.search(r"(?<![\w.])[-+]?\.?\d|(?i:\b(nan|inf)\b)", text) or _is_words(text):
        return []
    for separators in (r"[\s,;|]+", r"[\s;|]+"):  # Then a comma is the decimal mark.
        cells = [cell for cell in re.split(separators, text) if cell]
        with suppress(ValueError):
            if len(cells) == 6:
                return [float(cell.replace(",", ".")) for cell in cells]
    raise CotsideError(f"line {line_number} is {quoted(line.strip())}; {_FORM}")


def _is_words(text: str) -> bool:
    """A row with one mistyped number is not."""
    cells = re.findall(r"[^\s,;|]+", text)
    return 2 * sum(bool(re.match(r"[-+]?\.?\d", cell)) for cell in cells) < len(cells)


def _filter(rows: Any, sfreq: float) -> OwnFilter:
    with suppress(TypeError, ValueError):
        rows = np.atleast_2d(np.asarray(rows, float))
    if not (isinstance(rows, np.ndarray) and rows.ndim == 2 and rows.shape[1] == 6 and len(rows)):
        raise CotsideError(f"no second-order sections were found; {_FORM}")
    return OwnFilter(tuple(map(tuple, rows.tolist())), sfreq)
