import numpy as np
import pandas as pd
import pytest
from NEURAL_py_EEG import rEEG
from scipy.signal import welch

from cotside.conditioning.front_end import FrontEnd
from cotside.recording.montage import Montage
from cotside.recording.options import ReadOptions
from cotside.recording.sources import open_recording
from cotside.report import aeeg
from cotside.results.background import BANDS_HZ, BackgroundMeter
from tests.loud import CH_NAMES, SFREQ, loud_eeg


def background_of(eeg):
    return aeeg.survey(open_recording(eeg, ReadOptions(), SFREQ, CH_NAMES), [0, 1])[1]


def bursts(interval_s, n_cycles=12):
    """Each burst lasts 4 s."""
    eeg = 4 * loud_eeg(n_cycles * (interval_s + 4))
    eeg.reshape(2, n_cycles, -1)[..., 4 * SFREQ :] /= 30
    return eeg


def test_margins_and_powers_are_those_of_neural_and_scipy_on_real_eeg(data):
    recording = open_recording(next((data / "neonatal-unlabelled").glob("*.edf")), ReadOptions())
    channel = recording.montage.ch_names.index("C3-P3")
    montage = Montage("", recording.montage.channels[channel : channel + 1])
    front_end = FrontEnd(aeeg.SETTINGS, recording.sfreq, montage, recording.mains_hz)
    filtered = front_end.push(recording.read(0, recording.n_times)).samples[0, 0, : 210 * 64]
    ours = aeeg.survey(recording, [channel])[1].measures([0])
    ranges = rEEG.gen_rEEG(filtered, 0, 2, "rect", 64, False)
    assert [ours[f"reeg_{name}_uv"] for name in ("lower", "median", "upper")] == pytest.approx(
        [rEEG.rEEG_lower_margin(ranges), rEEG.rEEG_median(ranges), rEEG.rEEG_upper_margin(ranges)],
        rel=1e-4,
    )
    hz, density = welch(filtered, 64, nperseg=128, noverlap=0, detrend=False)
    for band, (low, high) in BANDS_HZ.items():
        power = density[(hz >= low) & (hz < high)].sum() / 2
        assert ours[f"{band}_power_uv2"] == pytest.approx(power, rel=1e-3)


@pytest.mark.parametrize("interval_s", [6, 16])
def test_suppression_and_the_intervals_between_bursts_are_as_they_were_made(interval_s):
    measures = background_of(bursts(interval_s)).measures([0, 1])
    assert measures["interbursts"] == 12
    assert interval_s - 2 < measures["median_interburst_s"] <= measures["longest_interburst_s"]
    assert measures["longest_interburst_s"] <= interval_s + 0.5
    share = measures["median_interburst_s"] / (interval_s + 4)
    assert measures["suppression_share"] == pytest.approx(share, abs=0.03)


@pytest.mark.parametrize("fault", [np.nan, 0])
def test_a_fault_is_no_suppression(fault):
    eeg = 3 * loud_eeg(120)
    eeg[:, 40 * SFREQ : 80 * SFREQ] = fault
    measures = background_of(eeg).measures([0, 1])
    assert (measures["background_s"], measures["suppression_share"]) == (80, 0)
    assert measures["longest_interburst_s"] == 0
    assert measures["reeg_lower_uv"] > 50


def test_asymmetry_is_left_less_right_from_either_channel():
    background = background_of(loud_eeg(200) * [[3], [1]])
    assert background.measures([0])["asymmetry"] == pytest.approx(0.8, abs=0.02)
    assert background.measures([1])["asymmetry"] == background.measures([0])["asymmetry"]


def test_any_chunking_gives_the_same():
    recording = open_recording(eeg := bursts(6), ReadOptions(), SFREQ, CH_NAMES)
    front_end = FrontEnd(aeeg.SETTINGS, recording.sfreq, recording.montage, None, keeps_tones=True)
    meter = BackgroundMeter(CH_NAMES, 64)
    for chunk in np.array_split(eeg.astype(np.float32), 77, axis=1):
        if block := front_end.push(chunk):
            meter.push(block)
    assert meter.background().measures([0]) == pytest.approx(background_of(eeg).measures([0]))


def test_the_table_has_a_row_for_each_window_and_channel(cli, simulated_file, tmp_path):
    ran = cli("features", simulated_file, "--set", "background", "--out", tmp_path / "b.tsv")
    assert ran.exit_code == 0, ran.output
    table = pd.read_csv(tmp_path / "b.tsv", sep="\t")
    assert (table.columns[0], len(table)) == ("onset", 4 * 18)
    assert table.suppression_share.between(0, 1).all()
    assert (table.reeg_lower_uv < table.reeg_upper_uv).all()
