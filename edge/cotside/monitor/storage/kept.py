"""A monitor's folder as a recording: all the EEG that it still has, and gaps for the rest."""

import re
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from cotside.monitor.sources.stream import Stream
from cotside.monitor.storage.history import open_history
from cotside.monitor.storage.remarks import mark_annotations, model_annotations
from cotside.monitor.storage.results import replayed_file
from cotside.monitor.storage.schema import LOG, RAW
from cotside.recording.edf.annotations import Annotation
from cotside.recording.readers.arrays import RowReader
from cotside.recording.readers.opening import open_reader
from cotside.recording.readers.reader import Input, Pick, Read
from cotside.support.errors import CotsideError
from cotside_kernels.arrays import Floats


class _RawFile(NamedTuple):
    start: int
    stop: int
    read: Read


def is_monitor_folder(path: Path) -> bool:
    return (path / LOG).is_file()


class KeptEeg(RowReader):
    """From the file that was replayed, or else from the raw files and the excerpts.

    It ends where the log ended when this was opened. ``recording`` has the monitor's own montage.
    """

    def __init__(self, folder: Path) -> None:
        with open_history(folder) as history:
            self.stream: Stream = history.setup.stream
            logged, self._replayed = history.recording(), replayed_file(history)
            self._marks = [
                *mark_annotations(history),
                *model_annotations(history),
            ]
        if not logged.n_times:
            raise CotsideError(f"{folder}: its monitor has not logged a second; check the source")
        inputs = [Input(label, "uV", logged.sfreq) for label in logged.ch_names]
        super().__init__(logged.name, inputs, logged.sfreq, logged.n_times)
        self.path, self.start, self.is_simulated = folder, logged.start, logged.is_simulated
        self._raw = [] if self._replayed else self._raw_files(folder / RAW)
        self.recording = replace(logged, read=self._read, reader=self, notes=(*self.notes,))

    def stored(self, rows: list[int], start: int, stop: int) -> Floats:
        return self._read(start, stop)[rows]

    def annotations(self) -> list[Annotation]:
        return sorted(self._marks, key=lambda each: each.onset_s)

    def fingerprint(self) -> str:
        return self.stream.fingerprint

    def _read(self, start: int, stop: int) -> Floats:
        if self._replayed:
            return self._replayed.read(start, stop)
        assert self.path
        with open_history(self.path) as history:
            if history.setup.stream != self.stream:
                raise CotsideError(f"{self.path}: its monitor has gone on to another patient")
            samples = history.recording().read(start, stop)
        for file in self._raw:
            if (first := max(start, file.start)) < (last := min(stop, file.stop)):
                part = samples[:, first - start : last - start]
                np.copyto(
                    part, file.read(first - file.start, last - file.start), where=part != part
                )
        return samples

    def _raw_files(self, folder: Path) -> list[_RawFile]:
        """Each is named after its first second."""
        files = []
        for path in sorted(folder.glob("*.edf"), key=lambda path: path.stem, reverse=True):
            try:
                reader, second = open_reader(path), re.fullmatch(r"(\d+)(-\d+)?", path.stem)
                if not second or len(reader.inputs) != len(self.inputs):
                    raise CotsideError(f"{path}: this monitor did not write it")
            except CotsideError as error:
                self.notes.append(f"a file of raw EEG was left out: {error}")
                continue
            sfreq, picks = reader.inputs[0].sfreq, [Pick(r, 1.0) for r in range(len(self.inputs))]
            start = round(int(second[1]) * self.stream.sfreq)
            files.append(
                _RawFile(start, start + reader.n_times(sfreq), reader.samples(picks, sfreq))
            )
        return files
