"""Freeing the disk of old raw EEG, and of closed patients in whom nothing was found."""

import re
import shutil
import time
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from cotside.labels.verdicts.store import VerdictStore
from cotside.monitor.storage.closing import CLOSED, reports_due
from cotside.monitor.storage.excerpts import AFTER_ALARM_S, BEFORE_ONSET_S
from cotside.monitor.storage.history import open_history
from cotside.monitor.storage.raw import FILE_S
from cotside.monitor.storage.schema import LOG, RAW
from cotside.support import phrases
from cotside.support.errors import CotsideError

_DAY_S, _SETTLING_S = 86_400, 600


class _Spare(NamedTuple):
    age_s: float
    path: Path


@dataclass(frozen=True)
class Retention:
    """It never removes the present log, a verdict, or the EEG of an event or a verdict."""

    days: float | None = None
    gigabytes: float | None = None

    def __bool__(self) -> bool:
        return bool(self.days or self.gigabytes)

    def apply(self, folder: Path) -> tuple[list[Path], str | None]:
        """Remove what is due, the oldest first. Returns that, and a warning if it is not enough."""
        closed = {log.parent for log in folder.glob(f"{CLOSED}/*/{LOG}")} - {*reports_due(folder)}
        spare = [
            each for patient in (folder, *closed) for each in _spare(patient, patient != folder)
        ]
        removed, excess = [], _size(folder) - 1e9 * self.gigabytes if self.gigabytes else 0
        for age_s, path in sorted(spare, reverse=True):
            if excess > 0 or (self.days and age_s > self.days * _DAY_S):
                excess -= _size(path)
                shutil.rmtree(path) if path.is_dir() else path.unlink(missing_ok=True)
                removed.append(path)
        over = f"the folder is {phrases.size(excess)} over --keep-gb, and the rest must be kept"
        return removed, over if excess > 0 else None


def _spare(patient: Path, is_closed: bool) -> Iterator[_Spare]:
    """What cannot be read is kept. The present patient's ages need no clock."""
    try:
        with open_history(patient) as history:
            n_seconds, store = history.n_seconds, VerdictStore(patient)
            kept = [(e.onset, e.onset + e.duration) for e in history.events()]
            kept += [verdict[:2] for verdict in store.verdicts(history.setup.stream.fingerprint)]
    except CotsideError:
        return
    closed_s = time.time() - (patient / LOG).stat().st_mtime if is_closed else 0
    if is_closed and not kept and not store.exists():
        yield _Spare(closed_s, patient)
    named = ((re.fullmatch(r"(\d+)(-\d+)?", p.stem), p) for p in (patient / RAW).glob("*.edf"))
    files = [(int(name[1]), path) for name, path in named if name]
    for first, path in files:
        following = min((second for second, _ in files if second > first), default=None)
        stop = min(first + FILE_S, following or n_seconds)
        # An event is dated back, so the newest seconds may yet come to lie in one.
        is_settled = is_closed or (following is not None and stop + _SETTLING_S < n_seconds)
        is_needed = any(a - BEFORE_ONSET_S < stop and first < b + AFTER_ALARM_S for a, b in kept)
        if is_settled and not is_needed:
            yield _Spare(closed_s + n_seconds - stop + 1, path)


def _size(path: Path) -> int:
    return sum(each.lstat().st_size for each in (path, *path.rglob("*")) if each.is_file())
