import subprocess
import sys

import mne
import numpy as np
import pytest

import cotside


@pytest.fixture(scope="module")
def expected(simulated_file, model):
    return cotside.detect(simulated_file, model)


@pytest.fixture
def raw(simulated_file):
    return mne.io.read_raw_edf(simulated_file, verbose="error")


def python(code):
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr
    return done.stdout


def test_the_public_surface_is_small_and_whole():
    assert len(cotside.__all__) <= 20
    assert all(getattr(cotside, name).__doc__ for name in cotside.__all__)


def test_a_raw_object_and_an_array_give_the_result_of_the_file(raw, model, expected):
    volts = raw.get_data()
    for result in (
        cotside.detect(raw, model),
        cotside.detect(volts * 1e6, model, sfreq=256, ch_names=raw.ch_names),
        cotside.detect(volts, model, sfreq=256.0, ch_names=raw.ch_names, unit="V"),
    ):
        np.testing.assert_allclose(result.trace.probability, expected.trace.probability, atol=0.01)
        assert [event.onset for event in result.events] == [e.onset for e in expected.events]
    assert "1 possible seizure" in repr(expected)


def test_what_mne_marks_as_bad_or_not_acquired_is_left_out(raw, model):
    raw.info["bads"] = ["EEG Fp1-Ref"]
    raw.set_annotations(mne.Annotations([100], [20], ["BAD_ACQ_SKIP"]))
    with pytest.warns(cotside.CotsideWarning, match="no data"):
        trace = cotside.detect(raw.crop(10, 160), model).trace
    assert np.flatnonzero(trace.status == "no_signal").tolist() == list(range(90, 110))
    assert trace.n_channels.max() == 16


def test_volts_given_as_microvolts_are_a_unit_problem_and_not_a_quiet_night(raw, model):
    with pytest.warns(cotside.CotsideWarning) as caught:
        result = cotside.detect(raw.get_data(), model, sfreq=256, ch_names=raw.ch_names)
    assert "unit is probably wrong" in str(caught[0].message)
    assert result.evaluated_s == 0


def test_arguments_that_do_not_go_together_are_refused(simulated_file, model):
    with pytest.raises(cotside.CotsideError, match="needs sfreq and ch_names"):
        cotside.detect(np.zeros((2, 999)), model)
    with pytest.raises(cotside.CotsideError, match="are for arrays"):
        cotside.detect(simulated_file, model, sfreq=128)


def test_help_loads_nothing_heavy():
    loaded = python(
        "import sys; from cotside.cli import main\n"
        "main(['--help'], standalone_mode=False); print(*sys.modules)"
    ).split()
    assert "export" in loaded
    assert not {"numba", "onnxruntime", "torch", "matplotlib", "numpy"} & set(loaded)


def test_the_runtime_works_without_the_training_libraries(tmp_path):
    printed = python(
        "import sys\n"
        "from cotside.cli import main\n"
        f"main(['demo', '--minutes', '3', '--out', {str(tmp_path)!r}], standalone_mode=False)\n"
        "assert not {'torch', 'sklearn', 'onnx'} & set(sys.modules)\n"
        "sys.stderr, sys.modules['torch'] = sys.stdout, None\n"
        "main(['train', 'cnn', 'data', '--out', 'run'], standalone_mode=False)"
    )
    assert "This EEG is simulated" in printed
    assert "install the train extra" in printed
    assert (tmp_path / "simulated_report.html").exists()
