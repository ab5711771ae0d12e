"""What an estimate counts. Its times come from a clock, so no test rests on one."""

import re
import shutil
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

from cotside import CotsideWarning
from cotside.features import mosm
from cotside.labels.labels import SEIZURE
from cotside.recording.edf.writing import write_signals
from cotside.recording.options import ReadOptions
from cotside.simulation.simulation import Simulation
from cotside.support.workers import Workers
from cotside_evaluation.experiments import Contest, MethodsInFolds, paper_protocol
from cotside_evaluation.study import Study
from cotside_trainer.catalogue import METHODS
from cotside_trainer.data.folds import sampled_stretches
from cotside_trainer.data.jobs import local_workers
from cotside_trainer.estimating import preparing
from cotside_trainer.estimating.forecast import Forecast, Stage
from cotside_trainer.method import costs
from cotside_trainer.method.costs import Cost, timed_line
from cotside_trainer.method.method import Request
from tests.cohorts import cases_in, write_helsinki

NARROW = ("--montage", "centro-parietal")


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    root = tmp_path_factory.mktemp("helsinki")
    write_helsinki(root, 6, duration_s=100)
    return root


@pytest.fixture(scope="module")
def wideband(tmp_path_factory):
    root = tmp_path_factory.mktemp("wideband")
    for seed in range(6):
        Simulation(60, seed, 1).write(root / f"{seed}.edf", root / f"{seed}_events.tsv")
    return root


@pytest.fixture(scope="module")
def cases(folder):
    return cases_in(folder)


@pytest.fixture
def hasty(monkeypatch):
    """Each piece of work is timed once, at its two smallest sizes."""
    monkeypatch.setattr(mosm, "N_STEPS", 2)
    monkeypatch.setattr(costs, "_MOST_REPEATS", 1)
    monkeypatch.setattr(costs, "_stands_out", lambda first, last: last is not first)


def jobs_of(printed):
    return {label: int(n) for label, n in re.findall(r"(?m)^  (\w.*?) {2,}(\d+) ", printed)}


def test_a_line_separates_the_fixed_cost_and_leaves_out_the_first_call(monkeypatch):
    spent = []

    def work(size, folder):
        spent.append(1 + size / 100 + 60 * (not spent))
        (folder / "kept").write_bytes(bytes(10 + 3 * size))

    clock = SimpleNamespace(process_time=lambda: sum(spent), perf_counter=lambda: 3 * sum(spent))
    monkeypatch.setattr(costs, "time", clock)
    found = timed_line(work, 1, 10**6)(10**6)
    assert (found.seconds, found.n_bytes) == pytest.approx((10_001, 3_000_010))
    assert sum(spent) < 80


def test_stages_wait_for_their_last_job_and_early_stopping_gives_a_range(capsys, tmp_path):
    hours = [Cost(3600 * n, n_bytes=1e9) for n in (4, 3, 2, 1, 1)]
    training = [Cost(16 * 3600, spared_s=12 * 3600)]
    forecast = Forecast([Stage("First", lambda: hours), Stage("Then", lambda: training)], n_cores=2)
    assert (forecast.elapsed.least_s, forecast.elapsed.seconds) == (10 * 3600, 22 * 3600)
    with pytest.warns(CotsideWarning, match="more than a night"):
        forecast.show(tmp_path / "not" / "yet")
    printed = capsys.readouterr().out
    assert "15 h on 2 cores, from 20 h of work. Disk: 5.0 GB" in printed
    assert "Early stopping decides: 10 h to 22 h" in printed


def test_a_disk_that_is_too_small_is_named(tmp_path, monkeypatch):
    monkeypatch.setattr(shutil, "disk_usage", lambda _: SimpleNamespace(free=2e6))
    with pytest.warns(CotsideWarning, match=r"has only 2\.0 MB free"):
        Forecast([Stage("Writing", lambda: [Cost(1, n_bytes=3e6)])], 1).show(tmp_path)


@pytest.mark.parametrize("method", ["default", "moe", "mosm", "features-2"])
def test_train_estimates_each_way_of_training_and_writes_nothing(
    cli, folder, tmp_path, hasty, method
):
    flags = ("--preset", "quick", *NARROW, "--estimate", "--out", tmp_path / "run")
    printed = cli("train", method, folder, *flags).output
    fitting = ["Fitting windows"] * (method == "mosm")
    assert jobs_of(printed).keys() == {"Starting", "Preparing windows", "Training", *fitting}
    assert "Estimated time" in printed
    assert not list(tmp_path.iterdir())


