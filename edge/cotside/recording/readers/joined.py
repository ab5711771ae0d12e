"""One recording in several files: consecutive ones, one for each channel, or both."""

import datetime as dt
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

import numpy as np

from cotside.recording.edf.annotations import Annotation
from cotside.recording.electrodes import parse_lead
from cotside.recording.readers.reader import Input, Pick, Read, Reader, digest_of
from cotside.recording.readers.timeline import Part, gaps_s, lay_out
from cotside.recording.units import microvolts_per
from cotside.support import phrases
from cotside.support.errors import CotsideError, about, quoted
from cotside.support.files import name_of, stem_of
from cotside.support.limits import MAX_SIGNALS
from cotside_kernels.arrays import Floats


class JoinedReader(Reader):
    """A signal is missing wherever no file holds it, or where its file marks it as bad."""

    def __init__(self, path: Path, readers: Sequence[Reader]) -> None:
        _name_after_files(readers)
        self.parts = parts = lay_out(readers)
        self._keys = list(dict.fromkeys(key for part in parts for key in part.rows))
        if len(self._keys) > MAX_SIGNALS:
            raise CotsideError(f"{len(self._keys)} signals are over the limit of {MAX_SIGNALS}")
        formats = ", ".join(dict.fromkeys(reader.format for reader in readers))
        super().__init__(
            name=name_of(path),
            format=f"{phrases.count(len(readers), 'file')} ({formats})",
            inputs=[self._input(key) for key in self._keys],
            duration_s=max(part.end_s for part in parts),
            path=path,
            files=tuple(file for part in parts for file in part.reader.files),
            start=parts[0].reader.start,
            is_simulated=any(reader.is_simulated for reader in readers),
            can_annotate=any(reader.can_annotate for reader in readers),
            cuts_s=sorted({part.onset_s + at for part in parts for at in part.reader.cuts_s}),
        )
        self.notes = self._notes()

    def n_times(self, sfreq: Fraction) -> int:
        return round(self.duration_s * sfreq)

    def samples(self, picks: Sequence[Pick], sfreq: Fraction) -> Read:
        pieces = []
        for part in self.parts:
            if own := self._picks_in(part, picks):
                origin, read = round(part.onset_s * sfreq), part.reader.samples
                end = origin + part.reader.n_times(sfreq)
                pieces.append((origin, end, list(own), read(list(own.values()), sfreq)))

        def joined(start: int, stop: int) -> Floats:
            out = np.full((len(picks), stop - start), np.nan)
            for origin, end, rows, read in pieces:
                if (low := max(start, origin)) < (high := min(stop, end)):
                    out[rows, low - start : high - start] = read(low - origin, high - origin)
            return out

        return joined

    def annotations(self) -> list[Annotation]:
        """Those that each channel's file repeats count once."""
        shifted = {
            replace(each, onset_s=each.onset_s + part.onset_s): None
            for part in self.parts
            for each in part.reader.annotations()
        }
        return sorted(shifted, key=lambda each: each.onset_s)

    def fingerprint(self) -> str:
        return digest_of(f"{p.onset_s} {p.reader.fingerprint()}".encode() for p in self.parts)

    def _input(self, key: tuple[str, int]) -> Input:
        """As its first usable stretch describes it, at the highest rate that it has."""
        stored = [part.reader.inputs[part.rows[key]] for part in self.parts if key in part.rows]
        usable = [each for each in stored if not each.flaw and not np.isnan(each.step)] or stored
        return replace(usable[0], sfreq=max(each.sfreq for each in usable))

    def _picks_in(self, part: Part, picks: Sequence[Pick]) -> dict[int, Pick]:
        """By their places among ``picks``. Each file's own unit counts."""
        own = {}
        for place, (row, microvolts) in enumerate(picks):
            there = part.rows.get(self._keys[row])
            if there is None or (signal := part.reader.inputs[there]).flaw or np.isnan(signal.step):
                continue
            ours, theirs = microvolts_per(self.inputs[row].unit), microvolts_per(signal.unit)
            if microvolts and (ours is None) != (theirs is None):
                with about(part.reader.path):
                    raise CotsideError(
                        f"only some of the files state the unit of {quoted(signal.label)}; "
                        "export them alike"
                    )
            own[place] = Pick(there, microvolts and microvolts * ((theirs or 1) / (ours or 1)))
        return own

    def _notes(self) -> list[str]:
        notes = []
        for part in self.parts:
            flaws = [
                f"{quoted(signal.label)} is {signal.flaw}, and is missing while this file lasts"
                for key, row in part.rows.items()
                if (signal := part.reader.inputs[row]).flaw
                and not self.inputs[self._keys.index(key)].flaw
            ]
            notes += [f"{part.reader.name}: {note}" for note in (*part.reader.notes, *flaws)]
        if gaps := gaps_s(self.parts):
            lost = phrases.duration(sum(gaps))
            notes.append(f"{phrases.count(len(gaps), 'gap')} ({lost}) between the files")
        if not isinstance(self.start, dt.datetime) and self.parts[-1].onset_s:
            notes.append("the files have no dates, and were placed by their times of day")
        return notes


def _name_after_files(readers: Sequence[Reader]) -> None:
    """A monitor may call the one signal in each file "EEG", and name only the files."""
    signals = [signal for reader in readers for signal in reader.inputs]
    is_one_each = len(signals) == len(readers) > 1 and len({each.label for each in signals}) == 1
    if is_one_each and not parse_lead(signals[0].label) and len({r.start for r in readers}) == 1:
        for reader in readers:
            reader.inputs = [replace(s, label=stem_of(Path(reader.name))) for s in reader.inputs]
