import datetime as dt
import re

import numpy as np
import pytest

import cotside
from cotside.recording.options import ReadOptions
from cotside.recording.sources import open_recording
from cotside.report import aeeg, page, strip
from cotside.report.clock import Clock

TIME = np.arange(60 * 256) / 256


def sine(frequency_hz, amplitude_uv):
    wave = amplitude_uv * np.sin(2 * np.pi * frequency_hz * TIME)
    return open_recording(wave[np.newaxis], ReadOptions(), 256, ["C3-P3"])


@pytest.fixture(scope="module")
def result(simulation, model):
    data = simulation.signal()
    data[:, -20 * 256 :] = np.nan
    data[0] = 0
    with pytest.warns(cotside.CotsideWarning):
        return cotside.detect(data, model, sfreq=256, ch_names=simulation.ch_names)


def test_the_report_is_one_page_that_says_everything(result, model, tmp_path):
    result.save(tmp_path)
    html = (tmp_path / "array_report.html").read_text()
    text = " ".join(re.sub(r"<[^>]*>", " ", html).split())
    for phrase in (
        "Research software, not a medical device",
        "1 possible seizure",
        "20 s could not be evaluated",
        "0:03:40 20 s No usable channel: no data",
        "Fp1-F7 4 min flat (3 min 40 s), no data (20 s)",
        model.fingerprint,
        "CC BY 4.0",
    ):
        assert phrase in text
    assert re.findall(r"▸ (\S+)</text>", html) == list(result.events[0].channels)
    assert not re.search(r'(src|href)="(?!data:|#)|url\(|<script', html)


def test_the_number_of_eeg_pages_is_bounded_and_the_report_says_so(result, tmp_path, monkeypatch):
    monkeypatch.setattr(page, "_MOST_PAGES", 0)
    result.save(tmp_path)
    html = (tmp_path / "array_report.html").read_text()
    assert "longest events are drawn" in html
    assert 'class="eeg"' not in html


def test_the_drawn_probability_lines_up_with_the_events(result, model):
    (event,), centred = result.events, result._findings.centred_probability
    onset = int(event.onset)
    assert centred[onset - 1] < model.threshold <= centred[onset]
    assert np.isnan(centred).tolist() == [False] * 220 + [True] * 20


def test_a_result_plots_itself(result):
    from matplotlib import pyplot

    figure = result.plot()
    titles = [axes.get_title("left") for axes in figure.axes]
    pyplot.close(figure)
    assert titles[:3] == ["aEEG, C3-P3", "aEEG, C4-P4", "Probability of seizure"]


@pytest.mark.parametrize("frequency_hz", [3.1, 5.1, 10.1, 14.1])
def test_the_aeeg_is_twice_the_rectified_mean_after_a_gain_that_rises_with_frequency(frequency_hz):
    amplitude, _ = aeeg.survey(sine(frequency_hz, 20), [0])
    gain = np.interp(frequency_hz, [2, 15], [0.3, 1.2])
    np.testing.assert_allclose(amplitude[0, 6:], 2 * gain * 20 * 2 / np.pi, rtol=0.05)


@pytest.mark.parametrize("frequency_hz", [0.3, 20, 45])
def test_the_aeeg_stops_what_lies_outside_its_band(frequency_hz):
    assert aeeg.survey(sine(frequency_hz, 20), [0])[0][0, 6:].max() < 0.6


def test_a_fault_does_not_draw_the_aeeg_down():
    wave = 20 * np.sin(2 * np.pi * 10.1 * TIME)
    wave.reshape(60, 256)[::8] = np.nan
    recording = open_recording(wave[np.newaxis], ReadOptions(), 256, ["C3-P3"])
    assert np.nanmin(aeeg.survey(recording, [0])[0]) > 21


def test_the_aeeg_is_linear_to_10_uv_and_logarithmic_to_100():
    heights = aeeg.display_scale(np.array([0, 5, 10, 10**1.5, 100, 500]))
    np.testing.assert_allclose(heights, [0, 0.5, 1, 1.5, 2, 2])


def test_the_eeg_is_drawn_to_scale_and_negative_up():
    drawn = strip.strip_around(sine(4, 30), np.zeros((60, 1), int), centre_s=30)
    numbers = [int(number) for number in re.findall(r"-?\d+", drawn.lines[0].path)]
    downwards_uv = np.cumsum(numbers[1::2]) * drawn.uv_per_row / strip.ROW_HEIGHT
    time = drawn.first_s + np.arange(30 * 64) / 64
    np.testing.assert_allclose(downwards_uv, 30 * np.sin(2 * np.pi * 4 * time), atol=1)


def test_the_clock_ticks_at_round_times_and_names_the_new_day():
    ticks = Clock(dt.datetime(2024, 3, 14, 22, 40)).ticks(3 * 3600)
    assert (ticks[300], ticks[4800]) == ("22:45", "00:00\n15 Mar")
    assert list(Clock(None).ticks(30).values())[:2] == ["0:00:00", "0:00:05"]
