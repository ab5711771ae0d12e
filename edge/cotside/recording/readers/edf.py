"""An EDF or BDF file as a ``Reader``."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from itertools import pairwise

from cotside.recording.edf.annotations import Annotation
from cotside.recording.edf.header import FIXED_BYTES, PATIENT_FIELD, Signal
from cotside.recording.edf.reader import EdfFile
from cotside.recording.readers.cuts import NEAR_S, WORDS_OF_CUTS, marked_cuts_s
from cotside.recording.readers.reader import Input, Pick, Read, Reader, digest_of, sampled_blocks
from cotside.support.errors import CotsideError


class EdfReader(Reader):
    def __init__(self, edf: EdfFile) -> None:
        self.edf = edf
        with edf.path.open("rb") as file:
            self._header = file.read(edf.header.n_bytes)
        words = re.findall(rb"[^\s\0]+", self._header[PATIENT_FIELD].upper())
        super().__init__(
            name=edf.name.name,
            format=edf.format,
            inputs=[Input(s.label, s.unit, edf.sfreq(s), abs(s.gain)) for s in edf.signals],
            duration_s=edf.duration_s,
            path=edf.name,
            files=(edf.path,),
            start=edf.start,
            # EDF+ writes X for a detail that is unknown or withheld.
            patient={str(k): digest_of([word]) for k, word in enumerate(words) if word != b"X"},
            is_simulated=edf.header.is_simulated,
            can_annotate="+" in edf.format,
            notes=list(edf.notes),
        )
        if edf.signals and edf.may_mention(WORDS_OF_CUTS):
            with suppress(CotsideError):  # Whoever asks for the annotations is told.
                marked = marked_cuts_s(edf.annotations(), edf.duration_s)
                self.cuts_s = [at for at in marked if not self._is_at_gap(at)]

    def n_times(self, sfreq: Fraction) -> int:
        return self.edf.n_times_at(self._per_record(sfreq))

    def samples(self, picks: Sequence[Pick], sfreq: Fraction) -> Read:
        return self.edf.reading([self.signal(pick) for pick in picks], self._per_record(sfreq))

    def annotations(self) -> list[Annotation]:
        return self.edf.annotations()

    def fingerprint(self) -> str:
        """It leaves out the patient and the date, which anonymising changes."""
        path, header = self.edf.path, self.edf.header
        layout = f"{path.stat().st_size} {header.record_s}".encode() + self._header[FIXED_BYTES:]
        return digest_of([layout, *sampled_blocks(path, header.n_bytes)])

    def signal(self, pick: Pick) -> Signal:
        """With its gain in microvolts, if the pick gives them."""
        signal, factor = self.edf.signals[pick.row], pick.microvolts
        if factor is None:
            return signal
        return replace(signal, gain=signal.gain * factor, offset=signal.offset * factor, unit="uV")

    def _is_at_gap(self, at_s: float) -> bool:
        return any(
            one.onset_s + one.n_records * self.edf.header.record_s - NEAR_S <= at_s
            and at_s <= other.onset_s + NEAR_S
            for one, other in pairwise(self.edf.segments)
        )

    def _per_record(self, sfreq: Fraction) -> int:
        per_record = sfreq * self.edf.header.record_s
        if per_record.denominator != 1:
            raise CotsideError(
                f"{self.name} cannot be read at {float(sfreq):g} Hz; export all at one rate"
            )
        return int(per_record)
