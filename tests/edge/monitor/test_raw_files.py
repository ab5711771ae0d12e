"""The raw EEG that --record keeps."""

import datetime as dt
import errno
import os
from contextlib import closing
from dataclasses import replace

import edfio
import numpy as np
import pytest

from cotside.monitor.sources.replay import Replay
from cotside.monitor.storage import raw
from cotside.recording.options import ReadOptions
from cotside.recording.sources import open_recording


@pytest.fixture
def stream(simulated_file):
    """As if live."""
    replayed = Replay(simulated_file, ReadOptions(), 1).describe(None)
    return replace(replayed, path=None, kind="lsl", start=dt.datetime.now().isoformat())


@pytest.fixture
def samples(simulated_file):
    recording = open_recording(simulated_file, ReadOptions())
    return recording.read(0, recording.n_times)


def test_raw_files_roll_over_at_gaps_hours_and_drifts(stream, samples, tmp_path, monkeypatch):
    monkeypatch.setattr(raw, "FILE_S", 100)
    samples[:, 10 * 256 : 15 * 256] = np.nan
    samples[0, 200 * 256 :] += 50_000
    with closing(raw.RawFiles(tmp_path, stream, 0)) as files:
        for piece in np.array_split(samples, 77, axis=1):
            files.push(piece)
    assert sorted(int(path.stem) for path in tmp_path.glob("*.edf")) == [0, 15, 115, 200]
    for path in tmp_path.glob("*.edf"):
        recording, first = open_recording(path, ReadOptions()), int(path.stem) * 256
        expected = samples[:, first : first + recording.n_times]
        np.testing.assert_allclose(recording.read(0, recording.n_times), expected, atol=0.051)


@pytest.mark.parametrize(
    ("start", "expected"),
    [("2025-12-31T23:59:30", "2026-01-02T00:00:30"), ("1970-01-01T00:00:00", None), ("", None)],
)
def test_a_raw_files_two_start_dates_agree(stream, samples, tmp_path, start, expected):
    with closing(raw.RawFiles(tmp_path, replace(stream, start=start), 86_460)) as files:
        files.push(samples[:, :256])
    (path,) = tmp_path.glob("*.edf")
    if expected:
        assert edfio.read_edf(path).startdatetime.isoformat() == expected
        assert open_recording(path, ReadOptions()).start.isoformat() == expected
    else:
        assert path.read_bytes()[88:100] + path.read_bytes()[168:176] == b"Startdate X 01.01.85"


def test_raw_files_are_synced_and_hold_no_spike_for_a_lost_sample(
    stream, samples, tmp_path, monkeypatch
):
    synced, expected = {}, samples[:, :512].copy()
    monkeypatch.setattr(
        os, "fsync", lambda n: synced.update({os.fstat(n).st_ino: os.fstat(n).st_size})
    )
    samples[:, 300] = np.nan
    with closing(raw.RawFiles(tmp_path, stream, 0)) as files:
        files.push(samples[:, :512])
        (path,) = tmp_path.glob("*.edf")
        assert synced[path.stat().st_ino] == path.stat().st_size
        assert tmp_path.stat().st_ino in synced
    np.testing.assert_allclose(open_recording(path, ReadOptions()).read(0, 512), expected, atol=30)


def test_raw_files_that_cannot_be_written_only_warn(stream, samples, tmp_path, monkeypatch):
    def refuse(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(raw, "_append", refuse)
    files = raw.RawFiles(tmp_path / "eeg", stream, 0)
    files.push(samples[:, :1000])
    assert files.failure == "No space left on device"
    assert not list((tmp_path / "eeg").iterdir())


def test_raw_files_leave_room_for_the_log(stream, samples, tmp_path, monkeypatch):
    monkeypatch.setattr(raw, "_RESERVED_MB", 10**12)
    files = raw.RawFiles(tmp_path / "eeg", stream, 0)
    files.push(samples[:, :1000])
    assert "kept for the log" in files.failure
