"""The LSL test's scene or, with "outlet", its amplifier. It refuses a real network."""

import fcntl
import json
import signal
import socket
import struct
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from tests.monitors import Monitor, query, wait_for

SET_FLAGS, UP = 0x8914, 1


def amplifier(source_id, labels):
    """Volts, in bursts, with time stamps that run backwards."""
    import pylsl

    info = pylsl.StreamInfo("cot-3", "EEG", 4, 250, "float32", source_id)
    channels = info.desc().append_child("channels")
    for label in labels.split():
        channels.append_child("channel").append_child_value("label", label).append_child_value(
            "unit", "0"
        )
    outlet, rng = pylsl.StreamOutlet(info), np.random.default_rng(0)
    while not outlet.wait_for_consumers(1):
        pass
    began, n_sent = time.monotonic(), 0
    while True:
        n_due = int((time.monotonic() - began) * 250) - n_sent
        outlet.push_chunk(
            rng.normal(0, 10e-6, (n_due, 4)).astype("f").tolist(), rng.uniform(1, 100)
        )
        n_sent += n_due
        time.sleep(rng.uniform(0.02, 0.6))


@contextmanager
def outlet(source_id="amp-1", labels="C3 P3 C4 P4"):
    process = subprocess.Popen(
        [sys.executable, "-m", "tests.lsl_scene", "outlet", source_id, labels]
    )
    try:
        yield process
    finally:
        process.kill()
        process.wait()


def twin_waits_for_a_person(monitor, folder, first):
    monitor.awaited(kind="namesake")
    assert monitor.state()["state"] == "monitoring"
    first.kill()
    (offer,) = wait_for(lambda: monitor.state()["offers"])
    wait_for(lambda: monitor.state()["state"] == "no_signal")
    assert "may be another patient's" in str(monitor.state()["warnings"])
    assert monitor.post("api/confirm", uid="another") == 409
    assert monitor.post("api/confirm", uid=offer["uid"]) == 200
    wait_for(lambda: not any(alarm["is_active"] for alarm in monitor.state()["alarms"]))
    roles = [role for (role,) in query(folder, "SELECT role FROM senders")]
    assert roles == ["first", "restarted", "twin", "confirmed"]


def scene(folder, model):
    import pylsl

    with Monitor(
        "--lsl", "cot-3", "--out", folder, "--markers", "alarms", "--model", model
    ) as monitor:
        monitor.awaited(type="warning", kind="waiting")
        markers = pylsl.StreamInlet(pylsl.resolve_byprop("name", "alarms", timeout=30)[0])
        markers.open_stream(30)
        with outlet():
            assert monitor.awaited(type="ready")["channels"] == ["C3-P3", "C4-P4", "P3-P4"]
            wait_for(lambda: monitor.state()["state"] == "monitoring")
        monitor.awaited(kind="no_signal", state="raised")
        assert monitor.state()["state"] == "no_signal"
        assert json.loads(markers.pull_sample(30)[0][0])["kind"] == "no_signal"
        for what, other in (
            ("source", {"source_id": "amp-2"}),
            ("channels", {"labels": "F3 P3 F4 P4"}),
        ):
            with outlet(**other):
                wait_for(
                    lambda what=what: f"differs in its {what}" in str(monitor.state()["warnings"])
                )
                assert monitor.state()["state"] == "no_signal"
        with outlet() as first:
            monitor.awaited(kind="no_signal", state="cleared")
            monitor.awaited(kind="restarted")
            with outlet():
                twin_waits_for_a_person(monitor, folder, first)
    with Monitor("--lsl", "cot-3", "--out", folder) as monitor:
        monitor.awaited(kind="no_signal", state="raised")
        monitor.process.send_signal(signal.SIGINT)
        assert monitor.wait() == 0
    ((gap_s,),) = query(folder, "SELECT duration FROM gaps")
    assert gap_s >= 1


if __name__ == "__main__":
    assert [name for _, name in socket.if_nameindex()] == ["lo"], "not an isolated namespace"
    if sys.argv[1] == "outlet":
        amplifier(*sys.argv[2:])
    with socket.socket() as control:
        fcntl.ioctl(control, SET_FLAGS, struct.pack("16sH22x", b"lo", UP))
    scene(*map(Path, sys.argv[1:]))
