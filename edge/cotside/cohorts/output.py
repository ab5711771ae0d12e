"""Writing a cohort's tables, their dictionary and its report."""

import datetime as dt
import math
import os
import re
from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from pathlib import Path
from urllib.parse import quote

from cotside.cohorts.columns import TABLES
from cotside.cohorts.figures import Course, Record, Value
from cotside.report.clock import Clock
from cotside.report.html import template
from cotside.support.errors import printable
from cotside.support.files import staged
from cotside.support.version import __version__
from cotside.support.write_table import UNKNOWN, write_table

REPORT, DICTIONARY = "report.html", "dictionary.tsv"
_LONGEST_LANE_S = 14 * 86_400
# A spreadsheet may split a line at commas or semicolons too.
_BEFORE_FORMULA = re.compile(r'(?:^|[,;])[\s"]*(?=[=+@-])')


def write_cohort(
    out: Path,
    tables: Mapping[str, Sequence[Record]],
    courses: Sequence[Course],
    warnings: Sequence[str],
) -> None:
    """No file appears until all are complete."""
    with ExitStack() as stack:
        for name, columns in TABLES.items():
            lines = ([_cell(row.get(column)) for column in columns] for row in tables[name])
            write_table(stack.enter_context(staged(out / f"{name}.tsv")), list(columns), lines)
        meanings = ((f"{name}.tsv", *each) for name in TABLES for each in TABLES[name].items())
        write_table(
            stack.enter_context(staged(out / DICTIONARY)), ["table", "column", "meaning"], meanings
        )
        span_s = min(max(max(each.timeline.n_seconds for each in courses), 1), _LONGEST_LANE_S)
        page = template("cotside.cohorts", "cohort.html").generate(
            lanes=list(zip(courses, tables["cohort"], strict=True)),
            windows=tables["windows"],
            span_s=span_s,
            ticks={at: _tick(at, span_s) for at in Clock(None).ticks(span_s)},
            link=lambda path: quote(
                Path(os.path.relpath(path, out.absolute())).as_posix(), errors="replace"
            ),
            warnings=warnings,
            version=__version__,
        )
        with stack.enter_context(staged(out / REPORT)).open(
            "w", encoding="utf-8", errors="replace"
        ) as file:
            file.writelines(page)


def _tick(second: float, span_s: int) -> str:
    unit, size = ("h", 3600) if span_s > 6 * 3600 else ("min", 60) if span_s > 360 else ("s", 1)
    return f"{second / size:g} {unit}"


def _cell(value: Value) -> str:
    if isinstance(value, str):
        text = _BEFORE_FORMULA.sub(r"\g<0>'", printable(value).strip())
        if re.search('[,;"]', text):
            return '"' + text.replace('"', '""') + '"'
        return f"'{text}" if text == UNKNOWN else text
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, dt.datetime):
        return f"{value:%Y-%m-%d %H:%M:%S}"
    return UNKNOWN if value is None or math.isnan(value) else f"{round(value, 4):.12g}"