def test_a_long_run_prints_its_estimate_first_and_a_short_one_does_not(
    cli, folder, tmp_path, hasty, monkeypatch
):
    words = ("train", "heuristic", folder, *NARROW, "--out")
    assert "Estimated" not in cli(*words, tmp_path / "short").output
    monkeypatch.setattr(preparing, "_MUCH_EEG_S", 600)
    printed = cli(*words, tmp_path / "long").output
    assert printed.index("Estimated time") < printed.index("Training on")
    assert "Estimated" not in cli(*words, tmp_path / "long").output


def test_the_disk_is_what_an_evaluation_then_takes(cases, tmp_path, hasty):
    asked = Request("quick", reading=ReadOptions("centro-parietal"))
    study, experiment = (
        Study(tmp_path, asked, local_workers(1)),
        Contest({"": MethodsInFolds([METHODS["gbdt"]], 2, False)}, 1),
    )
    stages = experiment.stages(study, cases)
    assert [len(stage.costs) for stage in stages] == [6, 0, 2, 6, 1]
    experiment.run(study, cases)
    taken = sum(path.stat().st_size for path in tmp_path.rglob("*") if path.is_file())
    assert 0.5 < Forecast(stages, 1).work.n_bytes / taken < 2


@pytest.mark.parametrize(
    ("words", "jobs"),
    [
        (("--model", "default", *NARROW), {"Scoring given models": 6}),
        (("--protocol", "furui", "--window", 2), {"Measuring": 6}),
        (("--protocol", "faul", *NARROW), {"Measuring": 6, "Training": 20}),
        (("--method", "mosm", "--preset", "bedside"), {"Summing up": 1}),
        (("--protocol", "caro", "--segments", 8), {"Measuring": 6, "Fitting": 8}),
    ],
)
def test_evaluate_counts_the_jobs(cli, wideband, tmp_path, hasty, words, jobs):
    printed = cli("evaluate", wideband, *words, "--estimate", "--jobs", 16, "--out", tmp_path / "o")
    assert jobs_of(printed.output).items() >= jobs.items()
    assert "on 16 cores" in printed.output
    assert not (tmp_path / "o").exists()


@pytest.mark.parametrize(
    ("protocol", "rounds"),
    [("li", [8 * 2 * 4, 2 * 4]), ("ansari", [2]), ("ansari-methods", [6 * 4])],
)
def test_a_protocol_hands_out_all_its_folds_at_once(cases, tmp_path, protocol, rounds):
    class HandedOutError(Exception):
        pass

    def count(label, jobs):
        handed.extend([len(jobs)] * label.startswith("Training"))
        if len(handed) == len(rounds):
            raise HandedOutError
        return [None] * len(jobs)

    handed, experiment = [], paper_protocol(protocol)
    study = Study(tmp_path, Request(), Workers(count, 16))
    stages = [each for each in experiment.stages(study, cases) if "Training" in each.label]
    with pytest.raises(HandedOutError):
        experiment.run(study, cases)
    assert handed == rounds
    assert [stage.may_be_long for stage in stages] == [True] * len(rounds)


def test_a_sample_without_signal_is_an_error_and_no_guess(cli, tmp_path):
    write_signals(tmp_path / "a.edf", [np.zeros((1, 60 * 64))], ["C3-P3"], 64, None, "simulated")
    (tmp_path / "a.csv").write_text("start,end\n0,20\n")
    result = cli("train", "heuristic", tmp_path, "--estimate", "--out", tmp_path / "run")
    assert result.exit_code == 1
    assert "has no usable window" in result.stderr


def test_sampled_stretches_keep_each_patients_share_of_seizure(cases):
    classes = np.repeat([0, SEIZURE, 0], [2000, 1000, 2000])
    short, long = cases[0], replace(cases[1], classes=classes, votes={})
    first, *stretches = sampled_stretches([short, long], 500)
    kept = np.concatenate([each.classes for each in stretches])
    assert first is short
    assert (len(kept), np.sum(kept == SEIZURE)) == (500, 100)
    assert np.all(np.diff([each.first_s for each in stretches]) > 0)
