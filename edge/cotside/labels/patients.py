"""Whose recording a file is. Every split is by patient, so a doubt joins and never separates."""

import hashlib
import re
from pathlib import Path

from cotside.labels.labels import recording_key
from cotside.support.errors import CotsideError
from cotside.support.files import name_of, stem_of
from cotside.support.read_table import read_pairs

_TABLES = ("patients.tsv", "patients.csv", "patients.xlsx")
_SAME_PATIENT = {"chb21": "chb01"}  # CHB-MIT recorded one girl twice.


class PatientFinder:
    """Names are shared across data sets: ``sub-chb01`` in one is ``chb01_03.edf`` in another."""

    def __init__(self, root: Path) -> None:
        self._root = root
        self.table = next((root / name for name in _TABLES if (root / name).exists()), None)
        pairs = {}
        if self.table:
            pairs = read_pairs(self.table, ("recording", "file"), ("patient", "subject"))
        self._listed = {recording_key(name): patient for name, patient in pairs.items()}

    def __call__(self, recording: Path) -> str:
        return patient_name(self._name(recording))

    def for_study(self, recording: Path) -> str:
        """As it is spelt. A cohort must not merge two babies, so a lone file is its own patient."""
        return self._name(recording, lone=stem_of(recording))

    def _name(self, recording: Path, lone: str | None = None) -> str:
        if self.table:
            if patient := self._listed.get(recording_key(name_of(recording))):
                return patient
            raise CotsideError(f"{self.table}: no patient for {recording.name}; add a row for it")
        first_word = stem_of(recording).split("_")[0]
        folders = recording.relative_to(self._root).parts[:-1]
        is_tuh = re.fullmatch(r"[^_]+_s\d{3}_t\d{3}", stem_of(recording))
        if is_tuh or re.fullmatch(r"sub-.+|chb\d\d[a-z]?|eeg\d+", first_word):
            return first_word
        return folders[0] if folders else lone or first_word


def patient_name(given: str) -> str:
    name = given.casefold().removeprefix("sub-")
    if chbmit := re.fullmatch(r"(chb\d\d)[a-z]?", name):
        name = chbmit[1]
    return _SAME_PATIENT.get(name, name)


def patient_digest(patient: str) -> str:
    """Lets a bundle recognise a patient without spelling out the name."""
    return hashlib.sha256(f"cotside patient {patient}".encode()).hexdigest()[:16]
