"""STATENet, the mixture and the baselines, from training to the report. All EEG is simulated."""

import json
from dataclasses import replace

import numpy as np
import pytest
import torch
from scipy import special

import cotside
from cotside.model.loaded import load_bundle
from cotside.recording.options import ReadOptions
from cotside.recording.sources import open_recording
from cotside.results.evidence import evidence_map
from cotside_trainer.catalogue import METHODS
from cotside_trainer.method.network import Size
from cotside_trainer.method.run import WEIGHTS
from cotside_trainer.methods.li.mixture import MixtureOfExperts
from cotside_trainer.methods.li.statenet import Attention, StateNet
from cotside_trainer.networks import fit_network as fitting
from cotside_trainer.training import train_run
from tests.cohorts import cases_in, export, fitted_in, infant, request, train, write_helsinki
from tests.export.test_exporting import finds_a_new_infants_seizure

QUICK = replace(METHODS["statenet"].presets["quick"], max_epochs=8, head_windows=200, batch_size=6)
BRIEF = replace(QUICK, max_epochs=1, max_steps=2, head_windows=40, validation_windows=20, width=8)


def exported(method, cohort, folder, schedule=QUICK, **changes):
    run = train(
        method, cohort, folder / "run", preset="quick", window_s=8, schedule=schedule, **changes
    )
    export(run, folder / "m.cotside")
    return run, folder / "m.cotside"


@pytest.fixture(scope="module")
def statenet(cohort, tmp_path_factory):
    return load_bundle(exported("statenet", cohort, tmp_path_factory.mktemp("statenet"))[1])


def test_attention_is_equations_5_and_6():
    attention, nodes = Attention(4), torch.randn(1, 3, 4)
    w, m = attention.project.weight.detach().numpy(), nodes[0].numpy()
    alpha = special.softmax([[(w @ i) @ (w @ j) for j in m] for i in m], axis=1)
    expected = [sum(alpha[c, k] * (w @ m[k]) for k in range(3)) for c in range(3)]
    np.testing.assert_allclose(attention(nodes)[0].detach(), expected, atol=1e-6)


@pytest.mark.parametrize("sfreq", [32, 200])
@torch.no_grad()
def test_a_frame_ends_with_its_second_and_ignores_later_ones(sfreq):
    network, signal = StateNet(Size(sfreq, 8)), 30 * torch.randn(1, 10 * sfreq)
    frames = network.frames(signal)
    np.testing.assert_allclose(network.frames(signal[:, :-sfreq]), frames[:, :-1], atol=1e-5)
    signal[0, -1] += 1000
    assert not torch.allclose(network.frames(signal)[:, -1], frames[:, -1])


def test_statenet_finds_a_seizure_on_18_channels_and_on_3(statenet):
    assert finds_a_new_infants_seizure(statenet)
    samples, ch_names = focal_seizure("C3")
    with pytest.warns(cotside.CotsideWarning, match="not in the centro-parietal montage"):
        result = cotside.detect(
            samples, statenet, sfreq=64, ch_names=ch_names, montage="centro-parietal"
        )
    assert len(result.channels) == 3
    assert result.trace.probability[42:50].min() > result.trace.probability[12:38].max()


def test_statenet_trained_on_3_channels_runs_on_18(cohort, tmp_path):
    _, path = exported("statenet", cohort, tmp_path, reading=ReadOptions("centro-parietal"))
    samples, ch_names = focal_seizure("C3")
    result = cotside.detect(samples, path, sfreq=64, ch_names=ch_names, montage="double-banana")
    assert len(result.channels) == 18
    assert result.trace.probability[44:50].mean() > result.trace.probability[12:38].mean()


def test_shared_frames_give_what_each_window_gives_alone(statenet, monkeypatch):
    simulation = infant(5, duration_s=60)
    samples = simulation.signal()
    samples[2, 20 * 64 : 26 * 64] = np.nan

    def trace(step):
        detector = cotside.Detector(statenet, 64, simulation.ch_names)
        updates = [detector.push(samples[:, at : at + step]) for at in range(0, 3840, step)]
        return np.concatenate([update.trace.probability for update in updates])

    shared = trace(3840)
    np.testing.assert_array_equal(trace(50), shared)
    features = statenet.features
    monkeypatch.setattr(features, "stream", lambda: lambda span: features(span.windows))
    np.testing.assert_allclose(trace(3840), shared, atol=1e-6)


def focal_seizure(electrode):
    """Ten seconds of sharp waves at one electrode, from 40 s."""
    simulation = infant(200, duration_s=90, n_seizures=0)
    samples, phase = simulation.signal(), np.arange(640) / 64 * 2.1 * 2 * np.pi
    samples[simulation.ch_names.index(f"EEG {electrode}-Ref"), 2560:3200] += 90 * (
        np.sin(phase) + 0.4 * np.sin(2 * phase)
    )
    return samples, simulation.ch_names


