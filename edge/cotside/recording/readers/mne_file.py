"""Files in the formats that MNE reads, a piece at a time."""

import datetime as dt
import itertools
import re
import weakref
import zlib
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from cotside.recording.edf.annotations import Annotation
from cotside.recording.readers import mne_process
from cotside.recording.readers.companions import check_companions
from cotside.recording.readers.cuts import distinct_cuts_s
from cotside.recording.readers.eeglab import embedded_samples
from cotside.recording.readers.formats import ANT, MNE_FORMATS, MneFormat
from cotside.recording.readers.headers import others
from cotside.recording.readers.headers.brainvision import brainvision
from cotside.recording.readers.headers.persyst import persyst
from cotside.recording.readers.headers.stated import Stated, check_length
from cotside.recording.readers.mne_raw import RawFacts, RawReader
from cotside.recording.readers.reader import EEG, Input, Read, digest_of
from cotside.recording.units import microvolts_per
from cotside.support.errors import CotsideError, printable, require_extra
from cotside.support.limits import MAX_SIGNALS
from cotside_kernels.arrays import Floats

_HEADERS: dict[str, Callable[[Path], Stated]] = {
    "brainvision": brainvision,
    "persyst": persyst,
    "nicolet": others.nicolet,
    "nihon": others.nihon_kohden,
    "cnt": others.neuroscan,
    "gdf": others.gdf,
    "eeglab": lambda path: Stated(references=mne_process.eeglab_fields(path).references),
}
# Outside FIF these types are MNE's guesses: to it, Nihon Kohden's CZ is "misc".
_GUESSED_TYPES = ("misc", "bio")
_SMALL_LETTERS_ONLY = ("brainvision", "persyst", "nicolet")
_ALL_CALLED_DEPTH = ("nsx", "mef")
_IRRELEVANT = re.compile(
    r"naming convention|position|montage|fiducial|head radius|pass filter|filter setting|preload"
    r"|'boundary' events|names are not unique|no annotations|no LOG file",
    re.IGNORECASE,
)
_LOST_MARKS = re.compile(r"Omitted \d+ annotation|not decode log|dropped from the annotations")
_PATIENT_DETAILS = ("his_id", "last_name", "first_name", "birthday", "sex")
_NUMBERS = itertools.count()


class _RemoteRaw:
    """A file that is open in MNE's process for as long as this lives."""

    def __init__(self, path: Path, kind: MneFormat) -> None:
        self._kind, self._which = kind, (next(_NUMBERS), path.absolute(), kind.reader)
        weakref.finalize(self, mne_process.RELEASED.append, self._which[0])

    def ask(self, function: str, *arguments: object) -> Any:
        answer = mne_process.ask(function, *self._which, *arguments)
        if not isinstance(answer, mne_process.MneFailure):
            return answer
        cause, name = _one_line(answer.message) or answer.kind, self._kind.name
        if "Import" in answer.kind or "Module" in answer.kind or re.search(r"\binstall", cause):
            raise CotsideError(f"{name} needs a further package ({cause}); install it with pip")
        raise CotsideError(
            f"MNE could not read it as {name} ({cause}); if it is whole and of that format, export "
            "it as EDF"
        )


class MneFileReader(RawReader):
    """MNE gives volts. They are turned back into the file's own unit, which --unit speaks of."""

    def __init__(self, path: Path, name: Path) -> None:
        require_extra("formats", "mne")
        kind, notes = _format_of(path), check_companions(path)
        stated, remote = _HEADERS.get(kind.reader, lambda _: Stated())(path), _RemoteRaw(path, kind)
        facts, warned = remote.ask("open_raw")
        if len(facts.ch_names) > MAX_SIGNALS:
            raise CotsideError(f"{len(facts.ch_names)} signals are over the limit of {MAX_SIGNALS}")
        if stated.n_times not in (0, facts.n_times):
            raise CotsideError(
                f"its header states {stated.n_times:,} samples, but its data holds "
                f"{facts.n_times:,}; copy the whole recording again, or export it as EDF"
            )
        if len(stated.labels) == len(facts.ch_names):
            facts = replace(facts, ch_names=stated.labels)
        files = tuple(dict.fromkeys(each.resolve() for each in (path, *facts.files)))
        inputs = _inputs(facts, stated, kind)
        per_volt = _per_volt([unit for unit, _ in inputs], facts, stated, kind)[:, np.newaxis]
        embedded = _eeglab_samples(files, facts, notes) if kind.reader == "eeglab" else None

        def stretch(rows: list[int], start: int, stop: int) -> Floats:
            if embedded:
                return embedded(start, stop)[rows]
            return np.asarray(remote.ask("samples", rows, start, stop) * per_volt[rows])

        super().__init__(facts, stretch, "V")
        self.name, self.path, self.format, self.files = name.name, name, kind.name, files
        self.patient, self.can_annotate = _patient(facts.subject), stated.can_annotate
        self.inputs = [
            _restored(each, unit, reference, kind)
            for each, (unit, reference) in zip(self.inputs, inputs, strict=True)
        ]
        self.cuts_s = distinct_cuts_s([*self.cuts_s, *stated.cuts_s], self.duration_s)
        if kind.reader == "cnt" and isinstance(self.start, dt.datetime):
            # MNE has taken the header's time for one in this computer's zone.
            self.start = (
                self.start.replace(tzinfo=dt.timezone.utc).astimezone().replace(tzinfo=None)
            )
        remarks = [f"MNE says: {_one_line(text).rstrip('.')}" for text in dict.fromkeys(warned)]
        lost = (f"{each}; export it again" for each in remarks if _LOST_MARKS.search(each))
        self._unread_marks = stated.unread_marks or next(lost, None)
        self.notes += [*notes, *stated.notes, *itertools.filterfalse(_IRRELEVANT.search, remarks)]
        if not kind.is_tested:
            self.notes.append(f"cotside has no test of {kind.name} files; check how it was read")
        self._check_end()

    def annotations(self) -> list[Annotation]:
        if self._unread_marks:
            raise CotsideError(f"{self.path}: its annotations cannot be read: {self._unread_marks}")
        return super().annotations()

    def _check_end(self) -> None:
        try:
            self._stretch([0], self._n_times - 1, self._n_times)
        except CotsideError as error:
            cause = str(error).partition("; if it is whole")[0]
            raise CotsideError(
                f"its header states {self._n_times:,} samples, but the last cannot be read: "
                f"{cause}; copy it again"
            ) from None


