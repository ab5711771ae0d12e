"""Opening a file, several files, an MNE ``Raw`` or an array as a ``Recording``."""

import math
import os
from collections.abc import Sequence
from contextlib import nullcontext
from dataclasses import replace
from fractions import Fraction
from pathlib import Path
from typing import Any

import numpy as np

from cotside.recording.constant import constant_signals, spare_neighbours
from cotside.recording.montage import Montage
from cotside.recording.options import ReadOptions
from cotside.recording.polygraphy import polygraphy_rows
from cotside.recording.readers.arrays import ArrayReader
from cotside.recording.readers.cuts import cuts_note
from cotside.recording.readers.finding import common_name
from cotside.recording.readers.mne_raw import raw_reader
from cotside.recording.readers.opening import open_reader
from cotside.recording.readers.reader import EEG, Input, Pick, Reader
from cotside.recording.recording import Recording, exact_rate
from cotside.recording.selection import SignalChoice, select
from cotside.recording.units import (
    coarse_steps,
    doubt_amplitude,
    doubt_resolution,
    microvolts_per,
    unit_factors,
)
from cotside.support.errors import CotsideError, about, quoted
from cotside.support.limits import MAX_SFREQ, MAX_SIGNALS
from cotside_kernels.arrays import Floats


def open_recording(
    source: Any,
    options: ReadOptions,
    sfreq: float | None = None,
    ch_names: Sequence[str] | None = None,
) -> Recording:
    """Open a path, a list of paths, an ``mne.io.Raw``, or an array with its rate and labels."""
    return from_reader(reader_of(source, options, sfreq, ch_names), options)


def reader_of(
    source: Any, options: ReadOptions, sfreq: float | None, ch_names: Sequence[str] | None
) -> Reader:
    listed = source if isinstance(source, list | tuple) else [source]
    are_paths = bool(listed) and all(isinstance(each, str | os.PathLike) for each in listed)
    if not are_paths and not hasattr(source, "get_channel_types"):
        return _array_reader(source, options, sfreq, ch_names)
    if sfreq is not None or ch_names is not None:
        raise CotsideError("sfreq and ch_names are for arrays; to rename signals use channel_map")
    if are_paths:
        paths = [Path(each) for each in listed]
        return open_reader(common_name(paths), paths * (len(paths) > 1))
    reader = raw_reader(source, options.unit or "V")
    if all(signal.kind != EEG for signal in reader.inputs):
        raise CotsideError('no channel has the type "eeg"; set it with raw.set_channel_types')
    return reader


def from_reader(reader: Reader, options: ReadOptions) -> Recording:
    with about(reader.path) if reader.files else nullcontext():
        if not reader.inputs and reader.files:
            raise CotsideError("the file holds annotations but no signal; name the recording")
        selection = select(reader.inputs, options)
        recording = _selected(reader, selection)
        seconds = recording.sample_seconds()
        found = constant_signals(recording, seconds)
        constant = {recording.picks[place].row: value for place, value in found.items()}
        if constant and (spared := spare_neighbours(selection, selection.montage, constant)):
            recording = _selected(reader, spared)
            seconds = recording.sample_seconds()
    eeg = recording.picks[: recording.n_eeg]
    steps_uv = [reader.inputs[row].step * (microvolts or 1) for row, microvolts in eeg]
    if doubt := doubt_amplitude(seconds):
        return replace(recording, notes=(*recording.notes, doubt))
    coarse = coarse_steps(seconds, steps_uv)
    if doubt := doubt_resolution(coarse, recording.ch_names[: len(eeg)]):
        is_coarse = len(coarse) == len(eeg)
        return replace(recording, notes=(*recording.notes, doubt), is_coarse=is_coarse)
    return recording


