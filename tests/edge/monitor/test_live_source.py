"""What an LSL stream says of itself, and how its samples are timed. No stream is opened here."""

import time

import numpy as np
import pytest

from cotside import CotsideError
from cotside.monitor.sources.backlog import Backlog
from cotside.monitor.sources.lsl_info import read_layout
from cotside.monitor.sources.pacing import Pacer
from cotside.recording.options import ReadOptions


def layout(channels, rate=250, kind="float32", count=None, desc="", **reading):
    tags = ("label", "unit", "type", "scaling_factor")
    described = "".join(
        f"<channel>{''.join(f'<{t}>{v}</{t}>' for t, v in zip(tags, each, strict=False))}</channel>"
        for each in channels
    )
    return read_layout(
        f"<info><name>cot</name><channel_count>{count or len(channels)}</channel_count>"
        f"<nominal_srate>{rate}</nominal_srate><channel_format>{kind}</channel_format>"
        f"<desc><channels>{described}</channels>{desc}</desc></info>",
        ReadOptions(**reading),
    )


def test_ecg_and_respiration_follow_the_eeg_if_they_are_wanted():
    channels = [
        ("X1", "mV", "ECG"),
        ("C3", "uV"),
        ("Chest", "ohm"),
        ("P3", "uV"),
        ("X2", "", "EMG"),
    ]
    assert layout(channels).stream.ch_names == ("C3", "P3")
    found = layout(channels, ecg_resp=True)
    assert found.stream.ch_names == ("C3", "P3", "ECG X1", "Chest")
    assert found.convert(np.arange(5.0)[np.newaxis])[:, 0].tolist() == [1, 3, 0, 2]


@pytest.mark.parametrize(
    ("unit", "flag", "microvolts"),
    [
        ("microvolts", None, 1),
        ("0", None, 1e6),
        ("-6", None, 1),
        ("mV", None, 1e3),
        ("", "V", 1e6),
        ("V", "uV", 1),
    ],
)
def test_units_are_converted(unit, flag, microvolts):
    found = layout([("C3", unit), ("ECG", "mV"), ("P3", unit)], unit=flag)
    np.testing.assert_allclose(
        found.convert(np.array([[1, 2, 3]])), [[microvolts], [3 * microvolts]]
    )
    assert not found.stream.notes


@pytest.mark.parametrize(
    ("unit", "scaling", "flag"),
    [("microvolts", "0.1", None), ("mV", "1e-4", None), ("", "0,1", "uV")],
)
def test_raw_counts_are_scaled_by_each_channels_factor(unit, scaling, flag):
    found = layout([("C3", unit, "EEG", scaling), ("P3", unit and "uV")], kind="int16", unit=flag)
    np.testing.assert_allclose(found.convert(np.array([[100, 100]], np.int16)), [[10], [100]])


def test_a_serial_number_tells_senders_apart_and_is_not_kept():
    first, again, other = (
        layout([("C3",), ("P3",)], desc=f"<acquisition><serial>{serial}</serial></acquisition>")
        for serial in ("K-1", "K-1", "K-2")
    )
    assert first.description == again.description != other.description
    assert "K-1" not in repr(first)


def test_missing_labels_and_units_can_be_given():
    found = layout([], count=3, channel_map={"Ch1": "C3", "Ch3": "P3"})
    assert found.stream.montage.ch_names == ("C3-P3",)
    assert "microvolts are assumed" in found.stream.notes[-1]
    assert layout([], count=2, montage="as-recorded").stream.ch_names == ("Ch1", "Ch2")
    assert layout([("C3",), ("P3",), ("C4", "", "EMG")]).picks == [0, 1]


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"channels": [], "count": 4}, "--channel-map"),
        ({"channels": [("C3", "counts")]}, "--unit"),
        *(({"channels": [("C3", "uV", "", f)]}, "scaling_factor") for f in ("0", "nan", "x")),
        ({"channels": [("C3",)], "rate": 0}, "markers"),
        ({"channels": [("C3",)], "kind": "string"}, "markers"),
        ({"channels": [("C3",)], "rate": 10}, "sampling rate"),
        ({"channels": [("C3",)], "count": 2}, "describes 1"),
    ],
)
def test_a_stream_that_cannot_be_read_says_why(settings, cause):
    with pytest.raises(CotsideError, match=cause):
        layout(**settings)


