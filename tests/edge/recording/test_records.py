import datetime as dt
from fractions import Fraction

import edfio
import numpy as np
import pyedflib
import pytest

from cotside import CotsideError
from cotside.recording.edf.annotations import Annotation
from cotside.recording.edf.reader import EdfFile
from tests.edf_files import (
    annotation_signal,
    channels,
    counts,
    read,
    signal,
    signals,
    stamps,
    write,
)


@pytest.mark.parametrize("flag", ["EDF+D", "EDF+C"])
def test_gaps_come_from_record_onsets_and_keep_true_time(tmp_path, flag):
    onsets = [0, 1, 2, 10.5, 11.5, 12.5, 13.5, 20, 21, 22]
    recording = read(
        write(tmp_path, [*signals(), annotation_signal(stamps(onsets))], reserved=flag)
    )
    expected = np.full((4, 23 * 128), np.nan)
    for record, onset in enumerate(onsets):
        expected[:, int(onset * 128) :][:, :128] = counts()[:, record * 128 :][:, :128] / 10
    assert recording.duration_s == 23
    assert recording.notes == ("2 gaps (13 s) in the recording",)
    for start, stop in [(0, 23 * 128), (5, 6), (380, 1400), (400, 500), (1350, 2600)]:
        np.testing.assert_allclose(recording.read(start, stop), expected[:, start:stop], atol=1e-9)


def test_rounded_record_onsets_are_no_gaps(tmp_path):
    onsets = [0, 1.001, 1.999, *range(3, 10)]
    assert read(write(tmp_path, [*signals(), annotation_signal(stamps(onsets))])).notes == ()


def test_records_that_run_backwards_are_refused(tmp_path):
    path = write(tmp_path, [*signals(), annotation_signal(stamps([0, 1, 2, 1, *range(4, 10)]))])
    with pytest.raises(CotsideError, match="record 4 starts at 1 s"):
        read(path)


@pytest.mark.parametrize(
    ("record_s", "sfreq"), [("0.5", 256), ("2", 64), ("0.3", Fraction(1280, 3)), ("0.0625", 2048)]
)
def test_the_rate_is_an_exact_fraction(tmp_path, record_s, sfreq):
    recording = read(write(tmp_path, record_s=record_s))
    assert recording.sfreq == sfreq
    assert recording.duration_s == pytest.approx(10 * float(record_s))


def test_signals_that_are_not_used_do_not_affect_the_rate(tmp_path):
    others = [signal("ECG", counts(1, 5120)[0], 512), signal("SpO2", np.arange(10), 1, unit="%")]
    recording = read(write(tmp_path, others + signals()))
    assert (recording.sfreq, recording.notes) == (128, ())


def test_a_slower_electrode_is_raised_to_the_common_rate_without_a_delay(tmp_path):
    def wave(sfreq):
        return np.rint(500 * np.sin(2 * np.pi * 3.3 * np.arange(10 * sfreq) / sfreq))

    recording = read(write(tmp_path, [signal("C3", wave(256), 256), signal("P3", wave(100), 100)]))
    assert recording.sfreq == 256
    assert np.abs(channels(recording)["C3-P3"]).max() < 1


def test_annotations_of_several_signals_are_merged_and_timed_from_the_first_record(tmp_path):
    first, second = stamps(np.arange(10) + 0.25), [b""] * 10
    first[2] += "+5.25\x1512\x14Anfall ü\x14second\x14\0".encode("latin-1")
    second[7] = "+1,75\x14früh\x14\0".encode()
    edf = EdfFile(
        write(tmp_path, [*signals(), annotation_signal(first), annotation_signal(second)])
    )
    assert edf.start == dt.datetime(2024, 3, 14, 23, 59, 55, 250_000)
    assert edf.annotations() == [
        Annotation(1.5, None, "früh"),
        Annotation(5.0, 12.0, "Anfall ü"),
        Annotation(5.0, 12.0, "second"),
    ]


def test_a_time_stamp_that_is_not_closed_by_nul_is_recovered(tmp_path):
    records = stamps(range(10))
    records[1] = b"+1\x14\x14+1.5\x153\x14sz\x14\0"
    edf = EdfFile(write(tmp_path, [*signals(), annotation_signal(records)]))
    assert edf.annotations() == [Annotation(1.5, 3.0, "sz")]
    assert len(edf.segments) == 1


def test_a_file_of_annotations_alone_is_a_clear_error_as_eeg(tmp_path):
    path = write(tmp_path, [annotation_signal([b"+0\x14\x14\0+30\x1520\x14sz\x14\0"])], record_s=0)
    assert EdfFile(path).annotations() == [Annotation(30.0, 20.0, "sz")]
    with pytest.raises(CotsideError, match="annotations but no signal"):
        read(path)


def test_a_file_that_shrinks_while_it_is_read_is_an_error(tmp_path):
    recording = read(write(tmp_path))
    write(tmp_path, signals(n_times=128))
    with pytest.raises(CotsideError, match="shrank"):
        recording.read(0, recording.n_times)


def test_values_equal_those_of_pyedflib(simulated_file):
    edf = EdfFile(simulated_file)
    expected = pyedflib.highlevel.read_edf(str(simulated_file))[0]
    np.testing.assert_allclose(edf.read(edf.signals, 0, expected.shape[1]), expected, atol=1e-9)


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_public_test_files_open_in_info_with_the_values_of_edfio(data, cli):
    paths = sorted((data / "edf-quirks").glob("*/*.?df"))
    assert len(paths) == 28
    for path in paths:
        assert cli("info", path).exit_code == 0, path
        ours = EdfFile(path)
        theirs = (edfio.read_bdf if ours.header.sample_bytes == 3 else edfio.read_edf)(path)
        for signal_, expected in zip(ours.signals, theirs.signals, strict=True):
            found = ours.read([signal_], 0, ours.n_times(signal_))[0]
            assert float(ours.sfreq(signal_)) == pytest.approx(expected.sampling_frequency)
            np.testing.assert_allclose(
                found, expected.data, rtol=1e-9, atol=1e-6, err_msg=path.name
            )
        if "+" in ours.format:
            found = sorted((round(a.onset_s, 4), a.text) for a in ours.annotations())
            assert found == sorted((round(a.onset, 4), a.text) for a in theirs.annotations), path
