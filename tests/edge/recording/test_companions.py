"""Which files are one recording, and whether a header fits its data."""

import shutil
import zipfile

import mne
import numpy as np
import pytest

import cotside
from cotside import CotsideError
from cotside.recording.electrodes import parse_lead
from cotside.recording.readers.finding import survey
from tests import edf_files
from tests.cohorts import cases_in
from tests.edf_files import channels, read
from tests.other_formats import (
    MICROVOLTS,
    brainvision,
    edited,
    eeglab,
    exported,
    neuroscan,
    nicolet,
    nihon_kohden,
    persyst,
    raw_of,
)

SEIZURE = "Comment,seizure,641,2560,0"
APART = {
    ".vhdr": (brainvision, ".eeg"),
    ".lay": (persyst, ".dat"),
    ".set": (lambda path: eeglab(path, apart=True), ".fdt"),
}


def split(path):
    raw_of(np.tile(MICROVOLTS, 50)).save(path, split_size="2MB", verbose="error")
    return path


@pytest.mark.parametrize("ending", APART)
def test_a_renamed_header_is_never_scored_on_another_infants_samples(tmp_path, ending):
    write, data = APART[ending]
    first, second = (write(tmp_path / f"baby{k}{ending}") for k in (1, 2))
    shutil.copy(first, second)
    assert read(first).duration_s == 30
    with pytest.raises(CotsideError, match=f"baby1{data}, though baby2{data} is there"):
        read(second)
    warnings = " ".join(survey(tmp_path).warnings)
    assert f'skipped "baby2{data}"' in warnings
    assert f'all name "baby1{data}"' in warnings
    with pytest.raises(CotsideError, match=f"no header names this file|though baby2{data}"):
        read(second.with_suffix(data))
    second.with_suffix(data).unlink()
    with pytest.raises(CotsideError, match=f'as does "baby1{ending}"'):
        read(second)
    first.unlink()
    second.with_suffix(".vmrk").unlink(missing_ok=True)
    assert "though the names differ" in read(second).notes[0]


def test_so_too_in_a_zip(tmp_path):
    shutil.copy(*(brainvision(tmp_path / f"baby{k}.vhdr") for k in (1, 2)))
    files = list(tmp_path.iterdir())
    with zipfile.ZipFile(tmp_path / "all.zip", "w") as archive:
        for file in files:
            archive.write(file, file.name)
    assert read(tmp_path / "all.zip/baby1.vhdr").duration_s == 30
    with pytest.raises(CotsideError, match=r"though baby2\.eeg is there"):
        read(tmp_path / "all.zip/baby2.vhdr")


def test_renamed_companions_are_refused_with_a_remedy_that_works(tmp_path):
    path = edited(brainvision(tmp_path / "a.vhdr"), "DataFile=a", "DataFile=export")
    with pytest.raises(CotsideError, match=r"correct that line to DataFile=a\.eeg"):
        read(path)
    assert read(edited(path, "DataFile=export", "DataFile=a")).notes == ()


def test_only_a_true_part_of_a_fif_recording_is_taken_for_one(tmp_path):
    paths = [split(tmp_path / "long.fif"), *(exported(tmp_path / n) for n in ("n-2.fif", "n.fif"))]
    assert (survey(tmp_path).recordings, survey(tmp_path).warnings) == (paths, [])
    assert (read(tmp_path / "long-1.fif").duration_s, read(paths[1]).name) == (1500, "n-2.fif")
    shutil.copy(paths[0], tmp_path / "other.fif")
    with pytest.raises(CotsideError, match=r"that is a part of long\.fif"):
        read(tmp_path / "other.fif")


@pytest.mark.parametrize(
    ("write", "name", "data"),
    [
        (lambda path: brainvision(path, order="VECTORIZED"), "a.vhdr", "a.eeg"),
        (brainvision, "a.vhdr", "a.eeg"),
        (APART[".set"][0], "a.set", "a.fdt"),
        (nicolet, "a.data", "a.data"),
        (neuroscan, "a.cnt", "a.cnt"),
        (nihon_kohden, "a.EEG", "a.EEG"),
    ],
)
def test_data_that_is_shorter_than_stated_is_refused(tmp_path, write, name, data):
    write(tmp_path / name)
    (tmp_path / data).write_bytes((tmp_path / data).read_bytes()[:-800])
    with pytest.raises(CotsideError, match=r"its header states [\d,]+ (samples|bytes)"):
        read(tmp_path / name)


@pytest.mark.parametrize("field", ["UseBigEndianOrder=YES", "DataOffset=64", "TrailerSize=8"])
def test_a_field_that_is_not_honoured_is_a_refusal(tmp_path, field):
    with pytest.raises(CotsideError, match=field.partition("=")[0]):
        read(brainvision(tmp_path / "a.vhdr", fields=field))


def test_persysts_numbers_decide_which_signal_is_which(tmp_path):
    path = edited(persyst(tmp_path / "a.lay"), "C3-Ref=1\nCZ-Ref=2", "CZ-Ref=2\nC3-Ref=1")
    np.testing.assert_allclose(
        channels(read(path))["C3-Cz"], MICROVOLTS[0] - MICROVOLTS[1], atol=0.2
    )
    with pytest.raises(CotsideError, match="HeaderLength"):
        read(edited(path, "HeaderLength=0", "HeaderLength=8"))


def test_a_neuroscan_file_without_a_length_is_refused_with_that_cause(tmp_path):
    with pytest.raises(CotsideError, match="16 or of 32 bits"):
        read(neuroscan(tmp_path / "a.cnt", n_times=0))


