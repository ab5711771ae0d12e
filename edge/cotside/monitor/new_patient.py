"""Changing patients from the command line, whether or not a monitor is running."""

import time
from pathlib import Path

from cotside.monitor.storage import closing
from cotside.monitor.storage.claim import FolderInUseError, claimed
from cotside.support.errors import CotsideError

_PATIENCE_S = 120
_LOOK_EVERY_S = 0.2


def close_log(folder: Path) -> Path:
    """Returns the folder that now holds the log and its results.

    A monitor that is running does the work. If there is none, or it stops, it is done here.
    """
    if not (closing.has_patient(folder) or closing.is_requested(folder)):
        raise CotsideError(
            f"{folder}: no patient's log is in it; give the --out of a monitor that has had EEG"
        )
    closed, deadline = closing.request_closing(folder), time.monotonic() + _PATIENCE_S
    while closing.is_requested(folder) or closed in closing.reports_due(folder):
        try:
            with claimed(folder):
                closing.put_away(folder)
                if closed in closing.reports_due(folder):
                    closing.write_due_results(closed)
        except FolderInUseError:
            if closing.is_requested(folder) and time.monotonic() > deadline:
                raise CotsideError(
                    f"{folder}: its monitor does not answer; restart it, and it will close the log"
                ) from None
            time.sleep(_LOOK_EVERY_S)
    if not any(closed.glob("*_trace.tsv")):
        raise CotsideError(
            f"the log was closed, but no report was written; try cotside report {closed}"
        )
    return closed
