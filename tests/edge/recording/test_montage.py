import numpy as np
import pytest

from cotside import CotsideError
from cotside.recording.electrodes import parse_lead
from cotside.recording.montage import choose_montage
from tests.edf_files import channels, counts, read, signal, signals, write

NINE = "Fp1 Fp2 T3 T4 C3 C4 Cz O1 O2"
THIRTEEN = f"{NINE} F7 F8 T5 T6"
SEVENTEEN = f"{THIRTEEN} F3 F4 P3 P4"


@pytest.mark.parametrize(
    ("label", "lead"),
    [
        *[(label, "Fp1") for label in ("EEG Fp1-REF", "EEG Fp1-Ref", "FP1", "Fp1.", " eeg fp1 ")],
        *[("EEG Fp1-LE", "Fp1-LE"), ("Fp1-Avg", "Fp1-AVG"), ("EEG Fp1 - A1", "Fp1-A1")],
        *[("T7", "T3"), ("T8-P8", "T4-T6"), ("P7..", "T5"), ("T8-P8-1", "T4-T6")],
    ],
)
def test_labels_are_normalised(label, lead):
    assert str(parse_lead(label)) == lead


@pytest.mark.parametrize(
    "label", ["EEG EKG1-REF", "EEG Effort-Ref", "DC3", "SpO2", "C33", "EOG Fp1", "-"]
)
def test_labels_never_match_by_substring(label):
    assert parse_lead(label) is None


@pytest.mark.parametrize(
    ("labels", "name", "n_channels"),
    [
        (f"{SEVENTEEN} Fz Pz ECG", "double-banana", 18),
        (f"{SEVENTEEN} Fz Pz".replace("O1 O2", ""), "double-banana", 14),
        (SEVENTEEN, "ansari-17", 20),
        (THIRTEEN, "ansari-13", 12),
        (NINE, "ansari-9", 12),
        ("F3 F4 T3 T4 C3 C4 Cz O1 O2", "fronto-central", 8),
        ("C3 C4 P3 P4", "centro-parietal", 3),
        ("C3-P3 C4-P4", "centro-parietal", 2),
        ("F3-P3 F4-P4", "as-recorded", 2),
        ("C3", "as-recorded", 1),
    ],
)
def test_the_montage_follows_the_electrodes_present(labels, name, n_channels):
    montage = choose_montage(labels.split())
    assert (montage.name, len(montage.channels)) == (name, n_channels)


def test_bipolar_signals_are_used_as_they_are_negated_or_once(tmp_path):
    recording = read(write(tmp_path, signals(["C3-P3", "P4-C4", "C3-P3"])))
    found = channels(recording)
    np.testing.assert_allclose(list(found.values()), counts(3)[:2] * [[0.1], [-0.1]], atol=1e-9)
    assert list(found) == ["C3-P3", "C4-P4"]
    assert recording.notes == ("2 signals are labelled C3-P3; the first was used",)


def test_different_references_are_never_subtracted():
    montage = choose_montage(["C3-A1", "P3-A1", "C4-A2", "P4-A2"])
    assert montage.ch_names == ("C3-P3", "C4-P4")


def test_an_electrode_that_is_the_reference_still_takes_part():
    montage = choose_montage([f"{name}-Cz" for name in NINE.split() if name != "Cz"])
    found = dict(
        zip(montage.ch_names, montage.apply(np.arange(1.0, 9)[:, None])[:, 0], strict=True)
    )
    assert (found["C3-Cz"], found["Cz-C4"], found["T3-C3"]) == (5, -6, -2)


def test_the_order_of_signals_changes_nothing(tmp_path):
    clean = channels(read(write(tmp_path, signals())))
    np.testing.assert_equal(channels(read(write(tmp_path, signals()[::-1]))), clean)


def test_unknown_labels_need_a_map_or_the_as_recorded_montage(tmp_path):
    clean = channels(read(write(tmp_path)))
    path = write(tmp_path, signals(["Ch1", "Ch2", "Ch3", "EEG P4-Ref", "EKG1"]))
    assert read(path).montage.ch_names == ("P4",)
    mapped = read(path, channel_map={"ch1": "C3", "Ch2": "P3", "Ch3": "C4", "Ch9": "O1"})
    np.testing.assert_equal(list(channels(mapped)), list(clean))
    assert mapped.notes == ('the channel map names "Ch9", which is not in the recording',)
    with pytest.raises(CotsideError, match=r"no EEG electrode was recognised.*--channel-map"):
        read(path, channel_map={"EEG P4-Ref": "-"})
    unknown = read(path, channel_map={"EEG P4-Ref": ""}, montage="as-recorded")
    assert unknown.montage.ch_names == ("Ch1", "Ch2", "Ch3")
    with pytest.raises(CotsideError, match="no electrode"):
        read(path, channel_map={"Ch1": "left"})


def test_a_montage_that_cannot_be_made_is_refused(tmp_path):
    with pytest.raises(CotsideError, match="no channel of the ansari-9 montage"):
        read(write(tmp_path, [signal("P3", counts(1)[0])]), montage="ansari-9")
