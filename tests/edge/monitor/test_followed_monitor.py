"""The whole monitor behind a real writer."""

import signal
from contextlib import closing

import numpy as np
import pyedflib

import cotside
from cotside.simulation.simulation import Simulation
from tests.monitors import Monitor, query, wait_for


def test_behind_pyedflib_and_across_a_kill_the_trace_is_that_of_detect(tmp_path):
    simulation = Simulation(420, seed=3, n_seizures=2, artefacts_per_hour=0)
    path, records = tmp_path / "Surname.edf", iter(np.split(simulation.signal(), 420, axis=1))
    first, second = simulation.seizures
    ranges = {"physical_min": -3000, "physical_max": 3000, "sample_frequency": 256}
    words = "--follow", path, "--out", tmp_path / "log", "--no-report", "--bed", "Cot 3"

    def write(until):
        for _ in range(until - write.done):
            writer.writeSamples(list(next(records)))
        write.done = until

    write.done = 0
    with closing(pyedflib.EdfWriter(str(path), len(simulation.ch_names))) as writer:
        writer.setSignalHeaders(
            pyedflib.highlevel.make_signal_headers(simulation.ch_names, **ranges)
        )
        write(second.onset_s - 10)
        with Monitor(*words) as monitor:
            wait_for(lambda: monitor.state()["state"] == "monitoring")
            write(second.onset_s + 35)
            wait_for(lambda: monitor.state()["state"] == "seizure")
            assert monitor.post("api/acknowledge", ids=[2]) == 200
            monitor.awaited(id=2, state="acknowledged")
        raised = monitor.said(kind="seizure", state="raised")
        assert [(line["past"], line["bed"]) for line in raised] == [
            (True, "Cot 3"),
            (False, "Cot 3"),
        ]
        assert 0 < raised[0]["second"] - first.onset_s < 30
        write(420)
    content = path.read_bytes()
    with Monitor(*words) as monitor:
        wait_for(lambda: monitor.state().get("second") == 420)
        assert 'cotside_state{bed="Cot 3",state="monitoring"}' in monitor.ask("metrics")[1]
        monitor.process.send_signal(signal.SIGINT)
        assert monitor.wait() == 0
    assert not monitor.said(kind="seizure", state="raised")
    assert query(tmp_path / "log", "SELECT count(*) FROM alarms") == [(2,)]
    assert path.read_bytes() == content
    for table in cotside.detect(path).save(tmp_path / "file", report=False):
        assert (tmp_path / "log" / table.name).read_text() == table.read_text()
