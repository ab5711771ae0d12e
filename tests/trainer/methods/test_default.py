"""Training and fine-tuning the default method, and what the bundled model promises."""

from dataclasses import replace

import edfio
import numpy as np
import pytest
import torch

import cotside
from cotside.conditioning.settings import EventSettings
from cotside.model.bundle import DEFAULT_BUNDLE, read_bundle
from cotside.recording.options import ReadOptions
from cotside_export.writing import write_bundle
from cotside_trainer.catalogue import METHODS
from cotside_trainer.data.windows import WindowSet
from cotside_trainer.heads import calibration
from cotside_trainer.heads.event_rules import replay
from cotside_trainer.heads.linear import LOGISTIC
from cotside_trainer.method.network import Size
from cotside_trainer.method.run import WEIGHTS
from cotside_trainer.methods.default.ensemble import Ensemble
from cotside_trainer.recipes.enriched import fit_enriched as training
from cotside_trainer.recipes.enriched import waveforms
from cotside_trainer.recipes.enriched.body_signals import body_signals
from cotside_trainer.recipes.enriched.examples import Batch, Examples
from cotside_trainer.recipes.enriched.held_out_scores import Scorer
from cotside_trainer.recipes.enriched.method import LOW_RATE
from cotside_trainer.recipes.enriched.sources import source_weights
from tests.cohorts import cases_in, export, fitted_in, infant, train, write_bids
from tests.export.test_exporting import finds_a_new_infants_seizure
from tests.polygraphy import FIRST_DEFAULT, HEAVING, PULSE, SFREQ, TIMES_S
from tests.stored.test_stored import V2

METHOD = METHODS["default"]
BRIEF = replace(METHOD.presets["quick"], max_steps=15, batch_size=32, validation_windows=40)
LENIENT = {"false_alarms": "60"}  # So that minutes of held-out EEG are enough to set the rules.


def trained(cohort, folder, **changes):
    return train("default", cohort, folder, **({"window_s": None, "schedule": BRIEF} | changes))


@pytest.fixture(scope="module")
def default_run(cohort, tmp_path_factory):
    return trained(cohort, tmp_path_factory.mktemp("default") / "run", options=LENIENT)


@pytest.fixture(scope="module")
def exported(default_run, tmp_path_factory):
    path = tmp_path_factory.mktemp("default") / "m.cotside"
    export(default_run, path)
    return path


def test_it_trains_exports_and_finds_a_simulated_seizure(default_run, exported):
    assert finds_a_new_infants_seizure(exported)
    assert default_run.arrays(LOGISTIC)["coefficients"].tolist() != [1, 0]


def test_the_ensemble_is_calibrated_on_patients_that_no_member_saw(cohort, tmp_path, monkeypatch):
    seen, judged = set(), set()

    def log_odds(_, windows, indices, n_channels=0):
        judged.update(windows._names[windows.patients[indices]])
        return (windows.labels[indices] + np.linspace(0, 2, len(indices)))[:, np.newaxis]

    def fit(pupil, number, material, *_, **__):
        seen.update(material.windows._names)

    monkeypatch.setattr(training, "fit_pupil", fit)
    monkeypatch.setattr(Scorer, "recent", log_odds)
    run = trained(cohort, tmp_path / "run")
    assert judged == set(run.outcome.validation_patients)
    assert (len(seen), len(judged), len(seen | judged)) == (6, 2, 8)


def test_calibration_reads_what_the_runtime_smooths(default_run, exported, cohort):
    bundle, usual = read_bundle(exported), exported.with_name("usual.cotside")
    write_bundle(replace(bundle, manifest=replace(bundle.manifest, events=EventSettings())), usual)
    trace = cotside.detect(cases_in(cohort)[0].path, usual).trace
    windows = WindowSet(default_run.sources()[:1])
    indices, trained = np.arange(0, len(windows), 9), fitted_in(default_run)
    log_odds = Scorer(trained.network, 16).recent(windows, indices)
    smoothed = calibration.smoothed(trained.head.coefficients, log_odds)
    np.testing.assert_allclose(smoothed, trace.probability[windows._second[indices]], atol=1e-4)


def test_the_rules_are_chosen_on_the_runtimes_own_trace_and_ship(default_run, exported, cohort):
    fitted, rules = fitted_in(default_run), default_run.outcome.rules
    raw = Scorer(fitted.network, 16).unsmoothed_trace(fitted.head, default_run.sources()[0])
    trace = cotside.detect(cases_in(cohort)[0].path, exported).trace
    np.testing.assert_allclose(replay(raw, rules.events, 16)[0], trace.probability, atol=1e-4)
    assert read_bundle(exported).manifest.events == rules.events
    assert read_bundle(exported).manifest.results["validation_hours"] == 0.1


