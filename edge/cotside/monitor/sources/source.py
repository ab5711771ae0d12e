"""What the monitor needs of a source of EEG."""

import time
from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from cotside.monitor.sources.senders import Senders
from cotside.monitor.sources.stream import Stream
from cotside_kernels.arrays import Floats

LONGEST_CHUNK_S = 30
LONGEST_WAIT_S = 0.1


@dataclass(frozen=True)
class Chunk:
    """``(n_signals, n_times)`` in µV, NaN where lost, and when it came, by ``time.monotonic``.

    It ``is_past`` if it was waiting before the monitor started.
    """

    samples: Floats
    arrived: float
    is_past: bool = False


class Offer(NamedTuple):
    """EEG that may be another patient's, and waits for a person's word."""

    uid: str
    text: str


@dataclass(frozen=True)
class Whose:
    """What is known of whose EEG is whose.

    ``files`` has the onset of each followed file of this patient, by uid, and ``keep_file`` stores
    another. ``earlier_files`` were earlier patients'.
    """

    senders: Senders
    files: dict[str, float] = field(default_factory=dict)
    keep_file: Callable[[str, float], None] = lambda uid, onset_s: None
    earlier_files: Collection[str] = ()


class Source(ABC):
    """One patient's EEG. The monitor calls ``describe``, ``start``, ``pull`` and ``finish``."""

    slack_s = 0.0  # For how long it may keep EEG back when all is well.
    run_up_s = 0  # How much it can give again after a restart, to leave no seam in the trace.

    def __init__(self) -> None:
        self.notices: dict[str, str] = {}  # What is wrong now, by topic.
        self.heard_at: float | None = None  # When the newest EEG came.

    @property
    def has_ended(self) -> bool:
        return False

    @property
    def is_past(self) -> bool:
        """Whether what it has given is not yet known to be live."""
        return False

    @property
    def outage(self) -> str | None:
        """Why no EEG is coming, once that has lasted too long. It names no file and no person."""
        return None

    @property
    def offers(self) -> Sequence[Offer]:
        return ()

    @property
    def age_s(self) -> float | None:
        return None if self.heard_at is None else time.monotonic() - self.heard_at

    def confirm(self, uid: str) -> bool:
        """Any thread may. False if that is no longer on offer."""
        return False

    @abstractmethod
    def describe(self, known: Stream | None, whose: Whose) -> Stream | None:
        """None while it cannot be found. ``known`` is the stream that the log was begun with."""

    @abstractmethod
    def start(self, first_second: int) -> None: ...

    @abstractmethod
    def pull(self) -> Chunk | None:
        """Waits for ``LONGEST_WAIT_S`` at most."""

    def finish(self) -> Iterator[Chunk]:
        """Stop, and give what would otherwise go unaccounted for. It may be called again."""
        return iter(())
