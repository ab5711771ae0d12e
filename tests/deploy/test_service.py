"""The systemd units, and the command that they run."""

import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from cotside.cli import main
from cotside.cli.monitor import monitor
from cotside.cli.ward import ward

ROOT = Path(__file__).parents[2]
UNIT = (ROOT / "deploy/cotside@.service").read_text()


def verify(folder, slip=("", "")):
    for unit in (ROOT / "deploy").glob("*.service"):
        installed = unit.read_text().replace("/opt/cotside/bin/cotside", sys.executable)
        (folder / unit.name).write_text(installed.replace(*slip))
    units = [str(unit).replace("@.", "@cot-3.") for unit in folder.iterdir()]
    result = subprocess.run(["systemd-analyze", "verify", *units], capture_output=True, text=True)
    return result.returncode, [line for line in result.stderr.splitlines() if "cotside" in line]


@pytest.mark.skipif(not shutil.which("systemd-analyze"), reason="needs systemd")
def test_systemd_finds_nothing_wrong_and_would_find_a_slip(tmp_path):
    assert verify(tmp_path) == (0, [])
    assert "RestartSecs" in str(verify(tmp_path, ("RestartSec=", "RestartSecs=")))


def given_to(command, unit, name):
    text = (ROOT / "deploy" / f"{name}.conf").read_text()
    settings, words = dict(re.findall(r'^(\w+)="?(.*?)"?$', text, re.MULTILINE)), []
    start = re.search(
        r"^ExecStart=\S+ \w+ (.*)", (ROOT / "deploy" / unit).read_text(), re.MULTILINE
    )
    for word in start[1].split():
        if word.startswith("${"):
            words.append(settings[word[2:-1]])
        else:
            words += settings[word[1:]].split() if word[0] == "$" else [word.replace("%i", name)]
    return command.make_context("", words, **main.context_settings).params


def test_a_cot_gets_its_source_with_spaces_its_own_port_and_its_own_folder():
    given = given_to(monitor, "cotside@.service", "cot-3")
    assert (given["lsl"], given["port"], given["record"]) == ("NICU cot 3", 8703, True)
    assert given["out"] == Path("/var/lib/cotside/cot-3")
    given = given_to(monitor, "cotside-follow@.service", "cot-4")
    assert (given["follow"], given["bed"], given["keep_days"]) == (
        Path("/mnt/eeg/cot 4"),
        "cot-4",
        30,
    )
    assert given_to(ward, "cotside-ward.service", "ward")["cots"] == ("/etc/cotside/cots.csv",)


def test_the_manual_builds_ahead_as_the_service_and_where_it_looks():
    user, cache = (re.search(f"^{key}=(.*)", UNIT, re.M)[1] for key in ("User", "Environment"))
    assert f"sudo -u {user} env {cache} " in (ROOT / "docs/deployment.md").read_text()
