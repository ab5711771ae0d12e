"""Closing one patient's log, so that the next patient's starts afresh in the same folder.

The files move within the folder, which may itself be a link. A request is a file that comes to
name where they go. It moves there last, so a closing that was cut short is finished before any log
is opened, and it stays there until the report has been written.
"""

import datetime as dt
import glob
import re
from itertools import count
from pathlib import Path

from cotside.labels.verdicts.store import CACHE, EXPORTS, STORE
from cotside.monitor.storage import schema
from cotside.monitor.storage.handover import read_handover
from cotside.monitor.storage.history import EmptyLogError, open_history
from cotside.monitor.storage.results import stem_for, write_results
from cotside.monitor.storage.syncing import sync_folder
from cotside.results.findings import Findings
from cotside.support.errors import CotsideError, about
from cotside.support.files import staged

CLOSED, _REQUEST, _REPORT_DUE = "closed", "monitor.closing", "report-due"
_REVIEW = STORE, f"{STORE}-journal", EXPORTS, CACHE
_KEPT = (
    *_REVIEW,
    schema.MODEL,
    schema.MODELS,
    schema.RAW,
    schema.LOG,
    f"{schema.LOG}-wal",
    f"{schema.LOG}-shm",
)
_RESULT_SUFFIXES = ".tsv", ".html", ".txt", ".json"


def request_closing(folder: Path) -> Path:
    """Returns where the files will go. Whoever has claimed the folder moves them."""
    if not is_requested(folder):
        with about(folder):
            (folder / _REQUEST).touch()  # Even a full disk has room for an empty file.
            sync_folder(folder)
    return _destination(folder)


def is_requested(folder: Path) -> bool:
    return (folder / _REQUEST).exists()


def has_patient(folder: Path) -> bool:
    """A log that cannot be read counts, since it too must make way."""
    return _stem(folder) is not None


def put_away(folder: Path) -> None:
    """Carry out a request, if there is one. The log must not be open."""
    if not is_requested(folder):
        return
    destination, stem = _destination(folder), _stem(folder)
    with about(folder):
        if stem is None and not destination.exists():
            (folder / _REQUEST).unlink()
            return
        with staged(folder / _REQUEST) as draft:
            draft.write_text(destination.name, encoding="ascii")
        if stem not in (None, "*"):
            with open_history(folder) as history:
                read_handover(folder).after_log(history).write(folder)
        destination.mkdir(parents=True, exist_ok=True)
        for path in [*_results(folder, stem), *(folder / name for name in _KEPT)]:
            if path.exists():
                path.rename(destination / path.name)
        for changed in (destination, destination.parent, folder):
            sync_folder(changed)
        (folder / _REQUEST).rename(destination / _REPORT_DUE)
        sync_folder(folder)


def reports_due(folder: Path) -> list[Path]:
    return sorted(marker.parent for marker in folder.glob(f"{CLOSED}/*/{_REPORT_DUE}"))


def write_due_results(closed: Path, *, report: bool = True) -> tuple[Findings, list[Path]]:
    """It is tried once, unless the process is stopped on the way."""
    try:
        written = write_results(closed, closed, report=report)
    except Exception:
        (closed / _REPORT_DUE).unlink()
        raise
    (closed / _REPORT_DUE).unlink()
    return written


def _destination(folder: Path) -> Path:
    """An empty request is named after its own time."""
    request = folder / _REQUEST
    with about(request):
        name = request.read_text(encoding="ascii", errors="replace")
        if not name:
            now = f"{dt.datetime.fromtimestamp(request.stat().st_mtime):%Y-%m-%d_%H-%M-%S}"
            names = (now if number == 1 else f"{now}_{number}" for number in count(1))
            name = next(name for name in names if not (folder / CLOSED / name).exists())
        if not re.fullmatch(r"[\d_-]{19,30}", name):
            raise CotsideError("it is damaged; delete it, and run cotside new-patient again")
    return folder / CLOSED / name


def _stem(folder: Path) -> str | None:
    """A pattern for the stem of the log's results; None if there is no log, or an empty one."""
    if not (folder / schema.LOG).exists():
        return None
    try:
        with open_history(folder) as history:
            return glob.escape(stem_for(history.setup.stream))
    except EmptyLogError:
        return None
    except CotsideError:
        return "*"


def _results(folder: Path, stem: str | None) -> list[Path]:
    """The trace marks the files of its stem as ours, so it goes last."""
    traces = list(folder.glob(f"{stem}_trace.tsv")) if stem else []
    starts = tuple(trace.name.removesuffix("trace.tsv") for trace in traces)
    found = (p for p in folder.iterdir() if p.name.startswith(starts) and p not in traces)
    return [*(path for path in found if path.suffix in _RESULT_SUFFIXES), *traces]
