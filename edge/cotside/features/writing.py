"""Writing a recording's features as a table and, if asked, as a picture."""

import math
from array import array
from collections import Counter, defaultdict
from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path

import numpy as np

from cotside.errors import CotsideError
from cotside.features.bands import BANDS_HZ, available_bands
from cotside.features.student_t_table import TableOptions, student_t_rows
from cotside.files import protect, staged
from cotside.recording.recording import Recording
from cotside.results.tables import UNKNOWN, inert, write_table


def write_features(
    recording: Recording, options: TableOptions, table: Path, picture: Path | None
) -> list[str]:
    """Both files appear or neither. Returns what the user should be warned of."""
    if table.suffix.lower() in (".edf", ".bdf", ".png", ".cotside"):
        raise CotsideError(f"{table}: the features are a text table; end --out with .tsv")
    protect(filter(None, [recording.path]), filter(None, [table, picture]))
    maps: dict[str, array[float]] = defaultdict(lambda: array("f"))
    statuses: Counter[object] = Counter()

    def lines() -> Iterator[list[str]]:
        for row in student_t_rows(recording, options):
            statuses.update(row[f"status_{band}"] for band in available_bands(recording.sfreq))
            if picture:
                maps[str(row["region"])].extend(float(row[f"inv_nu_{b}"]) for b in BANDS_HZ)
            yield [_cell(name, value) for name, value in row.items()]

    with ExitStack() as stack:
        write_table(stack.enter_context(staged(table)), options.columns, lines())
        if picture:
            from cotside.report.band_map import draw_band_map
            from cotside.report.html import drawn

            shaped = {
                n: np.reshape(v, (-1, len(BANDS_HZ)))
                for n, v in (maps or {"all": array("f")}).items()
            }
            image = drawn(lambda f: draw_band_map(f, recording, shaped, options.window_s), "png")
            stack.enter_context(staged(picture)).write_bytes(image)
    return _notes(recording, options, statuses)


def _cell(name: str, value: float | int | str) -> str:
    if not isinstance(value, float):
        return inert(str(value))
    return UNKNOWN if math.isnan(value) else f"{value:{'.2f' if name.startswith('bic') else '.6g'}}"


def _notes(recording: Recording, options: TableOptions, statuses: Counter[object]) -> list[str]:
    notes = [
        f"the {name} band reaches {high:g} Hz and is unavailable at {float(recording.sfreq):g} Hz"
        for name, (_, high) in BANDS_HZ.items()
        if name not in available_bands(recording.sfreq)
    ]
    if not statuses:
        notes.append(f"it is shorter than the {options.window_s} s window, so the table is empty")
    if n_missing := statuses["no_signal"] + statuses["singular"]:
        share = n_missing / statuses.total()
        notes.append(f"{share:.0%} of the values are missing; the status columns say why")
    return notes