def test_an_easy_data_set_does_not_pull_the_threshold_down():
    probability = np.r_[np.linspace(0.3, 1, 50), np.linspace(0, 0.6, 50), np.full(5000, 0.01)]
    labels, groups = np.repeat([1, 0, 0], [50, 50, 5000]), np.repeat([0, 1], [100, 5000])
    alone = calibration.quiet_threshold(probability[:100], labels[:100], np.ones(100), groups[:100])
    assert calibration.quiet_threshold(probability, labels, np.ones(5100), groups) == alone > 0.55


def test_each_data_sets_background_weighs_the_same_whatever_its_size(default_run):
    first, *others = default_run.sources()
    windows = WindowSet([replace(first, dataset="small"), *others])
    small = (windows.datasets == "small") & (windows.labels == 0)
    assert source_weights(windows, None)[small].sum() == pytest.approx(1 / 4)
    assert source_weights(windows, "small")[small].sum() == pytest.approx(1 / 3)


def test_a_run_of_the_first_recipe_is_kept_if_finished_and_else_begun_again(
    cohort, tmp_path, monkeypatch
):
    monkeypatch.setattr(training, "fit_pupil", lambda *_, **__: None)
    with monkeypatch.context() as first:
        first.setitem(METHODS, "default", replace(METHOD, front_end=LOW_RATE))
        old = trained(cohort, tmp_path / "run", schedule=replace(BRIEF, revision=1))
    assert trained(cohort, tmp_path / "run") == old
    replace(old, record=replace(old.record, outcome=None)).save()
    (old.folder / "checkpoints").mkdir()
    assert trained(cohort, tmp_path / "run").record.plan.schedule == BRIEF


def test_real_ecg_and_breathing_come_from_a_folder_and_an_unplugged_lead_does_not(tmp_path):
    leads = {"ECG": PULSE, "Resp": HEAVING, "ECG2": 50 * np.sin(2 * np.pi * 50 * TIMES_S)}
    signals = [edfio.EdfSignal(lead, SFREQ, label=label) for label, lead in leads.items()]
    edfio.Edf(signals).write(tmp_path / "cot.edf")
    assert body_signals([], ReadOptions(), tmp_path, METHOD.front_end).shape == (2 * 24, 20 * 32)
    infant(0).write(tmp_path / "eeg.edf")
    with pytest.raises(cotside.CotsideError, match=r"eeg.edf: --artefacts needs"):
        body_signals([], ReadOptions(), tmp_path, METHOD.front_end)


def test_an_interrupted_run_resumes_to_the_same_model(default_run, cohort, tmp_path, monkeypatch):
    draw, calls = Examples.draw, []

    def draw_or_stop(*arguments):
        calls.append(0)
        if len(calls) == 50:
            raise KeyboardInterrupt
        return draw(*arguments)

    monkeypatch.setattr(Examples, "draw", draw_or_stop)
    with pytest.raises(KeyboardInterrupt):
        trained(cohort, tmp_path / "run", options=LENIENT)
    resumed = trained(cohort, tmp_path / "run", options=LENIENT)
    assert len(calls) == 50 + 9 * BRIEF.max_steps
    np.testing.assert_equal(resumed.arrays(WEIGHTS), default_run.arrays(WEIGHTS))


def test_fine_tuning_starts_from_the_model_and_keeps_its_credits(cli, model, tmp_path, monkeypatch):
    monkeypatch.setitem(METHOD.presets, "quick", replace(BRIEF, max_steps=2))
    ward, run = write_bids(tmp_path / "ward", n_patients=1), tmp_path / "run"
    printed = cli("train", "default", ward, "--init", "default", "--preset", "quick", "--out", run)
    assert "calibration is kept" in printed.output
    assert cli("export", run, "--out", tmp_path / "m.cotside").exit_code == 0
    first, tuned = read_bundle(DEFAULT_BUNDLE), read_bundle(tmp_path / "m.cotside")
    assert 0 < np.median(np.abs(tuned.array("weights.npy") - first.array("weights.npy"))) < 0.01
    assert tuned.manifest.training.data[:-1] == first.manifest.training.data
    assert len(tuned.manifest.training.patients) == len(first.manifest.training.patients) + 1
    assert tuned.manifest.events.threshold == model.threshold
    assert (
        "differs in its --init"
        in cli("train", "default", ward, "--preset", "quick", "--out", run).stderr
    )


@pytest.mark.parametrize(("rate", "n_held_out"), [({}, 0), (LENIENT, 2)])
def test_fine_tuning_holds_patients_out_only_if_they_can_count_false_alarms(
    cohort, tmp_path, rate, n_held_out
):
    options, schedule = {"init": "default"} | rate, replace(BRIEF, max_steps=1, max_epochs=1)
    run = trained(cohort, tmp_path / "run", options=options, schedule=schedule)
    assert len(run.outcome.validation_patients) == n_held_out
    network = fitted_in(run).network
    tuned = {name: each.clone() for name, each in network.named_buffers()}
    network.load_tunable_weights(read_bundle(DEFAULT_BUNDLE).array("weights.npy").copy())
    torch.testing.assert_close(tuned, dict(network.named_buffers()), rtol=0, atol=0)


