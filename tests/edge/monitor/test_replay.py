"""The whole monitor, as its own process, on simulated EEG."""

import json
import random
import shutil
import signal
import socket
import sqlite3
import time
from contextlib import closing
from dataclasses import replace

import edfio
import numpy as np
import pytest

from cotside.recording.options import ReadOptions
from cotside.recording.sources import open_recording
from tests.monitors import Monitor, query, wait_for
from tests.polygraphy import FIRST_DEFAULT

JSON = {"Content_Type": "application/json"}


@pytest.fixture(scope="module")
def detected(simulated_file, tmp_path_factory):
    import cotside

    folder = tmp_path_factory.mktemp("detected")
    cotside.detect(simulated_file).save(folder)
    return folder


@pytest.fixture(scope="module")
def held(simulated_file, tmp_path_factory):
    """A replay that has ended and keeps its page up."""
    folder = tmp_path_factory.mktemp("held")
    flags = "--speed", 150, "--hold", "--record", "--burden", 0.5
    with Monitor("--replay", simulated_file, "--out", folder, *flags) as monitor:
        monitor.awaited(type="ended")
        yield monitor, folder


@pytest.mark.parametrize("name", ["night_trace.tsv", "night_events.tsv", "night_report.html"])
def test_a_replay_and_its_report_give_the_files_of_detect(held, detected, cli, tmp_path, name):
    assert (held[1] / name).read_text() == (detected / name).read_text()
    assert cli("report", held[1], "--out", tmp_path).exit_code == 0
    assert (tmp_path / name).read_text() == (detected / name).read_text()


def test_alarms_are_printed_and_counted(held, simulation):
    monitor, (seizure,) = held[0], simulation.seizures
    (alarm,) = monitor.said(kind="seizure", state="raised")
    assert 0 < alarm["second"] - seizure.onset_s < 30
    assert monitor.said(kind="seizure", state="cleared", id=alarm["id"])
    assert len(monitor.said(kind="burden", state="raised")) == 1
    metrics = monitor.ask("metrics")[1]
    assert 'cotside_alarms_total{kind="seizure"} 1.0' in metrics
    assert "cotside_eeg_seconds_total 240.0" in metrics
    assert "cotside_unscored_seconds 0.0" in metrics
    assert "cotside_latency_seconds_bucket" in metrics
    assert "cotside_real_time_ratio 0." in metrics
    assert json.loads(monitor.ask("healthz")[1]) == {"ok": True, "state": "ended", "warnings": {}}


def test_the_raw_files_hold_the_recording(held, simulated_file):
    (path,) = (held[1] / "eeg").iterdir()
    original = open_recording(simulated_file, ReadOptions())
    written = [each.data for each in edfio.read_edf(path).signals]
    np.testing.assert_allclose(written, original.read(0, original.n_times), atol=0.051)
    assert open_recording(path, ReadOptions()).is_simulated


def test_other_sites_can_neither_read_nor_acknowledge(held):
    monitor, body = held[0], '{"ids": [1]}'
    for path in ("", "api/state", "metrics"):
        assert monitor.ask(path, Host="ward.example")[0] == 403
    for origin in ("http://ward.example", "null", "http://127.0.0.1:1"):
        assert monitor.ask("api/acknowledge", body, Origin=origin, **JSON)[0] == 403
    assert monitor.ask("api/acknowledge", body, Content_Type="text/plain")[0] == 415
    assert monitor.ask("api/acknowledge")[0] == 405
    assert query(held[1], "SELECT acknowledged FROM alarms WHERE id = 1") == [(None,)]


def test_bad_requests_get_clear_answers(held):
    for path, status in {
        "api/trend?hours=0": 400,
        "api/state?eeg=x": 400,
        "api/events/1": 404,
    }.items():
        assert held[0].ask(path)[0] == status
    assert held[0].ask("api/acknowledge", '{"ids": "all"}', **JSON)[0] == 400


def test_a_second_monitor_on_the_folder_or_the_port_is_refused(held, cli, simulated_file, tmp_path):
    words = "monitor", "--replay", simulated_file, "--out"
    assert "another monitor is using it" in cli(*words, held[1], "--port", 0).stderr
    with socket.create_server(("127.0.0.1", 0)) as taken:
        assert (
            "choose another --port"
            in cli(*words, tmp_path, "--port", taken.getsockname()[1]).stderr
        )


def test_a_token_guards_every_route(simulated_file, tmp_path):
    token = "only-for-this-test"
    with Monitor("--replay", simulated_file, "--out", tmp_path, "--token", token) as monitor:
        for path in ("", "?token=wrong", "api/state", "healthz", "metrics", "monitor.js"):
            assert monitor.ask(path)[0] == 401
            assert monitor.ask(path, Authorization=f"Bearer {token}")[0] == 200
        assert monitor.ask("api/acknowledge", '{"ids": []}', **JSON)[0] == 401
        assert token not in str(monitor.lines)
        monitor.process.send_signal(signal.SIGTERM)
        assert monitor.wait() == 0
    assert (tmp_path / "night_trace.tsv").exists()


