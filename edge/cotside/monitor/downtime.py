"""How long a live monitor was away, on a computer whose clock may be wrong."""

import datetime as dt
import time
from contextlib import suppress
from functools import cache
from pathlib import Path

from cotside.monitor.storage.history import History
from cotside.support import phrases
from cotside.support.limits import MAX_DURATION_S

UNKNOWN_GAP_S = 60
_STEP_S = 5


@cache
def boot_id() -> str:
    """It tells one start of the computer from the next. Empty where the system has none."""
    with suppress(OSError):
        return Path("/proc/sys/kernel/random/boot_id").read_text(encoding="ascii").strip()
    return ""


def uptime_s() -> float:
    """Unlike the time of day, nobody can set it."""
    return time.clock_gettime(time.CLOCK_BOOTTIME) if boot_id() else time.monotonic()


def time_away(history: History) -> tuple[int, str | None]:
    """The seconds since the log's last one, and any doubt about them."""
    start, now = history.setup.stream.start_time, time.time()
    assert isinstance(start, dt.datetime)
    by_timeline = now - start.timestamp() - history.n_seconds
    by_clock = by_timeline if history.last_time is None else now - history.last_time
    booted, least_s = history.facts.get("boot"), 0.0
    if booted and booted == boot_id():
        away_s = uptime_s() - history.facts["uptime_s"]
        if 0 <= away_s <= MAX_DURATION_S:
            return max(round(away_s), 1), step_doubt(by_clock - away_s)
        by_clock = by_timeline = -1
    elif booted and boot_id():
        least_s = uptime_s() - _STEP_S
    if least_s <= by_clock <= MAX_DURATION_S:
        return max(round(by_clock), 1), None
    doubt = "the computer's clock does not fit the log, or the monitor was away for weeks"
    if least_s <= by_timeline <= MAX_DURATION_S:
        return max(round(by_timeline), 1), f"{doubt}; the gap was reckoned from the log's start"
    return UNKNOWN_GAP_S, (
        f"{doubt}. The gap's length is unknown and counts as {phrases.duration(UNKNOWN_GAP_S)}, so "
        "later times of day are in doubt"
    )


def step_doubt(step_s: float) -> str | None:
    if abs(step_s) < _STEP_S:
        return None
    return (
        f"the computer's clock was set {'forward' if step_s > 0 else 'back'} by "
        f"{phrases.duration(abs(step_s))}. The EEG's timeline is unbroken, but its times of day "
        "are in doubt"
    )


class ClockWatch:
    """Notices when the time of day is set, as when a time server is first reached."""

    def __init__(self) -> None:
        self._offset_s = time.time() - time.monotonic()

    def doubt(self) -> str | None:
        earlier, self._offset_s = self._offset_s, time.time() - time.monotonic()
        return step_doubt(self._offset_s - earlier)
