"""Writing EDF+ through pyedflib."""

import datetime as dt
import os
from collections.abc import Iterable, Sequence
from contextlib import closing
from pathlib import Path

import numpy as np
import pyedflib

from cotside.recording.edf.annotations import Annotation
from cotside.recording.edf.header import ANONYMISED_DATE
from cotside_kernels.arrays import Floats

_RANGE_UV = 3276.7  # Steps of 0.1 µV.


def write_annotations(
    path: Path, annotations: Iterable[Annotation], start: dt.datetime | dt.time | None
) -> None:
    """An EDF+ file of annotations alone, timed from the recording's first sample."""
    with closing(_open(path, 0, start)) as writer:
        for each in annotations:
            writer.writeAnnotation(each.onset_s, each.duration_s or -1, each.text)


def write_signals(
    path: Path,
    chunks: Iterable[Floats],
    ch_names: Sequence[str],
    sfreq: int,
    start: dt.datetime | None,
    equipment: str,
) -> None:
    """An EDF+ file from chunks of whole seconds, each ``(n_channels, n_times)`` in µV."""
    ranges = {"physical_min": -_RANGE_UV, "physical_max": _RANGE_UV}
    ranges |= {"digital_min": -32767, "digital_max": 32767}
    common = {"dimension": "uV", "sample_frequency": sfreq, "transducer": "", "prefilter": ""}
    with closing(_open(path, len(ch_names), start)) as writer:
        writer.setEquipment(equipment)
        writer.setSignalHeaders([{"label": name, **common, **ranges} for name in ch_names])
        for chunk in chunks:
            digital = np.rint(np.clip(chunk, -_RANGE_UV, _RANGE_UV) * 10).astype(np.int16)
            for record in digital.reshape(len(ch_names), -1, sfreq).transpose(1, 0, 2):
                if writer.blockWriteDigitalShortSamples(record.ravel()) < 0:
                    raise OSError(f"could not write {path.parent}")


def _open(path: Path, n_signals: int, start: dt.datetime | dt.time | None) -> pyedflib.EdfWriter:
    """The start is cut to whole seconds: readers disagree on what a fraction does to onsets."""
    if not isinstance(start, dt.datetime):
        start = dt.datetime.combine(ANONYMISED_DATE, start or dt.time())
    if not 1985 <= start.year <= 2084:
        start = dt.datetime.combine(ANONYMISED_DATE, start.time())
    writer = pyedflib.EdfWriter(os.fspath(path), n_signals, pyedflib.FILETYPE_EDFPLUS)
    writer.setStartdatetime(start.replace(microsecond=0))
    return writer
