"""Files of a recording that do not belong together, or that MNE alone would misread."""

import datetime as dt
import shutil
import struct

import numpy as np
import pytest
import scipy.io

from cotside import CotsideError
from cotside.recording.edf.annotations import Annotation
from cotside.recording.readers.cuts import marked_cuts_s
from cotside.recording.readers.finding import survey
from cotside.recording.readers.opening import open_reader
from tests.edf_files import channels, read
from tests.other_formats import (
    MICROVOLTS,
    TENTHS,
    brainvision,
    edited,
    eeglab,
    exported,
    gdf,
    neuroscan,
    nihon_kohden,
    persyst,
    raw_of,
)

SEIZURE = "Comment,seizure,641,2560,0"


def cut(path, n_bytes):
    path.write_bytes(path.read_bytes()[:-n_bytes])


def split(path, day):
    path.parent.mkdir(exist_ok=True)
    raw = raw_of(np.tile(MICROVOLTS, 30))
    raw.set_meas_date(dt.datetime(2024, 3, day, tzinfo=dt.timezone.utc))
    raw.save(path, split_size="2MB", verbose="error")
    return path


def test_a_header_is_not_scored_on_a_namesake_in_another_folder(tmp_path):
    for name in "ab":
        (tmp_path / name).mkdir()
        path = brainvision(tmp_path / name / "eeg.vhdr")
    edited(path, "DataFile=", "DataFile=../a/")
    with pytest.raises(CotsideError, match=r"\.\./a/eeg\.eeg, though eeg\.eeg is there"):
        read(path)
    path.with_suffix(".eeg").unlink()
    with pytest.raises(CotsideError, match=r'as does "eeg\.vhdr"'):
        read(path)


def test_another_infants_marker_file_is_refused(tmp_path):
    paths = [brainvision(tmp_path / f"{name}.vhdr") for name in "ab"]
    shutil.copy(tmp_path / "a.vmrk", tmp_path / "b.vmrk")
    with pytest.raises(CotsideError, match=r'b\.vmrk, is for "a\.eeg", another recording'):
        read(paths[1])
    (tmp_path / "a.eeg").unlink()
    assert "which is not there" in read(paths[1]).notes[0]


def test_a_fif_recording_does_not_go_on_in_another(tmp_path):
    path, part = split(tmp_path / "n.fif", 5), tmp_path / "n-1.fif"
    shutil.copy(split(tmp_path / ".other/n.fif", 6).with_name(part.name), part)
    for _ in ("a part of another", "a whole one"):
        with pytest.raises(CotsideError, match="that is of another recording"):
            read(path)
        assert set(survey(tmp_path).recordings) == {path, part}
        part.unlink()
        exported(part)


def test_a_fif_file_that_ends_between_two_buffers_is_a_warning(tmp_path):
    path = exported(tmp_path / "a.fif")
    content = path.read_bytes()
    path.write_bytes(content[: content.rindex(struct.pack(">ii", 300, 4))])
    assert "is cut short" in read(path).notes[0]


def test_a_file_with_its_own_header_is_no_other_headers_data(tmp_path):
    header, own = brainvision(tmp_path / "a.vhdr"), nihon_kohden(tmp_path / "a.eeg")
    assert own in survey(tmp_path).recordings
    with pytest.raises(CotsideError, match="has a header of its own"):
        read(header)


def test_a_recording_called_annotations_is_still_one(tmp_path):
    path = brainvision(tmp_path / "with_annotations.vhdr")
    assert survey(tmp_path).recordings == [path]


@pytest.mark.parametrize("n_bytes", [5, 16, 35])
def test_a_cut_marker_file_leaves_the_eeg_but_gives_no_labels(tmp_path, n_bytes):
    path = brainvision(tmp_path / "a.vhdr", markers=[SEIZURE])
    cut(tmp_path / "a.vmrk", n_bytes)
    reader = open_reader(path)
    with pytest.raises(CotsideError, match="cut short or damaged"):
        reader.annotations()


def test_a_cut_log_gives_no_labels(tmp_path):
    path = nihon_kohden(tmp_path / "a.EEG")
    cut(tmp_path / "a.LOG", 0x1800 - 0x414)
    with pytest.raises(CotsideError, match="cut short or damaged"):
        open_reader(path).annotations()


def test_texts_as_windows_writes_them_are_read(tmp_path):
    layout = edited(persyst(tmp_path / "a.lay"), "File=a", "File=D:\\eeg\\a")
    header = brainvision(tmp_path / "b.vhdr", markers=[SEIZURE])
    for path, texts in ((layout, layout), (header, tmp_path / "b.vmrk")):
        text = texts.read_text().replace("seizure", "Anfälle").replace("UTF-8", "ANSI")
        texts.write_text(text, encoding="cp1252", newline="\r\n")
        assert open_reader(path).annotations() == [Annotation(5, 20, "Anfälle")]
    with pytest.raises(CotsideError, match=r"rename it a\.lay"):
        read(layout.rename(tmp_path / "a.LAY"))


def test_one_electrode_against_several_references(tmp_path):
    listed = [f"{pair},0.1,µV" for pair in ("C3,P3", "C3,Cz", "C4,P4", "ECG,")]
    found = channels(read(brainvision(tmp_path / "a.vhdr", listed), montage="as-recorded"))
    assert list(found) == ["C3-P3", "C3-Cz", "C4-P4"]
    np.testing.assert_allclose(list(found.values()), MICROVOLTS[:3], atol=0.06)


@pytest.mark.parametrize(("unit", "factor"), [(b"uv", 1), (b"\xb5V", 1), (b"mV", 1000)])
def test_gdf_units_follow_the_rules_of_edf(tmp_path, unit, factor):
    path = gdf(tmp_path / "a.gdf")
    path.write_bytes(path.read_bytes().replace(b"uV      ", unit.ljust(8)))
    np.testing.assert_allclose(read(path).read(0, 99) / factor, MICROVOLTS[:3, :99], atol=0.06)


def short_text(folder):
    path = brainvision(folder / "a.vhdr", fields="[ASCII Infos]\nSkipLines=0")
    np.savetxt(folder / "a.eeg", TENTHS[:2000], fmt="%d")
    return edited(path, "=BINARY", "=ASCII")


def short_layout(folder):
    path = persyst(folder / "a.lay", "0=36000\n3584=36028")
    cut(folder / "a.dat", 8 * 512)
    return path


def set_without_a_channel(folder):
    path = eeglab(folder / "a.set")
    fields = {k: v for k, v in scipy.io.loadmat(path).items() if k[0] != "_"}
    scipy.io.savemat(path, fields | {"chanlocs": fields["chanlocs"][..., 1:]}, appendmat=False)
    return path


@pytest.mark.parametrize(
    "write",
    [short_text, short_layout, set_without_a_channel, lambda at: neuroscan(at / "a.cnt", 3000)],
)
def test_data_of_another_size_than_stated_is_refused(tmp_path, write):
    with pytest.raises(CotsideError, match="its header states"):
        read(write(tmp_path))


@pytest.mark.parametrize(
    ("marks", "cuts_s"),
    [
        ({12: "Comment/BAD boundary"}, [12]),
        ({12: "boundary/"}, [12]),
        ({12: "Stop Recording", 12.5: "Start Recording"}, [12]),
        ({12: "Pause", 20: "Resume"}, []),
        ({2: "Start Recording", 27: "Stop Recording"}, []),
    ],
)
def test_the_words_for_a_cut(marks, cuts_s):
    assert marked_cuts_s([Annotation(at, None, text) for at, text in marks.items()], 30) == cuts_s
