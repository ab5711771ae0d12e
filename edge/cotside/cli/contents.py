"""What ``cotside info`` prints for each kind of file."""

import zipfile
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from cotside.cli.labelled import show_label_file, show_labels
from cotside.labels.marks import Mark
from cotside.labels.options import LabelOptions
from cotside.model.backends import CPU
from cotside.model.bundle import MANIFEST, locate_bundle, read_bundle
from cotside.model.description import describe_model
from cotside.model.features import where_graphs_run
from cotside.model.loaded import LoadedModel
from cotside.recording.banks import mark_inputs
from cotside.recording.electrodes import parse_lead
from cotside.recording.options import ReadOptions
from cotside.recording.readers.opening import is_recording, open_reader
from cotside.recording.readers.reader import Pick, Reader
from cotside.recording.recording import Recording
from cotside.recording.sources import from_reader
from cotside.recording.units import microvolts_per
from cotside.report.descriptions import describe_reading, describe_start
from cotside.support import phrases
from cotside.support.console import complain, say, show_facts, show_table
from cotside.support.errors import CotsideError, about

_PREVIEW_S = 10


def show_file(
    path: Path,
    parts: Sequence[Path],
    labels: Sequence[Path],
    reading: ReadOptions,
    labelling: LabelOptions,
) -> list[Mark]:
    """Returns the annotations and rows that were read as labels."""
    with about(path):
        is_eeg = bool(parts) or is_recording(path)
        is_model = not parts and _is_model(path)
    if is_model:
        _show_model(path)
        return []
    if not is_eeg:
        return show_label_file(path, labelling)
    reader = open_reader(path, parts)
    _show_recording(reader, reading)
    return show_labels(reader, labels, labelling)


def _is_model(path: Path) -> bool:
    if locate_bundle(str(path)) != path or path.suffix == ".cotside":
        return True
    try:
        with zipfile.ZipFile(path) as archive:
            return MANIFEST in archive.namelist()
    except (zipfile.BadZipFile, OSError, NotImplementedError, ValueError):
        return False


def _show_model(path: Path) -> None:
    bundle = read_bundle(locate_bundle(str(path)))
    manifest = bundle.manifest
    say(f"{path}: a model, exported by cotside {manifest.cotside_version}")
    results = {name: f"{value:,.6g}" for name, value in manifest.results.items()}
    described = describe_model(manifest, bundle.fingerprint, manifest.events.threshold)
    show_facts({"About": manifest.description, **described, **results})
    with about(path):
        graphs = where_graphs_run(LoadedModel(bundle, CPU).features)
    for name, where in graphs.items():
        say(f"On the CPU, {name} runs on {where}.")


def _show_recording(reader: Reader, reading: ReadOptions) -> None:
    signals = phrases.count(len(reader.inputs), "signal")
    say(f"{reader.path}: {reader.format}, {signals}, {phrases.duration(reader.duration_s)}")
    facts = {"Start": describe_start(reader.start), "Duration": f"{reader.duration_s:g} s"}
    notes, recording = list(reader.notes), None
    try:
        recording = from_reader(reader, replace(reading, ecg_resp=True))
        facts |= describe_reading(recording)
        notes = list(recording.notes)
    except CotsideError as error:
        facts["Not usable as EEG"] = str(error).removeprefix(f"{reader.path}: ")
    if reader.can_annotate:
        try:
            facts["Annotations"] = f"{len(reader.annotations()):,}"
        except CotsideError as error:
            notes.append(str(error).removeprefix(f"{reader.path}: "))
    show_facts(facts)
    if reader.inputs:
        say()
        heading = ("Label", "Read as", "Hz", "Unit", f"Range in the first {_PREVIEW_S} s")
        names = _read_as(reader, recording)
        show_table([heading, *(_signal_row(reader, row, name) for row, name in enumerate(names))])
    for note in notes:
        complain("warning", f"{reader.path}: {note}")


def _read_as(reader: Reader, recording: Recording | None) -> list[str]:
    labels = mark_inputs([signal.label for signal in reader.inputs])
    if recording:
        used = dict(zip((pick.row for pick in recording.picks), recording.ch_names, strict=True))
        labels = [used.get(row, "") for row in range(len(labels))]
    return [str(parse_lead(label) or "-") for label in labels]


def _signal_row(reader: Reader, row: int, name: str) -> tuple[str, ...]:
    signal, span = reader.inputs[row], "none"
    if signal.sfreq:
        n_times = min(
            reader.n_times(signal.sfreq), max(1, min(int(_PREVIEW_S * signal.sfreq), 2**20))
        )
        microvolts = microvolts_per(signal.unit)
        values = reader.samples([Pick(row, microvolts)], signal.sfreq)(0, n_times)
        values = values[np.isfinite(values)] / (microvolts or 1)
        span = f"{values.min():.6g} to {values.max():.6g}" if len(values) else span
    return signal.label, name, f"{float(signal.sfreq):g}", signal.unit, span
