"""Rows of the log that are used as they are. Times are Unix times."""

from dataclasses import dataclass
from typing import NamedTuple

CARE, DRUG = "care", "drug"
DRUG_GIVEN = "Drug given"


@dataclass(frozen=True)
class Alarm:
    """``second`` is on the EEG's timeline. It ``is_past`` if that EEG was old when it was read."""

    id: int
    kind: str
    second: int
    message: str
    raised: float
    cleared: float | None = None
    acknowledged: float | None = None
    is_past: bool = False

    @property
    def is_active(self) -> bool:
        return self.cleared is None

    @property
    def key(self) -> str:
        """Unlike the id, it differs between patients."""
        return f"{self.id} {self.raised!r}"


class NurseMark(NamedTuple):
    id: int
    second: int
    time: float
    kind: str
    text: str

    @property
    def words(self) -> str:
        title = "Care in progress" if self.kind == CARE else DRUG_GIVEN
        return f"{title}: {self.text}" if self.text else title


class ModelInUse(NamedTuple):
    """The model and the threshold from ``second`` on."""

    second: int
    time: float
    fingerprint: str
    threshold: float