def _selected(reader: Reader, selection: SignalChoice) -> Recording:
    montage = selection.montage
    notes = [*reader.notes, *selection.warnings(montage)]
    if reader.cuts_s:
        notes.insert(0, cuts_note(reader.cuts_s))
    eeg = [reader.inputs[row] for row in montage.inputs]
    factors = microvolts_of(eeg, selection.options.unit, notes)
    sfreq = exact_rate(max(signal.sfreq for signal in eeg))
    if any(signal.sfreq != sfreq for signal in eeg):
        notes.append(f"the rates differ; slower signals were raised to {float(sfreq):g} Hz")
    picks = (*map(Pick, montage.inputs, factors), *map(Pick, selection.polygraphy(montage)))
    return Recording(
        name=reader.name,
        sfreq=sfreq,
        n_times=reader.n_times(sfreq),
        ch_names=tuple(selection.labels[pick.row] for pick in picks),
        montage=montage.compact(),
        read=reader.samples(picks, sfreq),
        mains_hz=selection.options.mains_hz,
        path=reader.path,
        start=reader.start,
        is_simulated=reader.is_simulated,
        notes=tuple(notes),
        reader=reader,
        picks=picks,
        unused=tuple(selection.unused(montage).values()),
    )


def microvolts_of(signals: list[Input], unit: str | None, notes: list[str]) -> list[float]:
    stated = [microvolts_per(signal.unit) for signal in signals]
    unknown = [
        signal
        for signal, factor in zip(signals, stated, strict=True)
        if factor is None and not math.isnan(signal.step)
    ]
    if unknown and unit is None:
        label, text = quoted(unknown[0].label), unknown[0].unit
        raise CotsideError(
            f"unit of {label} is {quoted(text) if text else 'blank'}; "
            "pass --unit uV if it is microvolts"
        )
    factors = unit_factors(stated, unit, fills=bool(unknown))
    if any(each not in (None, factor) for each, factor in zip(stated, factors, strict=True)):
        notes.append(f"the header's unit was overridden with {unit}")
    notes += [
        f"{quoted(signal.label)} has no valid range in the header and was left out"
        for signal in signals
        if math.isnan(signal.step)
    ]
    return factors


def _array_reader(
    source: Any, options: ReadOptions, sfreq: float | None, ch_names: Sequence[str] | None
) -> Reader:
    if sfreq is None or ch_names is None:
        raise CotsideError(
            f"expected a path or an mne.io.Raw, not {type(source).__name__}; "
            "an array also needs sfreq and ch_names"
        )
    labels = check_names(ch_names)
    data = check_samples(source, len(labels))
    return ArrayReader(data, labels, exact_rate(sfreq), options.unit or "uV")


def check_names(ch_names: Sequence[str]) -> list[str]:
    if isinstance(ch_names, str) or not all(isinstance(name, str) for name in ch_names):
        raise CotsideError('ch_names must be a list of labels, such as ["C3", "P3"]')
    if len(ch_names) > MAX_SIGNALS:
        raise CotsideError(f"{len(ch_names)} signals are over the limit of {MAX_SIGNALS}")
    return [str(name) for name in ch_names]


def check_samples(samples: Any, n_signals: int) -> Floats:
    """``samples`` as an array of real numbers with a row for each signal."""
    try:
        data: Floats = np.asarray(samples)
    except ValueError:
        raise CotsideError("the signals must all have the same length") from None
    if data.dtype.kind not in "fiu":
        raise CotsideError(f"samples must be real numbers, not {data.dtype}")
    if data.ndim != 2 or len(data) != n_signals:
        hint = "; transpose it" if data.ndim == 2 and data.shape[1] == n_signals else ""
        raise CotsideError(f"expected the shape ({n_signals}, n_times), got {data.shape}{hint}")
    return np.ma.filled(samples.astype(float), np.nan) if np.ma.isMaskedArray(samples) else data


def choose_signals(
    labels: list[str], options: ReadOptions, notes: list[str]
) -> tuple[list[str], Montage]:
    """For a stream: the labels as they are read, and their montage. A blank one is not EEG."""
    any_rate = Fraction(MAX_SFREQ)
    inputs = [Input(label, "", any_rate, kind=EEG if label else "other") for label in labels]
    selection = select(inputs, options)
    montage = selection.montage
    notes += selection.warnings(montage)
    return selection.labels, montage


def other_rows(labels: list[str], montage: Montage, options: ReadOptions) -> list[int]:
    """The signals of a stream to read after the EEG."""
    return polygraphy_rows(labels, montage) if options.ecg_resp else []
