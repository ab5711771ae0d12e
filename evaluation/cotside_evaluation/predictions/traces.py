"""Reading a table of probabilities over time into one for each second."""

import re
from contextlib import suppress
from pathlib import Path

import numpy as np

from cotside.labels.seizure_tables.times import heading_unit_s
from cotside.support import phrases
from cotside.support.errors import CotsideError, quoted
from cotside.support.limits import MAX_WINDOW_S
from cotside.support.read_table import Row, Table, column_name, read_tables
from cotside.support.stretches import stretches
from cotside_kernels.arrays import Bools, Floats

_UNIT = "(?: (?:in )?(?:ms|s|secs?|seconds?))?"
_HEADINGS = {
    "onset": f"(?:onset|start|time|t|seconds?){_UNIT}",
    "duration": f"duration{_UNIT}",
    "end": f"(?:end|stop){_UNIT}",
    "probability": "(?:seizure )?(?:probability|prob|score|p)",
    "status": "status",
}
_UNSCORED = ("", "n/a", "na", "nan", "#n/a", "null", "none")
_ROUNDING_S = 0.011


def trace_table(path: Path) -> Table | None:
    tables = read_tables(path, lambda cells: {"onset", "probability"} <= _columns(cells).keys())
    if len(tables.tables) > 1:
        raise CotsideError("several sheets hold a trace; keep one")
    return next(iter(tables.tables), None)


def read_trace(path: Path, n_seconds: int) -> tuple[Floats, Bools]:
    """The probability of each second, NaN where it was not scored; and which were evaluated.

    The rows may start late, as a window has to fill. After that, a missing one is an error.
    """
    if not (table := trace_table(path)):
        raise CotsideError('no header was recognised; head two columns "onset" and "probability"')
    if not table.rows:
        if n_seconds:
            raise CotsideError("it has no rows; give one for each second, with n/a if unscored")
        return np.empty(0), np.empty(0, np.bool_)
    columns = _columns(table.header)
    starts_s, step_s = _times(table, columns)
    if (end_s := starts_s[-1] + step_s) > n_seconds + 1 + step_s:
        raise CotsideError(
            f"it runs to {end_s:g} s, but the recording lasts {n_seconds} s; give this "
            "recording's trace, with onsets in seconds"
        )
    statuses = np.array([row.cell(columns.get("status")).casefold() for row in table.rows])
    values = np.array([_probability(row, columns["probability"], table) for row in table.rows])
    values[np.isin(statuses, ("warmup", "no_signal"))] = np.nan
    probability, is_covered = _by_second(starts_s, step_s, values, n_seconds)
    for first, stop in stretches(~is_covered):
        if stop - first > (MAX_WINDOW_S if first == 0 else step_s if stop == n_seconds else 0):
            raise CotsideError(
                f"it has no row for the {phrases.duration(stop - first)} from {first} s on, which "
                "is not a finding of no seizure; add them, with n/a where nothing was scored"
            )
    # As in cotside's own results, a warm-up counts if the window that holds it was then scored.
    evaluated = np.isfinite(probability)
    for first, stop in stretches(
        _by_second(starts_s, step_s, statuses == "warmup", n_seconds)[0] > 0
    ):
        evaluated[first:stop] |= stop < n_seconds and evaluated[stop]
    return probability, evaluated


def _columns(header: list[str]) -> dict[str, int]:
    return {
        role: place
        for role, pattern in _HEADINGS.items()
        for place, cell in reversed(list(enumerate(header)))
        if re.fullmatch(pattern, column_name(cell))
    }


def _times(table: Table, columns: dict[str, int]) -> tuple[Floats, float]:
    """When each row's probability starts to hold, and for how long it does.

    That of a window with a length holds for the window's last step, when it would be known.
    """

    def seconds(role: str) -> Floats:
        unit_s = heading_unit_s(table.header[columns[role]].casefold())
        return np.array([unit_s * _number(row, columns[role], table) for row in table.rows])

    onsets_s = seconds("onset")
    steps_s = np.diff(onsets_s)
    if len(wrong := np.flatnonzero(np.append(onsets_s[0] < 0, steps_s <= 0))):
        raise CotsideError(
            f"line {table.rows[wrong[0]].line}: the onsets must rise from 0 or later; give one "
            "row for each time, in order, for all channels together"
        )
    ends_s = seconds("end") if "end" in columns else None
    ends_s = onsets_s + seconds("duration") if "duration" in columns else ends_s
    lone_s = 1.0 if ends_s is None else ends_s[0] - onsets_s[0]
    step_s = float(np.quantile(steps_s, 0.5, method="lower") if len(steps_s) else lone_s)
    return onsets_s if ends_s is None else np.maximum(ends_s - step_s, onsets_s), step_s


def _by_second(
    starts_s: Floats, step_s: float, values: Floats | Bools, n_seconds: int
) -> tuple[Floats, Bools]:
    """The mean of a second's rows, or the one that holds at its middle; and whether it has any."""
    if step_s < 1 - _ROUNDING_S:
        seconds = (starts_s + step_s / 2).astype(int)
        counts, sums = (
            np.bincount(seconds, each, n_seconds)[:n_seconds] for each in (None, values)
        )
        return sums / np.where(counts, counts, np.nan), counts > 0
    middles_s = np.arange(n_seconds) + 0.5
    rows = np.searchsorted(starts_s, middles_s, side="right") - 1
    is_covered = (rows >= 0) & (middles_s < starts_s[rows] + step_s + _ROUNDING_S)
    return np.where(is_covered, values[rows], np.nan), is_covered


def _probability(row: Row, column: int, table: Table) -> float:
    if row.cell(column).casefold() in _UNSCORED:
        return np.nan
    if not 0 <= (value := _number(row, column, table)) <= 1:
        raise CotsideError(
            f"line {row.line}: {quoted(row.cell(column))} is not a probability; give 0 to 1"
        )
    return value


def _number(row: Row, column: int, table: Table) -> float:
    if len(row.cells) > len(table.header):
        raise CotsideError(
            f"line {row.line}: more cells than headings, as when a decimal comma splits a number; "
            "save the table with semicolons, or head every column"
        )
    with suppress(ValueError):
        if np.isfinite(value := float(row.cell(column).replace(",", "."))):
            return value
    raise CotsideError(
        f"line {row.line}: {quoted(row.cell(column))} under {quoted(table.header[column])} is "
        "not a number; write it in plain digits"
    )
