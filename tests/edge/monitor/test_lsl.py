"""A real LSL outlet feeds the monitor, is killed, returns, and gets a twin.

LSL broadcasts, so all of it happens in a network namespace that has nothing but loopback.
"""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ISOLATED = "unshare", "--map-root-user", "--net"


def test_an_outlet_is_killed_and_returns(tmp_path, loud_model):
    if not shutil.which("unshare") or subprocess.run([*ISOLATED, "true"], check=False).returncode:
        pytest.skip("no network namespace can be made here, and LSL must not reach a real network")
    settings = tmp_path / "lsl_api.cfg"
    settings.write_text(
        "[ports]\nIPv6 = disable\n[multicast]\nResolveScope = machine\n"
        "[lab]\nKnownPeers = {127.0.0.1}\n[log]\nlevel = -2\n"
    )
    command = [*ISOLATED, sys.executable, "-m", "tests.lsl_scene", tmp_path / "log", loud_model]
    environment = os.environ | {"LSLAPICFG": str(settings)}
    subprocess.run(command, cwd=Path(__file__).parents[3], env=environment, check=True)
    rows = (tmp_path / "log/cot-3_trace.tsv").read_text().splitlines()[1:]
    statuses = [row.split("\t")[2] for row in rows]
    first_scored = statuses.index("ok")
    lost = statuses.index("no_signal", first_scored)
    assert statuses[lost : lost + 3] == ["no_signal"] * 3
    assert "ok" in statuses[lost:]
    assert (
        "person confirmed that another sender" in (tmp_path / "log/cot-3_report.html").read_text()
    )
