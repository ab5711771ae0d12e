"""The three models that ship, and what they promise on a ward. The waveforms are simulated."""

import shutil

import numpy as np
import pytest

import cotside
from cotside.detection.trace import cancelled_seconds
from cotside.model.bundle import BUNDLED, CHANNEL_SHIFTS, locate_bundle, read_bundle
from cotside.recording.edf.header import SIMULATOR
from cotside.recording.edf.writing import write_signals
from cotside.simulation.simulation import Simulation
from cotside.support.stored import encode_array
from tests.bundles import repack, unpack
from tests.monitors import Monitor, wait_for
from tests.polygraphy import FIRST_DEFAULT

QUIET = Simulation(80, seed=5, n_seizures=0, artefacts_per_hour=0, sfreq=128)
TIMES_S = np.arange(80 * 128) / 128
GAINS = np.random.default_rng(0).uniform(-1, 1, (len(QUIET.ch_names), 1))
HERTZ = np.where(TIMES_S < 50, 7.2, 10.5)
VENTILATED = QUIET.signal() + 50 * GAINS * np.sin(2 * np.pi * np.cumsum(HERTZ) / 128) * (
    TIMES_S > 20
)
pytestmark = pytest.mark.filterwarnings("ignore:.*steady rhythm")


def detect(samples, model=None, **options):
    return cotside.detect(samples, model, sfreq=128, ch_names=QUIET.ch_names, **options)


@pytest.mark.parametrize("name", BUNDLED)
def test_each_is_small_calibrated_credited_and_fit_for_tensorrt(name, simulated_file, simulation):
    bundle, (seizure,) = read_bundle(BUNDLED[name]), simulation.seizures
    manifest = bundle.manifest
    assert BUNDLED[name].stat().st_size < 2_000_000
    assert (manifest.name, manifest.method, manifest.not_for_tensorrt) == (name, name, ())
    assert manifest.front_end.window_s == 16
    assert bundle.array("logistic.npy").tolist() != [1, 0]
    licences = [each.credit.split("; ")[-1] for each in manifest.training.data]
    assert licences == ["CC BY 4.0", "CC0", "ODC-By 1.0"]
    (event,) = cotside.detect(simulated_file, name).events
    assert seizure.onset_s - 8 < event.onset < seizure.onset_s + seizure.duration_s


def test_the_command_lists_them_and_a_users_file_keeps_its_name(cli, tmp_path, monkeypatch):
    listing = cli("models").output
    assert all(f"  {name} " in listing for name in BUNDLED)
    assert "Choose this one" in listing
    assert "method cnn-rf" in cli("info", "cnn-rf").output
    monkeypatch.chdir(tmp_path)
    (tmp_path / "cnn-rf").mkdir()
    shutil.copy(FIRST_DEFAULT, "statenet")
    assert locate_bundle("cnn-rf") == BUNDLED["cnn-rf"]
    assert cotside.load_model("statenet").method == "default"


@pytest.mark.parametrize("name", BUNDLED)
def test_a_ventilator_raises_no_alarm_even_when_its_rate_is_changed(name):
    with pytest.warns(cotside.CotsideWarning, match=r"subtracted from 5\d s .*0:00:2\d–0:01:20"):
        assert not detect(VENTILATED, name).events


def test_an_earlier_bundle_gets_no_canceller():
    result = detect(VENTILATED, FIRST_DEFAULT)
    assert result.events
    assert not cancelled_seconds(result.trace).any()


def test_any_chunking_gives_one_trace_under_ventilation(model):
    detector = cotside.Detector(model, 128, QUIET.ch_names)
    parts = [detector.push(chunk).trace for chunk in np.array_split(VENTILATED, 57, axis=1)]
    found = np.concatenate([each.probability for each in parts])
    np.testing.assert_array_equal(found, detect(VENTILATED, model).trace.probability)


def test_the_report_the_monitors_page_and_its_log_say_when_it_acted(cli, tmp_path):
    file, cot = tmp_path / "night.edf", tmp_path / "cot"
    write_signals(file, [VENTILATED], QUIET.ch_names, 128, None, SIMULATOR)
    assert "steady rhythm" in cli("detect", file, "--out", tmp_path).stderr
    with Monitor("--replay", file, "--speed", "inf", "--hold", "--out", cot) as monitor:
        wait_for(lambda: monitor.state()["state"] == "ended")
        assert "is being subtracted" in monitor.state()["notes"][-1]
        assert not monitor.state()["explained"]
        wait_for((cot / "night_report.html").exists)
    for folder in (tmp_path, cot):
        report = (folder / "night_report.html").read_text()
        assert "A steady rhythm was subtracted" in report
        assert "put down to the heart" not in report


def test_narrow_spikes_on_one_electrode_are_found(model):
    beats_s = np.cumsum(1 / np.linspace(2.4, 1.5, 70)) + 30
    spikes = np.exp(-0.5 * ((TIMES_S[:, np.newaxis] - beats_s) / 0.015) ** 2).sum(axis=1)
    on_c3 = np.array([["C3" in name] for name in QUIET.ch_names])
    (event,) = detect(QUIET.signal() + 200 * on_c3 * spikes, model).events
    assert all("C3" in name for name in event.channels)


@pytest.mark.filterwarnings("ignore:.*not scored")
def test_few_channels_are_judged_by_their_own_calibration(tmp_path):
    manifest, members = unpack(BUNDLED["default"])
    manifest["events"]["smoothing_s"] = 1

    def odds(shifts, montage):
        changed = members | {CHANNEL_SHIFTS: encode_array(np.array(shifts, float))}
        model = repack(tmp_path / "m.cotside", manifest, changed)
        probability = detect(QUIET.signal(), model, montage=montage).trace.probability[15:]
        return probability / (1 - probability)

    for montage, shift in (("centro-parietal", -1), ("double-banana", 0)):
        np.testing.assert_allclose(odds([-3, -2, -1], montage), np.exp(shift) * odds([], montage))
    with pytest.raises(cotside.CotsideError, match="number of channels is out of range"):
        odds([np.nan], None)