@pytest.mark.parametrize("earlier", [FIRST_DEFAULT, V2 / "monitor/model.cotside"])
def test_an_earlier_ensemble_can_still_be_fine_tuned(tmp_path, earlier):
    ward, schedule = write_bids(tmp_path / "ward", n_patients=1), replace(BRIEF, max_steps=1)
    run = trained(ward, tmp_path / "run", options={"init": str(earlier)}, schedule=schedule)
    first, tuned = read_bundle(earlier), fitted_in(run).network
    assert 0 < np.median(np.abs(tuned.tunable_weights() - first.array("weights.npy"))) < 0.01


def test_the_student_learns_from_four_teachers_and_ships_alone(default_run, exported):
    network = fitted_in(default_run).network
    *teachers, student = METHOD.pupils(network, default_run.record.plan).values()
    assert (len(teachers), [student.network]) == (4, network.each)
    batch = Batch(30 * torch.randn(8, 1, 512), torch.zeros(8), 1)
    for each in teachers:
        each.network.load_state_dict(student.network.state_dict())
    assert student.loss(batch).item() == pytest.approx(0, abs=1e-9)
    teachers[3].network.joint_judge[2].bias.data += 2
    assert student.loss(batch).item() == pytest.approx(0.5**3 / 3, rel=1e-3)
    assert read_bundle(exported).array("weights.npy").size == network.tunable_weights().size


def test_what_cannot_be_fine_tuned_is_refused(cli, run, cohort, tmp_path):
    export(run, tmp_path / "cnn.cotside", prune=False)
    for words, cause in (
        (("default", "--init", tmp_path / "cnn.cotside"), "its method is cnn-rf"),
        (("default", "--init", tmp_path / "absent.cotside"), "no such file"),
        (("default", "--window", 30), "leave out --window"),
        (("default", "--preset", "bedside"), "preset of default"),
        (("default", "--calibrate-on", "elsewhere"), "data set"),
        (("default", "--steps", "many"), "a whole number"),
        (("default", "--false-alarms", "nan"), "a number over 0"),
        (("cnn", "--init", "default"), "goes with the method default"),
    ):
        result = cli("train", words[0], cohort, *words[1:], "--out", tmp_path / "run")
        assert result.exit_code != 0
        assert cause in result.stderr
    assert not (tmp_path / "run").exists()


@torch.no_grad()
def test_a_frame_reads_exactly_seven_seconds():
    network, signal = Ensemble(Size(32, 8)).eval(), 20 * torch.randn(1, 512)
    frames = network.frames(signal)
    assert frames.shape[1] == 10
    np.testing.assert_allclose(network.frames(signal[:, 96:320]), frames[:, 3:4], atol=1e-5)


def test_simulated_discharges_repeat_and_most_mimics_do_not():
    def repetition(kinds):
        waves = waveforms.draw_waveforms(kinds, 100, METHOD.front_end, np.random.default_rng(0))
        assert np.allclose(waves.std(axis=1), 1, atol=1e-3)
        seconds = np.abs(waves).reshape(100, 10, -1).max(axis=2)
        return np.median(np.quantile(seconds, 0.2, axis=1) / seconds.max(axis=1))

    assert repetition(waveforms.DISCHARGES) > 3 * repetition(waveforms.MIMICS)


@pytest.mark.parametrize("n_channels", [1, 2, 20])
def test_the_bundled_model_scores_from_the_sixteenth_second_on_any_channels(model, n_channels):
    samples = np.tile(infant(0, duration_s=20).signal(), (2, 1))[:n_channels]
    names = ["Fp1", "Fp2", "F3", "F4", "F7", "F8", "Fz", "C3", "C4", "Cz"]
    labels = [f"{name}-{end}" for name in names for end in ("O1", "O2")][:n_channels]
    trace = cotside.detect(samples, model, sfreq=64, ch_names=labels, montage="as-recorded").trace
    assert trace.n_channels.tolist() == [0] * 15 + [n_channels] * 5


@pytest.mark.parametrize("slope", [0.5, 1, 1.5])
def test_the_bundled_model_takes_no_steady_noise_for_a_seizure(model, slope):
    hertz, names = np.fft.rfftfreq(64 * 120, 1 / 64), infant(0).ch_names
    white = np.random.default_rng(0).normal(size=(len(names), 64 * 120))
    noise = np.fft.irfft(np.fft.rfft(white) / (hertz + 0.3) ** slope)
    assert not cotside.detect(40 * noise / noise.std(), model, sfreq=64, ch_names=names).events
