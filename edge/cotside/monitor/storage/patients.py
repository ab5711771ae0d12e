"""One patient's log after another in the same folder, also while the disk is full."""

import shutil
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path

from cotside.monitor.storage.closing import is_requested, put_away, request_closing
from cotside.monitor.storage.handover import Handover, read_handover
from cotside.monitor.storage.history import open_history
from cotside.monitor.storage.log import Log
from cotside.support.console import complain
from cotside.support.errors import CotsideError

_FULL_BYTES = 2**20


class PatientLogs:
    """A patient who has left stays in the folder until there is room to put them away.

    The next one is watched meanwhile, from memory. ``on_closed`` is called after each move.
    """

    def __init__(self, folder: Path, on_closed: Callable[[], None]) -> None:
        self.folder, self._on_closed, self._is_asked = folder, on_closed, False
        self.handover = read_handover(folder)
        if not is_requested(folder):
            self.log = Log(folder)
            return
        with suppress(CotsideError), open_history(folder) as history:
            self.handover = self.handover.after_log(history)
        self.log = Log(folder, partial(self._put_away, None))

    @property
    def is_asked(self) -> bool:
        """Whether someone has asked for a new patient."""
        return self._is_asked or (self.log.has_room and is_requested(self.folder))

    def ask(self) -> Path | None:
        """Returns where the present patient's files will go, if that can be known yet."""
        try:
            return request_closing(self.folder) if self.log.has_room else None
        except CotsideError:
            return None
        finally:
            self._is_asked = True

    def admit_next(self, handover: Handover) -> None:
        self.log = Log(self.folder, partial(self._put_away, self.log))
        self.handover, self._is_asked = handover, False

    def close(self) -> None:
        self.log.close()

    def _put_away(self, last: Log | None) -> None:
        if last and not last.is_closed:
            last.commit(insist=True)
            if failure := last.failure:
                if not last.has_room or self._is_full(failure):
                    raise CotsideError(failure)
                complain("warning", f"the last patient's latest results were not saved ({failure})")
            last.close()
        request_closing(self.folder)
        put_away(self.folder)
        self._on_closed()

    def _is_full(self, failure: str) -> bool:
        is_said = "full" in failure or "space" in failure
        return is_said or shutil.disk_usage(self.folder).free < _FULL_BYTES