def paced(arrivals, until_s, stamp=lambda now, n_sent: now, is_gone=False):
    """At 100 Hz, from the number of samples that arrive at each tenth of a second."""
    pacer, n_sent, n_real, gaps = Pacer(100, 0), 0, 0, []
    for tick in range(1, 10 * until_s + 1):
        samples, now = np.ones((1, arrivals[tick])) if tick in arrivals else None, tick / 10
        n_sent += arrivals.get(tick, 0)
        for piece in pacer(samples, stamp(now, n_sent), now, is_gone=is_gone and samples is None):
            if isinstance(piece, int):
                gaps.append(piece)
            else:
                n_real += piece.shape[1]
    return n_real, sum(gaps), pacer.notices(until_s)


STAMPS = {
    "when sent": lambda now, n_sent: now,
    "by count": lambda now, n_sent: n_sent / 100,
    "at random": lambda now, n_sent: np.random.default_rng(n_sent).uniform(1, 100),
    "none": lambda now, n_sent: None,
}
stamps = pytest.mark.parametrize("stamp", STAMPS.values(), ids=STAMPS)


@stamps
def test_bursts_and_drift_make_no_gap(stamp):
    assert paced(dict.fromkeys(range(30, 301, 30), 300), 31, stamp) == (3000, 0, {})
    n_real, n_missing, notices = paced(dict.fromkeys(range(10, 4001, 10), 98), 400, stamp)
    assert (n_real, n_missing, "98.0 Hz" in notices["rate"]) == (39_200, 0, True)


@stamps
@pytest.mark.parametrize("silent_s", [3, 20])
@pytest.mark.parametrize("is_gone", [False, True])
def test_a_silence_becomes_a_gap_of_its_length(stamp, silent_s, is_gone):
    ticks = [*range(1, 51), *range(51 + 10 * silent_s, 601)]
    n_real, n_missing, _ = paced(dict.fromkeys(ticks, 10), 60, stamp, is_gone)
    assert n_real == 10 * len(ticks)
    assert n_missing == pytest.approx(100 * silent_s, abs=100)


@stamps
@pytest.mark.parametrize("n_ticks", [1, 5, 140])
def test_a_stall_of_14_s_that_catches_up_at_any_pace_counts_once(stamp, n_ticks):
    arrivals = dict.fromkeys([*range(1, 51), *range(191, 601)], 10)
    arrivals |= dict.fromkeys(range(191, 191 + n_ticks), 10 + 1400 // n_ticks)
    assert paced(arrivals, 60, stamp) == (6000, 0, {})


@stamps
@pytest.mark.parametrize("ticks", [range(2, 601, 2), [t for t in range(1, 601) if t // 10 % 2]])
def test_half_the_samples_lost_is_noticed_within_a_minute(stamp, ticks):
    n_real, n_missing, notices = paced(dict.fromkeys(ticks, 10), 45, stamp)
    assert "samples are being lost" in notices["lost"]
    assert n_missing > 0.5 * n_real


def test_a_backlog_is_bounded_and_keeps_time():
    backlog = Backlog(1, 100)
    for second in range(400):
        backlog.put(np.full((1, 100), second))
        assert backlog.held_s <= 180
    backlog.put_gap(10_000)
    chunks = [chunk.samples[0] for chunk in iter(lambda: backlog.take(0), None)]
    assert max(map(len, chunks)) == 3000
    seconds = np.concatenate(chunks)[::100]
    np.testing.assert_equal(seconds, [np.nan] * 360 + list(range(360, 400)) + [np.nan] * 100)
    assert backlog.skipped_s == 360


def test_skipped_eeg_is_forgotten_once_the_overload_is_over(monkeypatch):
    backlog, full = Backlog(1, 100), np.zeros((1, 18_000))
    backlog.put(full)
    backlog.put(full)
    assert backlog.skipped_s == 180
    later = time.monotonic() + 361
    monkeypatch.setattr(time, "monotonic", lambda: later)
    assert backlog.skipped_s == 0
    backlog.put(full)
    assert backlog.skipped_s == 180
