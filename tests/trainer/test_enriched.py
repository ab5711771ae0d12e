"""The enriched recipe on networks other than the default's."""

from dataclasses import replace

import numpy as np
import pytest
import torch
from scipy import special

import cotside
from cotside.model.bundle import read_bundle
from cotside.simulation.simulation import Simulation
from cotside_export.exporting import ExportOptions, export_run
from cotside_trainer.api.resolving import open_run, resolve
from cotside_trainer.catalogue import METHODS
from cotside_trainer.heads.calibration import channel_shifts
from cotside_trainer.method.run import WEIGHTS
from cotside_trainer.recipes.enriched import fit_pupil
from cotside_trainer.recipes.enriched.held_out_scores import Scorer
from cotside_trainer.recipes.enriched.method import FOLLOWS_THE_DATA
from cotside_trainer.training import train_run
from tests.cohorts import cases_in, export, fitted_in, request, train
from tests.export.test_exporting import finds_a_new_infants_seizure
from tests.graphs import FLAGS
from tests.trainer.methods import networks_of_users as users

ENRICHED = {"recipe": "enriched"}
BRIEF = replace(
    FOLLOWS_THE_DATA, max_epochs=2, max_steps=30, batch_size=32, validation_windows=40, width=16
)
TOKEN = replace(BRIEF, max_steps=2, batch_size=16, validation_windows=16, width=8)


@pytest.fixture(autouse=True)
def few_waveforms(monkeypatch):
    monkeypatch.setattr("cotside_trainer.recipes.enriched.material._MOST_DISCHARGES", 600)


def enriched(method, cohort, folder, schedule=BRIEF):
    return train(method, cohort, folder, ENRICHED, window_s=None, schedule=schedule)


def test_statenet_learns_and_is_calibrated_on_what_the_runtime_gives(cohort, tmp_path):
    run = enriched("statenet", cohort, tmp_path / "run")
    export(run, tmp_path / "m.cotside")
    assert finds_a_new_infants_seizure(tmp_path / "m.cotside")
    fitted, bundle = fitted_in(run), read_bundle(tmp_path / "m.cotside")
    assert bundle.manifest.front_end.cancels_lines
    assert len(bundle.channel_shifts) == 17
    ours = Scorer(fitted.network, 16).unsmoothed_trace(fitted.head, run.sources()[0])
    trace = cotside.detect(cases_in(cohort)[0].path, tmp_path / "m.cotside").trace
    assert trace.probability[15] == pytest.approx(ours[15], abs=1e-4)


def test_the_cnn_is_pruned_and_gets_a_new_forest(cohort, tmp_path, monkeypatch, few_trees):
    monkeypatch.setattr("cotside_export.pruning.enriched._MOST_ROUNDS", 2)
    schedule, said = replace(BRIEF, max_steps=100, validation_windows=0), []
    run = enriched("cnn-rf", cohort, tmp_path / "run", schedule)
    export_run(*open_run(run.folder), tmp_path / "m.cotside", ExportOptions(), said.append)
    assert "7,550 parameters" in said[0]
    assert read_bundle(tmp_path / "m.cotside").manifest.results["parameters"] < 7550
    case = cases_in(cohort)[0]
    scores = cotside.detect(case.path, tmp_path / "m.cotside").trace.probability
    assert np.nanmean(scores[case.classes == 1]) > np.nanmean(scores[case.classes == 0]) + 0.2


def test_the_cnn_resumes_to_the_same_weights(cohort, tmp_path, monkeypatch, few_trees):
    schedule, save = replace(TOKEN, validation_windows=0), fit_pupil.save_checkpoint
    run = enriched("cnn-rf", cohort, tmp_path / "run", schedule)

    def save_and_stop(*arguments):
        save(*arguments)
        raise KeyboardInterrupt

    monkeypatch.setattr(fit_pupil, "save_checkpoint", save_and_stop)
    with pytest.raises(KeyboardInterrupt):
        enriched("cnn-rf", cohort, tmp_path / "again", schedule)
    monkeypatch.setattr(fit_pupil, "save_checkpoint", save)
    again = enriched("cnn-rf", cohort, tmp_path / "again", schedule)
    np.testing.assert_equal(again.arrays(WEIGHTS), run.arrays(WEIGHTS))


