"""The command that is run at each alarm, and at an end that nobody asked for."""

import json
import shlex
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import pytest

from cotside.monitor.delivery import command as alarm_command
from tests.monitors import Monitor, wait_for


def monitor(cli, recording, folder, command):
    words = "--replay", recording, "--out", folder, "--port", 0, "--speed", "inf", "--no-report"
    result = cli("monitor", *words, "--on-alarm", command)
    return result, [json.loads(line) for line in result.stdout.splitlines()]


def test_the_command_gets_each_alarm_without_a_shell_and_its_failure_stops_nothing(
    cli, simulated_file, tmp_path
):
    page = "import sys; open(sys.argv[1], 'a').write(sys.stdin.read()); print('sent'); sys.exit(3)"
    paged = tmp_path / "$HOME; paged"
    command = shlex.join([sys.executable, "-c", page, str(paged)])
    result, lines = monitor(cli, simulated_file, tmp_path / "log", command)
    (alarm,) = (line for line in lines if (line["type"], line.get("state")) == ("alarm", "raised"))
    assert json.loads(paged.read_text().splitlines()[0]) == alarm
    assert alarm["source"] == "night.edf"
    (warning,) = (line for line in lines if line.get("kind") == "on_alarm")
    assert "ended with status 3" in warning["message"]
    assert result.exit_code == 0
    assert (tmp_path / "log/night_events.tsv").exists()


@pytest.mark.parametrize(
    ("command", "cause"), [("", "not a program"), ("./absent", "not a program"), ("a 'b", "quot")]
)
def test_a_command_that_cannot_run_is_refused_at_the_start(
    cli, simulated_file, tmp_path, command, cause
):
    result, lines = monitor(cli, simulated_file, tmp_path, command)
    assert (result.exit_code, lines) == (1, [])
    assert cause in result.stderr


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ([sys.executable, "-c", "import time; time.sleep(1000)"], "was stopped after 0.1 s"),
        (["./since-removed"], "could not be started"),
    ],
)
def test_a_command_that_hangs_or_has_gone_is_told_of(monkeypatch, words, cause):
    monkeypatch.setattr(alarm_command, "TIME_LIMIT_S", 0.1)
    assert cause in alarm_command.run_command(words, "{}")


def pager(path):
    return shlex.join(["sh", "-c", 'cat >> "$0"', str(path)])


def paged(path):
    return [json.loads(line) for line in path.read_text().splitlines()] if path.exists() else []


@pytest.mark.parametrize("how", ["SIGINT", "SIGTERM", "SIGKILL"])
def test_only_ctrl_c_ends_it_without_the_command(simulated_file, loud_model, tmp_path, how):
    words = "--replay", simulated_file, "--model", loud_model, "--no-report", "--bed", "Cot 3"
    with Monitor(*words, "--out", tmp_path, "--on-alarm", pager(tmp_path / "paged")) as monitor:
        monitor.awaited(type="ready")
        monitor.process.send_signal(getattr(signal, how))
        monitor.wait()
    if how == "SIGKILL":
        wait_for(lambda: paged(tmp_path / "paged"))
    said = [(line["kind"], line["bed"]) for line in paged(tmp_path / "paged")]
    assert said == [("stopped", "Cot 3")] * (how != "SIGINT")


@pytest.mark.parametrize("fault", ["source", "folder"])
def test_a_start_that_fails_runs_the_command(cli, simulated_file, tmp_path, fault):
    (tmp_path / "file").touch()
    words = (
        (tmp_path / "absent.edf", tmp_path)
        if fault == "source"
        else (simulated_file, tmp_path / "file")
    )
    assert monitor(cli, *words, pager(tmp_path / "paged"))[0].exit_code == 1
    assert [line["kind"] for line in paged(tmp_path / "paged")] == ["stopped"]


def test_on_a_disk_that_is_really_full_it_starts_alarms_and_takes_a_new_patient(
    simulated_file, tmp_path
):
    private = "unshare", "--map-root-user", "--mount"
    mount = "mount", "-t", "tmpfs", "-o", "size=16m", "tmpfs", tmp_path
    if not shutil.which("unshare") or subprocess.run([*private, *mount], check=False).returncode:
        pytest.skip("no small disk can be mounted here")
    command = [*private, sys.executable, "-m", "tests.full_disk_scene", simulated_file, tmp_path]
    subprocess.run(command, cwd=Path(__file__).parents[3], check=True)
