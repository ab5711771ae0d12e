import json
import shutil
import signal
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import torch

from cotside import CotsideError
from cotside_trainer.api.resolving import open_run
from cotside_trainer.catalogue import METHODS
from cotside_trainer.heads.forest import TREES
from cotside_trainer.method.method import Request
from cotside_trainer.method.planning import choices_for
from cotside_trainer.method.run import WEIGHTS
from cotside_trainer.methods.ansari.network import AnsariCnn
from cotside_trainer.networks import fit_network as fitting
from tests.cohorts import SHORT, cases_in, train, write_helsinki

KILLED_IN_THE_THIRD_EPOCH = """
import os, signal, sys
from pathlib import Path
from cotside_trainer.networks import fit_network as fitting
from tests.cohorts import train

score, calls = fitting.score_network, []
def score_or_die(*arguments):
    calls.append(0)
    if len(calls) == 3:
        os.kill(os.getpid(), signal.SIGKILL)
    return score(*arguments)
fitting.score_network = score_or_die
train("cnn-rf", Path(sys.argv[1]), Path(sys.argv[2]))
"""


def test_it_learns_simulated_seizures_with_whole_patients_held_out(run):
    assert run.outcome.validation_error < 0.2
    assert len(run.outcome.validation_patients) == 2
    training, validation = run.sides(run.outcome.validation_patients)
    patients = [{source.patient for source in side._sources} for side in (training, validation)]
    assert not patients[0] & patients[1]
    assert len(run.arrays(TREES)["sizes"]) == 100


@pytest.mark.skipif(sys.platform == "win32", reason="needs SIGKILL")
def test_a_killed_run_resumes_to_the_same_model(run, cohort, tmp_path, monkeypatch):
    command = [sys.executable, "-c", KILLED_IN_THE_THIRD_EPOCH, cohort, tmp_path / "run"]
    killed = subprocess.run(command, cwd=Path(__file__).parents[2], check=False)
    assert killed.returncode == -signal.SIGKILL
    with pytest.raises(CotsideError, match="has not finished"):
        _ = open_run(tmp_path / "run")[1].outcome
    epochs, score = [], fitting.score_network
    monkeypatch.setattr(fitting, "score_network", lambda *a: epochs.append(0) or score(*a))
    resumed = train("cnn-rf", cohort, tmp_path / "run")
    assert len(epochs) == SHORT.max_epochs - 2
    assert resumed.outcome == run.outcome
    for name in (WEIGHTS, TREES):
        np.testing.assert_equal(resumed.arrays(name), run.arrays(name))


def test_early_stopping_returns_to_the_best_epoch(run, monkeypatch):
    losses, seen = iter([0.5, 0.3, 0.4, 0.35, 0.1]), []

    def score(network, *_):
        seen.append(network.output.weight.detach().clone())
        return fitting.Score(next(losses), 0)

    monkeypatch.setattr(fitting, "score_network", score)
    network, schedule = AnsariCnn(), replace(SHORT, max_epochs=9, max_steps=1, patience=2)
    sides = run.sides(run.outcome.validation_patients)
    assert fitting.fit(network, *sides, schedule, seed=0) == [0.5, 0.3, 0.4, 0.35]
    assert torch.equal(network.output.weight, seen[1])
    assert not torch.equal(seen[1], seen[3])


def test_a_folder_is_never_taken_over_by_another_run(run, cohort, tmp_path):
    folder = shutil.copytree(run.folder, tmp_path / "run")
    with pytest.raises(CotsideError, match="differs in its seed"):
        train("cnn-rf", cohort, folder, seed=1)
    with pytest.raises(CotsideError, match="holds other files"):
        train("cnn-rf", cohort, tmp_path)
    shutil.rmtree(folder / "cache")
    with pytest.raises(CotsideError, match="repeat the cotside train command"):
        open_run(folder)[1].sources()
    assert len(train("cnn-rf", cohort, folder).sources()) == 8


def test_a_run_of_a_newer_format_is_refused(tmp_path):
    (tmp_path / "run.json").write_text(json.dumps({"format_version": 99}))
    with pytest.raises(CotsideError, match="newer cotside"):
        open_run(tmp_path)[1]


def test_the_window_is_the_papers_unless_the_recordings_are_shorter(cohort, tmp_path):
    write_helsinki(tmp_path, 3, duration_s=40)
    clips = cases_in(tmp_path)
    assert choices_for(METHODS["cnn-rf"], Request(), cases_in(cohort)).front_end.window_s == 90
    for preset in ("paper", "quick"):
        assert choices_for(METHODS["cnn-rf"], Request(preset), clips).front_end.window_s == 40
    with pytest.raises(CotsideError, match="pass --window 42"):
        choices_for(METHODS["cnn-rf"], Request(window_s=90), clips)
    with pytest.raises(CotsideError, match="at least 29 s"):
        choices_for(METHODS["cnn-rf"], Request(window_s=10), clips)
