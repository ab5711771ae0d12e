"""The formats that MNE reads. Each file is written here, by a library or byte by byte."""

import datetime as dt
import sys
import tracemalloc
import zipfile

import numpy as np
import pytest

from cotside import CotsideError
from cotside.recording.readers import mne_process, mne_worker
from cotside.recording.readers.finding import survey
from cotside.recording.readers.formats import MNE_FORMATS
from cotside.recording.readers.opening import open_reader
from tests import other_formats
from tests.edf_files import counts, read
from tests.other_formats import MICROVOLTS, START, eeglab, exported, nihon_kohden, persyst, raw_of

WRITERS = {
    "BrainVision": lambda folder: exported(folder / "night.vhdr"),
    "FIF": lambda folder: exported(folder / "night.fif"),
    "EEGLAB": lambda folder: exported(folder / "night.set"),
    "EEGLAB packed": lambda folder: eeglab(folder / "night.set", packed=True),
    "EEGLAB apart": lambda folder: eeglab(folder / "night.set", apart=True),
    "Persyst": lambda folder: persyst(folder / "night.lay"),
    "Nihon Kohden": lambda folder: nihon_kohden(folder / "night.EEG"),
}


@pytest.mark.parametrize("name", WRITERS)
def test_samples_leads_and_annotations_come_through(cli, tmp_path, name):
    path = WRITERS[name](tmp_path)
    found = survey(tmp_path)
    assert (found.recordings, found.warnings, found.others) == ([path], [], [])
    recording = read(path, ecg_resp=True)
    assert (recording.montage.ch_names, recording.polygraphy) == (("C3-Cz", "Cz-C4"), ("ECG",))
    assert recording.notes == ()
    assert recording.start == (None if "EEGLAB" in name else START)
    np.testing.assert_allclose(recording.read(7, 3000), MICROVOLTS[:, 7:3000], atol=0.06)
    printed = cli("info", path, "--labels", path).output
    assert "The labels fit: 20 s of seizure" in printed
    assert "Doe" not in printed


UNANNOTATED = {
    "night.data": other_formats.nicolet,
    "night.cnt": other_formats.neuroscan,
    "night.ns3": other_formats.blackrock,
    "night.gdf": other_formats.gdf,
}


@pytest.mark.parametrize("name", UNANNOTATED)
def test_samples_and_the_start_come_through(tmp_path, name):
    path = UNANNOTATED[name](tmp_path / name)
    assert (survey(tmp_path).recordings, survey(tmp_path).warnings) == ([path], [])
    recording = read(path, ecg_resp=True)
    assert (recording.montage.ch_names, recording.start) == (("C3-Cz", "Cz-C4"), START)
    np.testing.assert_allclose(recording.read(7, 3000), MICROVOLTS[:, 7:3000], atol=0.06)


@pytest.mark.filterwarnings("ignore")
def test_an_egi_recording_starts_on_the_wards_clock(tmp_path):
    recording = read(other_formats.egi(tmp_path / "a.mff"), channel_map={"E1": "C3", "E2": "P3"})
    assert recording.start == START
    assert recording.reader.fingerprint()
    np.testing.assert_allclose(recording.read(7, 3000), MICROVOLTS[:2, 7:3000], atol=0.06)


def test_eximia_has_fixed_channels(tmp_path):
    (digital := counts(64, 2900).astype("<i2")).T.tofile(tmp_path / "a.nxe")
    recording = read(tmp_path / "a.nxe")
    assert (recording.sfreq, recording.ch_names[0]) == (1450, "Fp1")
    np.testing.assert_allclose(recording.read(0, 99)[0], digital[4, :99] * 0.0763, rtol=1e-3)


def test_every_format_that_is_said_to_be_tested_is():
    written = {
        ".vhdr",
        ".fif",
        ".set",
        ".lay",
        ".eeg",
        ".mff",
        ".nxe",
        *(n[5:] for n in UNANNOTATED),
    }
    assert {ending for ending, kind in MNE_FORMATS.items() if kind.is_tested} == written