def _format_of(path: Path) -> MneFormat:
    kind = MNE_FORMATS[path.suffix.lower()]
    if kind.reader in _SMALL_LETTERS_ONLY and not path.suffix.islower():
        renamed = path.stem + path.suffix.lower()
        raise CotsideError(f"MNE reads this ending only in small letters; rename it {renamed}")
    if kind.reader == "cnt":
        with path.open("rb") as file:
            return ANT if file.read(4) in (b"RIFF", b"RF64") else kind
    return kind


def _inputs(facts: RawFacts, stated: Stated, kind: MneFormat) -> list[tuple[str, str]]:
    """Each signal's unit and reference. MNE's spelling of a unit is kept if it means the same."""
    found = []
    for place, label in enumerate(facts.ch_names):
        unit = "V" if kind.reader == "fif" else facts.units.get(label, "uV").replace("n/a", "")
        for own in stated.units[place : place + 1]:
            unit = unit if microvolts_per(own) == (microvolts_per(unit) or 0) else own
        found.append((unit, "".join(stated.references[place : place + 1])))
    return found


def _per_volt(units: list[str], facts: RawFacts, stated: Stated, kind: MneFormat) -> Floats:
    if stated.per_volt:
        if len(stated.per_volt) != len(units):
            raise CotsideError("MNE reads only some of its signals; export it as EDF")
        return np.array(stated.per_volt, float)
    if kind.reader == "brainvision":  # MNE scales only the spellings of a unit that it knows.
        return np.array([1 / each for each in facts.ranges])
    if kind.reader == "eximia" and facts.steps[-1] > 1e-3:  # MNE has left them in microvolts.
        return np.ones(len(units))
    return np.array([1e6 / (microvolts_per(unit) or 1e6) for unit in units])


def _restored(signal: Input, unit: str, reference: str, kind: MneFormat) -> Input:
    is_guess = signal.kind in _GUESSED_TYPES and kind.reader != "fif"
    is_guess |= signal.kind == "seeg" and kind.reader in _ALL_CALLED_DEPTH
    return replace(signal, unit=unit, reference=reference, kind=EEG if is_guess else signal.kind)


def _eeglab_samples(files: tuple[Path, ...], facts: RawFacts, notes: list[str]) -> Read | None:
    """Those that lie inside the set, if they can be read a piece at a time."""
    if files[1:]:
        check_length(files[1], facts.n_times, 4 * len(facts.ch_names))
        return None
    n_values = mne_process.eeglab_fields(files[0]).n_values
    if n_values not in (0, len(facts.ch_names) * facts.n_times):
        raise CotsideError(
            f"its header states {facts.n_times:,} samples of {len(facts.ch_names)} signals, but it "
            f"holds {n_values:,} values in all; save it again from EEGLAB"
        )
    try:
        embedded = embedded_samples(files[0], len(facts.ch_names), facts.n_times)
    except zlib.error as error:
        raise CotsideError(f"its samples cannot be unpacked ({error}); copy it again") from None
    if embedded is None or facts.is_loaded:
        notes.append(
            "MNE has to load this .set file whole; to spare memory, save the samples in a separate "
            ".fdt file"
        )
    return embedded


def _patient(details: dict[str, str]) -> dict[str, str]:
    known = {key: details[key].upper() for key in _PATIENT_DETAILS if key in details}
    return {key: digest_of([text.encode()]) for key, text in known.items() if text != "X"}


def _one_line(text: str) -> str:
    return printable(" ".join(text.split()))[:300]
