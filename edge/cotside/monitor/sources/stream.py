"""The description of a source's EEG."""

import datetime as dt
from dataclasses import dataclass
from fractions import Fraction

from cotside.recording.chains import EXTENDED
from cotside.recording.montage import Montage
from cotside.recording.options import ReadOptions
from cotside.recording.readers.reader import digest_of

REPLAY, FOLLOW, LSL, FEED = "replay", "follow", "lsl", "feed"


@dataclass(frozen=True)
class Stream:
    """What a source delivers. The log stores it, so changing a field changes that format.

    ``identity`` tells sources of one name apart. ``rate`` is a fraction. ``start`` is an ISO date
    and time, a time alone, or empty. ``labels`` are the signals' names in a followed file.
    """

    name: str
    identity: str
    rate: str
    ch_names: tuple[str, ...]
    montage: Montage
    reading: ReadOptions
    start: str = ""
    path: str | None = None
    is_simulated: bool = False
    notes: tuple[str, ...] = ()
    kind: str = ""
    labels: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        if not self.kind:  # Logs before version 3 knew only these two.
            object.__setattr__(self, "kind", REPLAY if self.path else LSL)

    @property
    def is_replay(self) -> bool:
        return self.kind == REPLAY

    @property
    def has_own_time(self) -> bool:
        """A file waits while the monitor is away, and tells when it began."""
        return self.kind in (REPLAY, FOLLOW)

    @property
    def n_eeg(self) -> int:
        """Any ECG and respiration leads follow the EEG."""
        return len(self.montage.inputs)

    @property
    def sfreq(self) -> Fraction:
        return Fraction(self.rate)

    @property
    def start_time(self) -> dt.datetime | dt.time | None:
        kind = dt.datetime if "T" in self.start else dt.time
        return kind.fromisoformat(self.start) if self.start else None

    def extends(self, known: "Stream") -> bool:
        """Whether ``known`` is of the first release, which left out what is off the montage."""
        return self.montage.name == known.montage.name + EXTENDED

    @property
    def fingerprint(self) -> str:
        """Tells this monitoring from any other. Verdicts are stored under it."""
        return digest_of([repr((self.name, self.identity, self.start)).encode()])

    def difference_from(self, other: "Stream") -> str | None:
        """Why the two cannot share a timeline, if they cannot."""
        for what, ours, theirs in (
            (
                "source",
                (self.kind, self.name, self.identity),
                (other.kind, other.name, other.identity),
            ),
            ("sampling rate", self.rate, other.rate),
            ("channels", (self.ch_names, self.montage), (other.ch_names, other.montage)),
        ):
            if ours != theirs:
                return what
        return None
