"""What every kind of recording offers: all of its signals as stored, and its annotations."""

import datetime as dt
import hashlib
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from pathlib import Path
from typing import NamedTuple, TypeAlias

import numpy as np

from cotside.recording.edf.annotations import Annotation
from cotside_kernels.arrays import Floats

Read: TypeAlias = Callable[[int, int], Floats]
EEG = "eeg"
_SAMPLED_BLOCKS, _BLOCK_BYTES = 64, 2**14


@dataclass(frozen=True)
class Input:
    """A signal as it is stored.

    ``step`` lies between two stored values, in ``unit``: 0 if unknown, NaN if the signal has no
    valid range. ``kind`` is its stated type, and ``flaw`` a stated reason not to use it.
    ``reference`` is one that is stated outside the label. Fingerprints leave it out.
    """

    label: str
    unit: str
    sfreq: Fraction
    step: float = 0.0
    kind: str = EEG
    flaw: str = ""
    reference: str = field(default="", repr=False)


class Pick(NamedTuple):
    """An input to read, and the microvolts in its unit. With None, any scale will do."""

    row: int
    microvolts: float | None = None


@dataclass(kw_only=True, eq=False)
class Reader(ABC):
    """An open recording. Times count from its first sample and run on through gaps.

    ``path`` is what the user calls it, and ``files`` hold its bytes. ``patient`` has a digest of
    each detail that names the patient, to compare and never to show. ``cuts_s`` are where it was
    paused without a gap to show for it. MNE counts from ``cropped_s`` before the first sample, and
    its dates are ``utc_offset_s`` behind ``start``.
    """

    name: str
    format: str
    inputs: Sequence[Input]
    duration_s: float
    path: Path | None = None
    files: tuple[Path, ...] = ()
    start: dt.datetime | dt.time | None = None
    patient: Mapping[str, str] = field(default_factory=dict)
    is_simulated: bool = False
    can_annotate: bool = False
    cuts_s: Sequence[float] = ()
    cropped_s: float = 0.0
    utc_offset_s: float = 0.0
    notes: list[str] = field(default_factory=list)

    @abstractmethod
    def n_times(self, sfreq: Fraction) -> int:
        """The length in samples at the rate of one of the inputs."""

    @abstractmethod
    def samples(self, picks: Sequence[Pick], sfreq: Fraction) -> Read:
        """``read(start, stop)``, which gives ``(len(picks), stop - start)``, NaN in gaps."""

    def annotations(self) -> list[Annotation]:
        """In order of time."""
        return []

    def fingerprint(self) -> str:
        """Of blocks from all over the samples, whatever the files are called."""
        inside = (each for file in self.files for each in (file, *sorted(file.rglob("*"))))
        largest = max(filter(Path.is_file, inside), key=lambda file: file.stat().st_size)
        return digest_of([repr(self.inputs).encode(), *sampled_blocks(largest, 0)])


def sampled_blocks(path: Path, first_byte: int) -> Iterable[bytes]:
    with path.open("rb") as file:
        for offset in np.linspace(first_byte, path.stat().st_size, _SAMPLED_BLOCKS, endpoint=False):
            file.seek(int(offset))
            yield file.read(_BLOCK_BYTES)


def digest_of(parts: Iterable[bytes]) -> str:
    return hashlib.sha256(b"".join(parts)).hexdigest()[:20]
