"""A real Dask cluster of two worker processes, on the loopback address only."""

import os
import signal
import socket
import threading
import time

import pytest

from cotside import CotsideError
from cotside.api import cluster as workers
from cotside_evaluation.study import Study
from cotside_trainer.catalogue import METHODS
from cotside_trainer.data.folds import patient_folds
from cotside_trainer.data.jobs import local_workers
from tests.cohorts import BRIEF, cases_in, request
from tests.evaluation.test_evaluate import THREE_CHANNELS
from tests.graphs import FLAGS
from tests.trainer.methods.test_own import FILE

distributed = pytest.importorskip("distributed")
pytestmark = pytest.mark.filterwarnings("ignore::ResourceWarning")


@pytest.fixture(scope="module")
def cluster():
    with distributed.LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
        worker_dashboard_address=None,
        silence_logs=100,
    ) as running:
        yield running


def evaluation(folder, cases, run):
    study = Study(folder, request(schedule=BRIEF, reading=THREE_CHANNELS), run)
    system = study.test_method(METHODS["cnn-rf"], patient_folds(cases, 2, seed=0))
    return study.evaluation("", "", cases, {"cnn-rf": system})


def test_serial_parallel_and_a_cluster_that_loses_a_worker_agree(cluster, cohort, tmp_path):
    cases, folder, killed = cases_in(cohort)[:6], tmp_path / "cluster", []

    def kill_a_worker_in_training():
        deadline = time.monotonic() + 200
        while len(list(folder.glob("cnn-rf/*/run/run.json"))) < 2 and time.monotonic() < deadline:
            time.sleep(0.02)
        killed.append(len(list(folder.rglob("*.cotside"))))
        os.kill(next(iter(cluster.workers.values())).pid, signal.SIGKILL)

    folder.mkdir()
    killer = threading.Thread(target=kill_a_worker_in_training)
    killer.start()
    with workers.cluster_workers(cluster.scheduler_address, folder) as run:
        assert run.n_cores == 2
        on_cluster = evaluation(folder, cases, run)
        killer.join()
        times = {path: path.stat().st_mtime_ns for path in folder.rglob("*.cotside")}
        assert evaluation(folder, cases, run) == on_cluster
    assert killed in ([0], [1])
    assert times == {path: path.stat().st_mtime_ns for path in folder.rglob("*.cotside")}
    assert on_cluster == evaluation(tmp_path / "serial", cases, local_workers(1))
    assert on_cluster == evaluation(tmp_path / "parallel", cases, local_workers(2))


def test_the_scheduler_flag_with_a_model_and_a_users_network(cli, cluster, cohort, tmp_path):
    words = ("evaluate", cohort, "--model", "default", "--method", f"{FILE}:Small", *FLAGS)
    words += ("--folds", 2, "--preset", "quick", "--epochs", 1, "--out")
    assert cli(*words, tmp_path / "a", "--scheduler", cluster.scheduler_address).exit_code == 0
    assert cli(*words, tmp_path / "b", "--jobs", 1).exit_code == 0
    assert (tmp_path / "a/metrics.json").read_text() == (tmp_path / "b/metrics.json").read_text()


def test_a_cohort_is_the_same_from_a_cluster(cli, cluster, cohort, tmp_path):
    words = "cohort", cohort / "sub-00", cohort / "sub-01", "--no-report", "--out"
    assert cli(*words, tmp_path / "a", "--scheduler", cluster.scheduler_address).exit_code == 0
    assert cli(*words, tmp_path / "b", "--jobs", 1).exit_code == 0
    assert (tmp_path / "a/cohort.tsv").read_text() == (tmp_path / "b/cohort.tsv").read_text()


def test_workers_with_another_version_are_refused(cluster, tmp_path, monkeypatch):
    monkeypatch.setattr(workers, "code_version", lambda: "99")
    with pytest.raises(CotsideError, match="lacks cotside 99"):
        workers.cluster_workers(cluster.scheduler_address, tmp_path).__enter__()


def test_a_scheduler_that_does_not_answer_is_named(tmp_path, monkeypatch):
    monkeypatch.setattr(workers, "_CONNECT_TIMEOUT_S", 1)
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{ours.getsockname()[1]}"
        with pytest.raises(CotsideError, match=f"no Dask scheduler answers at {address}"):
            workers.cluster_workers(address, tmp_path).__enter__()
