"""What the routes and the watchdog see of the monitor. The main loop writes it."""

import math
import time
from dataclasses import dataclass, field

from cotside.monitor.live_detection import LiveDetection
from cotside.monitor.patient import Patient
from cotside.monitor.sources.source import Source
from cotside.monitor.state import Condition

LISTENER_PATIENCE_S = 10
QUIET_S = 180


@dataclass
class Present:
    """The patient in the cot. There is a ``detection`` once their EEG has been found."""

    patient: Patient
    source: Source
    detection: LiveDetection | None = None
    quiet_until: float = -math.inf
    n_verdicts: int = 0

    @property
    def quiet_s(self) -> int:
        """For how much longer a nurse's care keeps the pages from sounding."""
        return math.ceil(max(self.quiet_until - time.monotonic(), 0))


@dataclass
class Status:
    """Between two patients, nobody is ``present``."""

    name: str
    bed: str | None = None
    present: Present | None = None
    notices: dict[str, str] = field(default_factory=dict)
    heard_at: float = -math.inf

    @property
    def is_heard(self) -> bool:
        """Whether a page that can sound an alarm has lately asked for the state."""
        return time.monotonic() - self.heard_at <= LISTENER_PATIENCE_S

    @property
    def condition(self) -> Condition:
        present = self.present
        return present.patient.tracker.condition if present else Condition("starting", "Starting")