@pytest.mark.parametrize("unit", ["uv", "UV", "\N{GREEK SMALL LETTER MU}V", "microvolts", "MV"])
def test_brainvision_units_follow_the_rules_of_edf(tmp_path, unit):
    step = 0.0001 if unit == "MV" else 0.1
    listed = [f"{name},,{step},{unit}" for name in ("C3", "Cz", "C4", "ECG")]
    samples = read(brainvision(tmp_path / "a.vhdr", listed)).read(0, 99)
    np.testing.assert_allclose(samples, MICROVOLTS[:3, :99], atol=0.06)


def test_references_outside_the_label_are_honoured(tmp_path):
    pairs = {"C3": "P3", "C4": "P4", "P3": "P4"}
    listed = [f"{name},{reference},0.1,µV" for name, reference in (*pairs.items(), ("ECG", ""))]
    found = channels(read(brainvision(tmp_path / "a.vhdr", listed)))
    assert list(found) == ["C3-P3", "C4-P4", "P3-P4"]
    np.testing.assert_allclose(list(found.values()), MICROVOLTS[:3], atol=0.06)
    path = edf_files.write(tmp_path, edf_files.signals(pairs), "sub-1_eeg.edf")
    rows = "".join(f"{name}\tEEG\t{reference}\n" for name, reference in pairs.items())
    (tmp_path / "sub-1_channels.tsv").write_text(f"name\ttype\treference\n{rows}")
    assert list(channels(read(path))) == list(found)


@pytest.mark.parametrize(
    ("label", "lead"),
    [
        *((text, "T3") for text in ("T7/T3", "T3 (T7)", "EEG T3_T7-REF", "T7-T3")),
        ("T7/T3-P7/T5", "T3-T5"),
        *((f"Fp1-{ears}", "Fp1-A1A2") for ears in ("A1+A2", "(A1+A2)/2", "A1/A2", "A1 + A2")),
        ("Fp1:M1+M2", "Fp1-M1M2"),
        ("Fp1-A2+A1", "Fp1-A1A2"),
        ("Fp1-(C3+C4)/2", "Fp1-C3C4"),
        ("Fp1-Linked Ears", "Fp1-LINKEDEARS"),
        ("T7 [T3]", "T3"),
    ],
)
def test_both_names_of_an_electrode_and_linked_ears(label, lead):
    assert str(parse_lead(label)) == lead


@pytest.mark.parametrize("unit", ["kOhm", "kΩ", "%"])
def test_other_quantities_under_electrodes_names_are_left_out(tmp_path, unit):
    contents = [*edf_files.signals(["C3-P3", "C4-P4"]), *edf_files.signals(unit=unit)]
    recording = read(edf_files.write(tmp_path, contents))
    assert recording.montage.ch_names == ("C3-P3", "C4-P4")
    assert "is no voltage" in recording.notes[0]


@pytest.mark.parametrize("text", ["New Segment/", "boundary", "Recording resumed"])
def test_a_marked_pause_is_a_warning_and_clock_labels_after_it_are_refused(cli, tmp_path, text):
    path = edf_files.write(tmp_path, edf_files.marked((12, None, text)), time="10.00.00")
    assert "paused or cut 1 time, first at 0:00:12" in read(path).notes[0]
    for row, status in (("10:00:02,10:00:12", 0), ("10:00:15,10:00:25", 1), ("15,25", 0)):
        (tmp_path / "clock.csv").write_text(f"start,end\n{row}\n")
        result = cli("info", path, "--labels", tmp_path / "clock.csv")
        assert (result.exit_code, "cannot be placed" in result.output) == (status, bool(status))


def test_a_cut_in_a_raw_is_a_warning(model):
    joined = mne.concatenate_raws([raw_of(), raw_of()], verbose="error")
    with pytest.warns(cotside.CotsideWarning, match="paused or cut 1 time, first at 0:00:30"):
        cotside.detect(joined, model)


@pytest.mark.parametrize(
    "spoil",
    [
        lambda path: path.with_suffix(".vmrk").unlink(),
        lambda path: edited(path.with_suffix(".vmrk"), "[Marker Infos]", ""),
        lambda path: edited(path.with_suffix(".vmrk"), ",641,", ",99999,"),
        lambda path: edited(path, "MarkerFile=b.vmrk\n", ""),
        lambda path: (brainvision(path), path.with_suffix(".xls").write_bytes(b"labels")),
    ],
)
def test_labels_that_could_not_be_read_are_never_no_seizures(tmp_path, spoil):
    edf_files.write(tmp_path, edf_files.marked((5, 20, "seizure")), "a.edf")
    spoil(brainvision(tmp_path / "b.vhdr", markers=[SEIZURE]))
    with pytest.raises(CotsideError, match=r"b\.vhdr: .*(cannot be read|is not read)"):
        cases_in(tmp_path)


@pytest.mark.parametrize("ending", [".txt", ".csv"])
def test_mnes_saved_annotations_of_a_cropped_recording_land_where_its_own_do(cli, tmp_path, ending):
    raw = raw_of().set_meas_date(None).crop(3)
    raw.annotations.save(tmp_path / f"marks{ending}", verbose="error")
    path = exported(tmp_path / "cut.fif", raw)
    printed = cli("info", path, "--labels", tmp_path / f"marks{ending}").output
    assert "- 2.00 20.00" in " ".join(printed.split())


def test_info_says_that_an_unknown_format_is_not_read(cli, tmp_path):
    (tmp_path / "night.raw").write_bytes(MICROVOLTS.astype(">f4").tobytes())
    assert (
        "no recording in a format that cotside reads" in cli("info", tmp_path / "night.raw").output
    )
