"""Feeding it from Python, changing the model, marks, and freeing the disk."""

import json
import os
import shutil

import numpy as np
import pytest

import cotside
from cotside.monitor.storage import raw, retention
from cotside.monitor.storage.kept import KeptEeg
from cotside.monitor.storage.retention import Retention
from tests.cots import NAMES, SFREQ
from tests.graphs import N_TIMES, imported, loudness, quietly
from tests.monitors import ask, query, wait_for


def eeg(*parts, seed=0):
    """Each part is its seconds and its size, of which 60 µV is a seizure."""
    sizes = np.concatenate([np.full(seconds * SFREQ, size) for seconds, size in parts])
    return sizes * np.random.default_rng(seed).normal(size=(len(NAMES), len(sizes)))


def opened(folder, **options):
    return cotside.Monitor(folder, SFREQ, NAMES, **{"port": 0, "report": False} | options)


def post(monitor, path, **fields):
    body = json.dumps({"patient": monitor.status()["patient"], **fields})
    return ask(monitor.url + path, body, Content_Type="application/json")[0]


def test_what_is_pushed_gives_the_trace_of_detect_and_a_new_patient_starts_afresh(
    loud_model, tmp_path, capsys
):
    samples = eeg((200, 10), (30, 60), (200, 10))
    with opened(tmp_path, model=loud_model) as monitor:
        for chunk in np.array_split(samples, 7, axis=1):
            monitor.push(chunk)
        monitor.new_patient()
        monitor.push(eeg((9, 10)))
        wait_for(lambda: monitor.status()["second"] == 9)
        status = json.loads(ask(f"{monitor.url}status")[1])
        assert status.keys() == monitor.status().keys()
        assert (status["format_version"], status["state"], status["alarms"]) == (
            1,
            "monitoring",
            [],
        )
        with pytest.raises(cotside.CotsideError, match="transpose it"):
            monitor.push(samples.T)
    with pytest.raises(cotside.CotsideError, match="has stopped"):
        monitor.push(samples)
    result = quietly(cotside.detect, samples, loud_model, sfreq=SFREQ, ch_names=NAMES)
    (expected,) = (p for p in result.save(tmp_path / "file", report=False) if "trace" in p.name)
    (found,) = tmp_path.glob("closed/*/eeg_trace.tsv")
    assert found.read_text() == expected.read_text()
    assert capsys.readouterr().out == ""


def test_a_feeding_program_that_fails_raises_the_alarm(loud_model, tmp_path):
    with pytest.raises(ZeroDivisionError), opened(tmp_path, model=loud_model):
        raise ZeroDivisionError
    assert query(tmp_path, "SELECT kind FROM alarms") == [("stopped",)]
    with pytest.raises(cotside.CotsideError, match="differs in its channels"):
        cotside.Monitor(tmp_path, SFREQ, NAMES[:3], port=0)


def test_models_and_marks_are_recorded_and_shown(cli, loud_model, tmp_path):
    folder, path = tmp_path / "log", shutil.copy(loud_model, tmp_path / "ours.cotside")
    fixed = imported(loudness(("n", 2, N_TIMES)), tmp_path, "fixed", channels="C3-C4,F3-P3")

    def run(**options):
        with opened(folder, bed="<b>3</b>", **options) as monitor:
            monitor.push(
                eeg((10, 10), (20, 60), (20, 10), seed=len(query(folder, "SELECT * FROM gaps")))
            )
            wait_for(lambda: monitor.status()["state"] == "monitoring")
            assert post(monitor, "api/mark", kind="drug", text="<i>phenobarbital") == 200
            assert post(monitor, "api/mark", kind="care") == 200
            assert 170 < monitor.status()["quiet_s"] <= 180
            return monitor.status()

    first = run(model=path)["model"]
    assert run(threshold=0.6)["model"] == first | {"threshold": 0.6}
    shutil.copy(fixed.path, path)
    second = run(model=path)["model"]
    path.write_bytes(b"cut short")
    status = run(model=path)
    assert (status["model"], "last model carries on" in status["warnings"]["model"]) == (
        second,
        True,
    )
    assert run(model=folder / "model.cotside")["model"] == first != second
    assert query(folder, "SELECT (SELECT count(*) FROM models), count(*) FROM events") == [(3, 5)]
    assert cli("report", folder).exit_code == 0
    report = (folder / "eeg_report.html").read_text()
    for said in (
        f"fixed ({second['fingerprint']})",
        "Drug given: &lt;i&gt;pheno",
        "&lt;b&gt;3&lt;/b&gt; · eeg",
    ):
        assert said in report
    texts = [each.text for each in KeptEeg(folder).annotations()]
    assert (texts.count("Care in progress"), sum("from here" in text for text in texts)) == (5, 3)
    assert cli("review", folder, "--export").exit_code == 0


@pytest.fixture
def stays(loud_model, tmp_path, monkeypatch):
    """Raw files of 100 s. Two closed patients and the present one. The first had no seizure."""
    for module in (raw, retention):
        monkeypatch.setattr(module, "FILE_S", 100)
    monkeypatch.setattr(retention, "_SETTLING_S", 50)
    with opened(tmp_path, model=loud_model, record=True) as monitor:
        for size in (10, 60, 60):
            monitor.push(eeg((130, 10), (20, size), (270, 10)))
            if len([*tmp_path.glob("closed/*")]) < 2:
                monitor.new_patient()
    return sorted(tmp_path.glob("closed/*"))


def raw_files(folder):
    return sorted(int(path.stem) for path in folder.glob("eeg/*"))


def test_retention_spares_the_present_log_verdicts_and_the_eeg_of_events(stays, tmp_path):
    calm, seized = stays
    assert Retention(days=1, gigabytes=1).apply(tmp_path) == ([], None)
    cotside.add_verdicts(seized, seized, "script", [(330, 340, "artefact")])
    for folder in stays:
        os.utime(folder / "monitor.sqlite", (1, 1))
    Retention(days=1).apply(tmp_path)
    assert (calm.exists(), raw_files(seized), raw_files(tmp_path)) == (
        False,
        [100, 300],
        [0, 100, 200, 300, 400],
    )
    assert "the rest must be kept" in Retention(gigabytes=1e-6).apply(tmp_path)[1]
    assert raw_files(tmp_path) == [100, 300, 400]
    assert {"monitor.sqlite", "review.sqlite"} <= {path.name for path in seized.iterdir()}