def test_kills_at_random_moments_lose_no_committed_row(simulated_file, detected, tmp_path):
    rng, earlier = random.Random(0), []
    words = "--replay", simulated_file, "--out", tmp_path, "--record"
    for _ in range(3):
        with Monitor(*words, "--speed", 30) as monitor:
            assert monitor.awaited(type="ready")["second"] == len(earlier)
            warm = len(earlier) + 16
            wait_for(lambda warm=warm: monitor.state()["second"] > warm)
            time.sleep(rng.uniform(0, 0.3))
            shown = monitor.state()["second"]
            time.sleep(rng.uniform(0, 0.04))
        rows = query(tmp_path, "SELECT * FROM seconds")
        assert rows[: len(earlier)] == earlier
        assert len(rows) >= shown
        assert query(tmp_path, "PRAGMA integrity_check") == [("ok",)]
        earlier = rows
    with Monitor(*words, "--speed", "inf") as monitor:
        assert monitor.wait() == 0
    ours, theirs = (
        (each / "night_trace.tsv").read_text().splitlines()[1:] for each in (tmp_path, detected)
    )
    restarts = [onset for (onset,) in query(tmp_path, "SELECT onset FROM gaps")]
    assert len(ours) == len(theirs)
    assert ours[: restarts[0]] == theirs[: restarts[0]]
    assert ["warmup" in ours[onset] for onset in restarts] == [True] * 3
    assert "monitor was interrupted 3 times" in (tmp_path / "night_report.html").read_text()
    recorded_s = sum(
        open_recording(p, ReadOptions()).n_seconds for p in (tmp_path / "eeg").iterdir()
    )
    assert recorded_s >= len(ours) - 3


def test_a_restart_keeps_the_event_and_its_alarms(simulated_file, tmp_path):
    words = "--replay", simulated_file, "--out", tmp_path, "--burden", 0.1
    with Monitor(*words, "--speed", 40) as monitor:
        burden = monitor.awaited(kind="burden")["id"]
        monitor.ask("api/acknowledge", json.dumps({"ids": [burden]}), **JSON)
    with Monitor(*words) as monitor:
        state = monitor.state()
    assert {each["kind"]: each["is_acknowledged"] for each in state["alarms"]} == {
        "seizure": False,
        "burden": True,
    }
    assert state["n_events"] == 1
    assert not monitor.said(kind="burden")


def test_a_log_is_never_continued_with_other_settings(cli, simulation, simulated_file, tmp_path):
    other = tmp_path / "other" / "night.edf"
    replace(simulation, duration_s=20, n_seizures=0).write(other)
    words = "monitor", "--out", tmp_path / "log", "--port", 0, "--speed", "inf", "--no-report"
    assert cli(*words, "--replay", other).exit_code == 0
    for flags, cause in (
        ((simulated_file,), "differs in its source"),
        ((other, "--montage", "centro-parietal"), "differs in its"),
    ):
        assert cause in cli(*words, "--replay", *flags).stderr
    assert cli(*words, "--replay", other).exit_code == 0
    assert query(tmp_path / "log", "SELECT count(*) FROM seconds") == [(20,)]


def test_a_log_begun_with_the_first_default_carries_on_with_it(cli, simulation, tmp_path):
    replace(simulation, duration_s=20, n_seizures=0).write(tmp_path / "night.edf")
    words = "monitor", "--replay", tmp_path / "night.edf", "--port", 0, "--speed", "inf"
    words += "--no-report", "--out", tmp_path / "log"
    assert cli(*words, "--model", FIRST_DEFAULT).exit_code == 0
    again = cli(*words)
    assert (again.exit_code, "with the model that it was begun with" in again.stderr) == (0, True)
    assert '"type": "model"' in cli(*words, "--model", "default").stdout
    assert (tmp_path / "log/model.cotside").read_bytes() == FIRST_DEFAULT.read_bytes()


def test_the_report_needs_no_recording(cli, simulated_file, detected, tmp_path):
    moved = shutil.copy(simulated_file, tmp_path / "night.edf")
    cli(
        "monitor",
        "--replay",
        moved,
        "--out",
        tmp_path / "log",
        "--port",
        0,
        "--speed",
        "inf",
        "--no-report",
    )
    moved.unlink()
    assert cli("report", tmp_path / "log").exit_code == 0
    page = (tmp_path / "log/night_report.html").read_text()
    assert 'class="involved"' in page
    assert "kept only the first minute" in page
    assert (tmp_path / "log/night_events.tsv").read_text() == (
        detected / "night_events.tsv"
    ).read_text()


def test_what_is_no_log_is_refused(cli, tmp_path):
    assert "no monitor.sqlite is in it" in cli("report", tmp_path).stderr
    (tmp_path / "monitor.sqlite").write_text("scores" * 100)
    assert "damaged" in cli("report", tmp_path).stderr
    (tmp_path / "monitor.sqlite").unlink()
    with closing(sqlite3.connect(tmp_path / "monitor.sqlite")) as connection:
        connection.executescript("CREATE TABLE later (x); PRAGMA user_version = 99")
    assert "newer cotside" in cli("report", tmp_path).stderr
