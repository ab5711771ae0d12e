"""What the user asked of the monitor."""

from dataclasses import dataclass, field
from pathlib import Path

from cotside.monitor.storage.retention import Retention
from cotside.recording.options import ReadOptions
from cotside.support.errors import CotsideError, quoted
from cotside.web.access import Access

_LONGEST_BED = 60


@dataclass(frozen=True)
class MonitorOptions:
    """Without a ``model`` or a ``threshold``, a restart keeps those of its log."""

    folder: Path
    name: str
    access: Access
    reading: ReadOptions = field(default_factory=ReadOptions)
    bed: str | None = None
    model: str | None = None
    backend: str = "auto"
    threshold: float | None = None
    burden_minutes: float = 10.0
    record: bool = False
    retention: Retention = Retention()
    markers: str | None = None
    on_alarm: tuple[str, ...] = ()
    notify: str | None = field(default=None, repr=False)
    remind_s: float = 300.0
    test_alarm: bool = False
    hold: bool = False
    report: bool = True
    prints: bool = True

    def __post_init__(self) -> None:
        bed = self.bed
        if bed is not None and not (bed.strip() and bed.isprintable() and len(bed) <= _LONGEST_BED):
            raise CotsideError(
                f"the bed's name is {quoted(bed)}; give 1 to {_LONGEST_BED} printable characters"
            )