@pytest.mark.parametrize("name", ["statenet", "cnn"])
@torch.no_grad()
def test_a_window_is_described_alike_alone_and_within_a_stream(name):
    method = METHODS[name].enriched
    network, sfreq = method.build(method.front_end, BRIEF).eval(), method.front_end.sfreq
    signals = 30 * torch.randn(2, 19 * sfreq)
    frames = network.frames(signals)
    alone = network.describe(signals[:, 3 * sfreq :])
    torch.testing.assert_close(alone, frames[:, 3:].mean(dim=1), atol=1e-4, rtol=1e-4)
    assert frames.shape[1] == 3 + network.frames(signals[:, : 16 * sfreq]).shape[1]


def test_a_mixture_keeps_its_experts_weights(cohort, tmp_path):
    export(enriched("moe", cohort, tmp_path / "run", TOKEN), tmp_path / "m.cotside")
    features = read_bundle(tmp_path / "m.cotside").array("reference/features.npy")
    np.testing.assert_allclose(features[:, 1:].sum(axis=1), 1, atol=1e-5)


@pytest.mark.parametrize(
    ("module", "reads"),
    [
        (users.Shares, {"channels": "each", "output": "softmax:1", "band": "none", "sfreq": 25}),
        (users.Together, {"channels": "any", "band": (1, 70), "sfreq": 200}),
        (users.Images, {"channels": ["C3-P3", "C4-P4", "Fz-Cz"], "sfreq": 32}),
    ],
)
def test_a_users_network_takes_it_on_any_channels_and_at_any_rate(module, reads, tmp_path):
    for number in range(8):
        simulation = Simulation(100, number, 1, artefacts_per_hour=0, sfreq=200)
        simulation.write(tmp_path / f"ward/p{number}.edf", tmp_path / f"ward/p{number}.tsv")
    (method,) = resolve([module], ENRICHED | reads, 4)
    asked = request(window_s=None, schedule=replace(TOKEN, max_steps=10, learning_rate=0.02))
    run = train_run(method, asked, cases_in(tmp_path / "ward"), tmp_path / "run")
    export(run, tmp_path / "m.cotside")
    bundle, head = read_bundle(tmp_path / "m.cotside"), fitted_in(run).head
    assert bundle.manifest.front_end.cancels_lines == (reads["sfreq"] != 25)
    np.testing.assert_equal(bundle.channel_shifts, head.shifts)
    log_odds = bundle.array("reference/features.npy")[:, 0]
    expected = special.expit(np.polyval(head.coefficients, log_odds))
    np.testing.assert_allclose(bundle.array("reference/probability.npy"), expected, atol=1e-6)


def test_one_flag_chooses_it_for_every_network_of_an_evaluation():
    names = ["statenet", "cnn", "default", "features-2"]
    methods = resolve(names, ENRICHED | {"steps": "50"})
    assert [getattr(each, "steps", None) for each in methods] == [50, 50, 50, None]
    assert resolve(["statenet"], {"recipe": "supervised"}) == [METHODS["statenet"]]


def test_what_cannot_take_it_is_refused(cli, cohort, run, tmp_path):
    own = f"{users.__file__}:Small"
    for words, cause in (
        (("gbdt", "--recipe", "enriched"), "goes with the methods cnn-rf, cnn, statenet"),
        (("default", "--recipe", "supervised"), "goes with the methods"),
        (("statenet", "--steps", 9), "goes with the method default or --recipe enriched"),
        (("statenet", "--recipe", "enriched", "--init", "default"), "method default alone"),
        ((own, *FLAGS, "--recipe", "enriched", "--epochs", 2), "leave out --epochs"),
    ):
        result = cli("train", words[0], cohort, *words[1:], "--out", tmp_path / "run")
        assert cause in result.stderr
    result = cli("train", "cnn-rf", cohort, "--recipe", "enriched", "--out", run.folder)
    assert "differs in its --recipe" in result.stderr


def test_shifts_are_filled_in_between_the_measured_numbers_of_channels():
    shifts = channel_shifts({2: -2.0, 8: 0.0})
    np.testing.assert_allclose(shifts[[0, 1, 3]], [-2, -2, -1])
    assert len(shifts) == 7