@pytest.mark.parametrize("electrode", ["C3", "T4", "Cz"])
def test_occlusion_finds_the_channels_and_the_time(statenet, electrode):
    samples, ch_names = focal_seizure(electrode)
    recording = open_recording(samples, ReadOptions(), 64, ch_names)
    involved = [electrode in name.split("-") for name in recording.montage.ch_names]
    evidence = evidence_map(recording, statenet, 30, 60)
    channel, second = np.unravel_index(evidence.argmax(), evidence.shape)
    assert involved[channel]
    assert 40 <= 30 + second < 50
    assert (
        evidence[involved, 10:20].mean() > 2 * np.delete(evidence[involved], np.s_[10:20], 1).mean()
    )
    assert evidence[involved, 10:20].mean() > 3 * evidence[np.logical_not(involved), 10:20].mean()


def test_the_event_names_those_channels_and_the_report_shades_them(statenet, tmp_path):
    samples, ch_names = focal_seizure("C3")
    result = cotside.detect(samples, statenet, sfreq=64, ch_names=ch_names, threshold=0.8)
    assert [event.channels for event in result.events] == [("F3-C3", "C3-P3")]
    result.save(tmp_path, stem="focal")
    assert 'class="evidence"' in (tmp_path / "focal_report.html").read_text()


@pytest.mark.parametrize("method", ["gbdt", "rocket"])
def test_the_baselines_without_gradients_find_a_seizure(method, cohort, tmp_path):
    assert finds_a_new_infants_seizure(exported(method, cohort, tmp_path)[1])


def test_the_mixtures_experts_stay_frozen_while_its_gate_learns(cohort, tmp_path):
    run, _ = exported("moe", cohort, tmp_path, BRIEF)
    mixture = fitted_in(run).network
    before = {name: each.clone() for name, each in mixture.state_dict().items()}
    fitting.fit(mixture, *run.sides(run.outcome.validation_patients), BRIEF, seed=1)
    changed = {
        n.split(".")[0] for n, each in mixture.state_dict().items() if not each.equal(before[n])
    }
    assert changed == {"embed", "gate"}
    windows = 30 * torch.randn(5, 4, 256)
    with torch.no_grad():
        outputs = mixture.eval().outputs(mixture.features(windows))
        opinions = torch.stack([mixture.members[n](windows).sigmoid() for n in mixture.experts], 1)
    np.testing.assert_allclose(outputs[:, 1:].sum(1), 1, atol=1e-6)
    np.testing.assert_allclose(outputs[:, 0], (opinions * outputs[:, 1:]).sum(1), atol=1e-6)
    assert outputs[:, 1].std() > 0


def test_a_mixture_takes_over_trained_experts_and_ends_as_if_it_had_trained_them(
    cohort, tmp_path, monkeypatch
):
    def trained(method, cache):
        asked = request(preset="quick", window_s=8, schedule=BRIEF, reading=narrow)
        return train_run(
            method, asked, cases, tmp_path / cache / method.name, cache=tmp_path / cache / "cache"
        )

    cases, narrow = cases_in(cohort)[:4], ReadOptions("centro-parietal")
    stepped, step = [], fitting.take_step
    alone = trained(METHODS["moe"], "own")
    for part in METHODS["moe"].parts:
        trained(part, "shared")
    monkeypatch.setattr(fitting, "take_step", lambda *a: stepped.append(type(a[0])) or step(*a))
    np.testing.assert_equal(
        trained(METHODS["moe"], "shared").arrays(WEIGHTS), alone.arrays(WEIGHTS)
    )
    assert set(stepped) == {MixtureOfExperts}


def test_the_papers_protocol_runs_on_the_helsinki_layout(cli, tmp_path, monkeypatch):
    from cotside_evaluation.protocols import li

    kept = ("gbdt", "statenet", "moe")
    monkeypatch.setattr(li, "_TABLE_I", {method: li._TABLE_I[method] for method in kept})
    monkeypatch.setattr(li, "_N_FOLDS", 2)
    for method in (*map(METHODS.get, kept), *METHODS["moe"].parts):
        monkeypatch.setitem(method.presets, "quick", BRIEF)
    write_helsinki(tmp_path / "data", 6, duration_s=50)
    flags = "--protocol", "li", "--preset", "quick", "--window", 6, "--jobs", 1
    printed = cli("evaluate", tmp_path / "data", *flags, "--out", tmp_path / "out").output
    assert "; paper 0.91" in printed
    assert "statenet from 18 to 3" in printed
    assert "reads the EEG at 32 Hz in place of 200 Hz" in printed
    systems = json.loads((tmp_path / "out/metrics.json").read_text())["systems"]
    moved, unmoved = systems["statenet from 18 to 3"], systems["statenet on 18"]
    assert moved["models"] == unmoved["models"]
    assert moved["curves"] != unmoved["curves"]
    for patient in systems["moe on 18"]["patients"]:
        assert list(patient["expert_weights"]) == ["GRU", "TCN", "DCRNN", "STATENet"]
        assert sum(patient["expert_weights"].values()) == pytest.approx(1)
    assert "Mean weight of each network" in (tmp_path / "out/report.html").read_text()
