"""The parts of the monitor that start afresh with each patient, before any EEG has come."""

import secrets
import time

from cotside.monitor.alarms import Alarms
from cotside.monitor.announcer import Announcer
from cotside.monitor.state import StateTracker
from cotside.monitor.storage.journal import Journal
from cotside.monitor.storage.log import Log

_CLOCK_SHOWN_S = 3600


class Patient:
    """``key`` is a random word, by which a page can tell that the patient has changed."""

    def __init__(self, log: Log, tracker: StateTracker, announcer: Announcer) -> None:
        self.key, self.log, self.tracker = secrets.token_hex(8), log, tracker
        self.is_restart = log.setup is not None
        self.alarms, self.journal = Alarms(log, tracker, announcer), Journal(log)
        self._clock_doubt, self._doubted_until = "", 0.0

    @property
    def notices(self) -> dict[str, str]:
        notices = {"clock": self._clock_doubt} if time.monotonic() < self._doubted_until else {}
        if failure := self.log.failure:
            notices["log"] = f"results are not being saved ({failure}); detection and alarms go on"
        return notices

    def doubt_clock(self, second: int, doubt: str) -> None:
        self.journal.doubt(second, "clock", doubt)
        self._clock_doubt, self._doubted_until = doubt, time.monotonic() + _CLOCK_SHOWN_S