def test_a_reader_that_crashes_costs_one_recording(cli, tmp_path, monkeypatch):
    (tmp_path / "a.cnt").write_bytes(b"RIFF" + bytes(999))
    exported(tmp_path / "b.fif")
    (site := tmp_path / ".site").mkdir()
    (site / "antio.py").write_text("import os, signal; os.kill(os.getpid(), signal.SIGKILL)")
    monkeypatch.syspath_prepend(site)
    mne_process._WORKER.stop()
    result = cli("detect", tmp_path, "--jobs", 1, "--no-report", "--out", tmp_path / "out")
    assert result.exit_code == 1
    assert "a.cnt: the library that reads this format crashed" in result.stderr
    assert (tmp_path / "out/b_trace.tsv").exists()


def test_detect_takes_any_file_of_a_recording_and_a_zip_of_them(cli, tmp_path):
    exported(tmp_path / "night.vhdr")
    files = sorted(tmp_path.iterdir())
    with zipfile.ZipFile(tmp_path / "packed.zip", "w") as archive:
        for file in files:
            archive.write(file, f"study/{file.name}")
    result = cli("detect", *files, tmp_path / "packed.zip", "--out", tmp_path / "o", "--no-report")
    assert result.exit_code == 0
    night, packed = sorted((tmp_path / "o").glob("*_trace.tsv"))
    assert night.read_text() == packed.read_text()


@pytest.mark.parametrize("name", ["a.vhdr", "a.fif", "a.set", "packed.set"])
def test_a_long_file_is_not_loaded_whole(tmp_path, monkeypatch, name):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(mne_process._WORKER, "ask", mne_worker.answer)
    raw = raw_of(np.tile(MICROVOLTS, 180))
    path = eeglab(tmp_path / name, raw, packed=True) if "packed" in name else None
    path = path or exported(tmp_path / name, raw)
    read(exported(tmp_path / f"short{path.suffix}"))  # MNE's own modules are loaded once.
    tracemalloc.start()
    recording = read(name)
    n_times = sum(chunk.shape[1] for chunk in recording.chunks())
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert n_times == raw.n_times
    assert peak < raw.get_data().nbytes / 2


def test_pauses_that_mne_closes_are_named(tmp_path):
    recording = read(nihon_kohden(tmp_path / "night.EEG", (12, 18)))
    np.testing.assert_allclose(recording.read(99, 3000), MICROVOLTS[:3, 99:3000], atol=0.06)
    assert "paused or cut 1 time, first at 0:00:12" in recording.notes[0]
    notes = read(persyst(tmp_path / "night.lay", "0=36000\n1280=36010\n2560=36100")).notes
    assert "paused or cut 1 time, first at 0:00:20" in notes[0]


def test_the_unit_flag_speaks_of_the_stored_numbers(tmp_path):
    path = exported(tmp_path / "night.vhdr", raw_of(MICROVOLTS / 1000))
    assert "--unit" in read(path).notes[0]
    np.testing.assert_allclose(read(path, unit="mV").read(0, 99), MICROVOLTS[:3, :99], atol=1e-3)


def test_files_of_other_formats_can_be_joined(tmp_path):
    later = raw_of().set_annotations(None)
    later.set_meas_date(later.info["meas_date"] + dt.timedelta(seconds=40))
    parts = [exported(tmp_path / "a.vhdr"), exported(tmp_path / "b.fif", later)]
    np.testing.assert_allclose(read(parts).read(5120, 8960), MICROVOLTS[:3], atol=1e-3)


@pytest.mark.parametrize("name", ["a.vhdr", "a.set", "a.fif", "a.lay", "a.eeg", "a.cnt"])
def test_a_damaged_file_is_refused_by_name(tmp_path, name):
    (tmp_path / name).write_bytes(b"\x01junk" * 99)
    with pytest.raises(
        CotsideError,
        match=f"{name}: (MNE could not read it|it has no line|no header|it is too short)",
    ):
        open_reader(tmp_path / name)


def test_without_the_extra_it_is_named(cli, tmp_path, monkeypatch):
    path = exported(tmp_path / "night.vhdr")
    monkeypatch.setitem(sys.modules, "mne", None)
    result = cli("detect", tmp_path, "--out", tmp_path)
    assert result.exit_code == 1
    assert f"{path}: this needs mne; install the formats extra" in result.stderr
