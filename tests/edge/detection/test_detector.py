from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import signal

import cotside
from cotside.detection.trace import join

NAMES = ["C3", "P3", "C4", "P4"]


def stream(model, sfreq, names, chunks):
    detector = cotside.Detector(model, sfreq, names)
    updates = [*map(detector.push, chunks), detector.finish()]
    return join([each.trace for each in updates]), [e for each in updates for e in each.events]


def assert_same_rows(found, expected, n_rows=None):
    for column in ("onset", "probability", "status", "n_channels"):
        np.testing.assert_array_equal(getattr(found, column), getattr(expected, column)[:n_rows])


@pytest.fixture(scope="module")
def troubled():
    """Four electrodes with a seizure, a dead electrode, lost samples and dropouts."""
    from cotside.simulation.scalp import ELECTRODES
    from cotside.simulation.simulation import Simulation

    simulation = Simulation(200, seed=1, n_seizures=1, artefacts_per_hour=0)
    data = simulation.signal()[[ELECTRODES.index(name) for name in NAMES]]
    data[0, 10_000:15_000] += 150 * signal.sawtooth(np.arange(5000) / 20)
    data[2, 9_000:13_000] = 0
    data[:, 12_000::700] = data[:, 20_000:20_100] = data[:, 33_000:36_000] = np.nan
    return data


@pytest.mark.parametrize("sfreq", [256, Fraction(10_000, 39)])
@settings(max_examples=12)
@given(cuts=st.lists(st.integers(0, 200 * 256), max_size=40))
def test_any_chunking_gives_the_same_trace_and_events(model, troubled, sfreq, cuts):
    trace, events = stream(model, sfreq, NAMES, [troubled])
    found = stream(model, sfreq, NAMES, np.split(troubled, sorted(cuts), axis=1))
    assert set(trace.status) == {"ok", "warmup", "no_signal"}
    assert events
    assert_same_rows(found[0], trace)
    assert found[1] == events


def test_one_sample_at_a_time_from_a_reused_buffer(model, troubled):
    data, buffer = troubled[:, : 35 * 256], np.empty((4, 1))

    def samples():
        for column in data.T:
            buffer[:, 0] = column
            yield buffer

    assert_same_rows(stream(model, 256, NAMES, samples())[0], stream(model, 256, NAMES, [data])[0])


@pytest.mark.parametrize("n_times", [0, 100, 30 * 256, 45 * 256 + 255, 20_005, 34_000])
def test_cutting_a_recording_short_changes_no_earlier_row(model, troubled, n_times):
    whole = stream(model, 256, NAMES, [troubled])[0]
    assert_same_rows(stream(model, 256, NAMES, [troubled[:, :n_times]])[0], whole, n_times // 256)


def test_rows_are_warmup_until_the_first_window_is_full(model, troubled):
    trace = stream(model, 256, NAMES, [troubled[:, :9000]])[0]
    assert trace.onset.tolist() == list(range(35))
    assert trace.status.tolist() == ["warmup"] * (model.window_s - 1) + ["ok"] * (
        36 - model.window_s
    )
    assert np.isnan(trace.probability).tolist() == (trace.status != "ok").tolist()


@pytest.mark.parametrize(("up", "down"), [(1, 4), (25, 32), (625, 624), (125, 64), (8, 1)])
def test_any_rate_from_64_to_2048_hz_gives_nearly_the_same_result(model, simulation, up, down):
    data, names = simulation.signal(), simulation.ch_names
    expected, (event,) = stream(model, 256, names, [data])
    trace, (found,) = stream(
        model, 256 * up / down, names, [signal.resample_poly(data, up, down, 1)]
    )
    assert np.nanmean(np.abs(trace.probability - expected.probability)) < 0.03
    assert (found.onset, found.duration) == pytest.approx((event.onset, event.duration), abs=4)


def test_a_simulated_seizure_is_found_at_its_time_and_place(model, simulation):
    (seizure,) = simulation.seizures
    (event,) = stream(model, 256, simulation.ch_names, [simulation.signal()])[1]
    assert event.onset == pytest.approx(seizure.onset_s, abs=model.window_s / 2)
    assert event.duration == pytest.approx(seizure.duration_s, abs=model.window_s)
    assert any(seizure.electrode in name.split("-") for name in event.channels)
    assert len(event.channels) < 18


def test_an_event_is_ongoing_before_it_ends(model, simulation):
    detector = cotside.Detector(model, 256, simulation.ch_names)
    updates = [detector.push(second) for second in np.split(simulation.signal(), 240, axis=1)]
    (ended,) = (index for index, update in enumerate(updates) if update.events)
    assert updates[ended - 1].ongoing.onset == updates[ended].events[0].onset
    assert updates[ended].ongoing is None
    announced = next(index for index, update in enumerate(updates) if update.ongoing)
    assert updates[ended].events[0].alarm == announced + 1


@pytest.mark.parametrize(
    ("chunk", "cause"),
    [
        (np.zeros((100, 4)), "transpose it"),
        (np.zeros(4), "expected the shape"),
        (np.zeros((4, 9), complex), "real numbers"),
        ([[1], [1, 2], [], []], "same length"),
    ],
)
def test_a_bad_chunk_is_refused_and_changes_nothing(model, troubled, chunk, cause):
    detector = cotside.Detector(model, 256, NAMES)
    with pytest.raises(cotside.CotsideError, match=cause):
        detector.push(chunk)
    assert detector.push(troubled[:, :256]).trace.onset.tolist() == [0]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"sfreq": 10}, "10 Hz"),
        ({"sfreq": float("nan")}, "nan Hz"),
        ({"sfreq": "256"}, "must be a number"),
        ({"ch_names": "C3"}, "list of labels"),
        ({"ch_names": ["ECG"]}, "no EEG electrode"),
        ({"montage": "banana"}, "unknown montage"),
        ({"montage": ["C3-P3"]}, "unknown montage"),
        ({"mains": 55}, "unknown mains"),
        ({"threshold": 2}, "threshold"),
    ],
)
def test_bad_settings_are_refused(model, arguments, cause):
    with pytest.raises(cotside.CotsideError, match=cause):
        cotside.Detector(model, **({"sfreq": 256, "ch_names": NAMES} | arguments))


def test_a_finished_detector_takes_no_more(model):
    detector = cotside.Detector(model, 256, NAMES)
    detector.finish()
    with pytest.raises(cotside.CotsideError, match="finished"):
        detector.push(np.zeros((4, 1)))
