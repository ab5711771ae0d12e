"""A user's ``torch.nn.Module``, wherever a method goes."""

import json
import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import torch
from scipy import special

import cotside
from cotside_trainer.methods.own import tracing
from cotside_trainer.methods.own.presets import OWN
from cotside_trainer.networks import fit_network as fitting
from tests.bundles import unpack
from tests.cohorts import infant
from tests.export.test_exporting import finds_a_new_infants_seizure
from tests.graphs import FLAGS, READS, SFREQ, WINDOW_S, quietly
from tests.trainer.methods import networks_of_users as users

FILE = Path(users.__file__)
EEG = infant(9, duration_s=30)
BRIEF = replace(OWN.presets["quick"], max_epochs=3, max_steps=3, validation_windows=20)


@pytest.fixture(scope="module")
def dataset(cohort):
    return cotside.load_dataset(cohort)


@pytest.fixture
def brief(monkeypatch):
    monkeypatch.setitem(OWN.presets, "paper", BRIEF)


def test_a_class_in_a_file_learns_and_its_bundle_holds_no_code(cli, cohort, tmp_path):
    file, run, out = Path(shutil.copy(FILE, tmp_path)), tmp_path / "run", tmp_path / "m.cotside"
    flags = (*FLAGS, "--band", 1, 12, "--preset", "quick", "--learning-rate", 0.03)
    assert (
        "reads 4 s at a time, 1–12 Hz"
        in cli("train", f"{file}:Small", cohort, *flags, "--out", run).output
    )
    file.unlink()
    exported = cli("export", run, "--out", out)
    assert ("matches PyTorch" in exported.output, exported.stderr) == (True, "")
    assert finds_a_new_infants_seizure(out)
    manifest, members = unpack(out)
    assert (manifest["architecture"], manifest["not_for_tensorrt"]) == ("Small", [])
    assert not any(b".py" in each for each in (members["network.onnx"], str(manifest).encode()))


KINDS = {
    "Sure": {"output": "probability", "pool": "mean", "clip": 40, "scale": 0.1},
    "Classes": {"output": "logits:1", "pool": "max"},
    "Shares": {"output": "softmax:1"},
    "Together": {"channels": "any"},
    "Images": {"channels": ["C3-P3", "C4-P4", "Fz-Cz"], "fill": "zeros"},
    "Constrained": {},
    "Fourier": {},
}


@pytest.mark.parametrize("name", KINDS)
def test_each_kind_of_module_gives_at_the_cot_what_it_gives_in_pytorch(
    name, dataset, brief, tmp_path, capfd
):
    options, module = READS | KINDS[name], getattr(users, name)()
    run = cotside.train(type(module), dataset, tmp_path / "run", progress=False, **options)
    model = quietly(cotside.export, run, tmp_path / "m.cotside", progress=False)
    assert capfd.readouterr() == ("", "")
    module.load_state_dict(run.state_dict())
    preparation = {key: options[key] for key in options.keys() & {"clip", "scale"}}
    new = cotside.load_dataset(EEG.signal(), [], sfreq=64, ch_names=EEG.ch_names)
    windows = new.windows(SFREQ, WINDOW_S, options["channels"], **preparation).arrays()[0]
    outputs = module.eval()(torch.tensor(windows)).detach().double().numpy()
    if name in ("Sure", "Shares"):
        scores = special.logit(outputs[:, 1] if name == "Shares" else outputs)
    else:
        scores = special.logit(special.softmax(outputs, 1)[:, 1]) if name == "Classes" else outputs
    scores = scores.reshape(31 - WINDOW_S, -1)
    expected = {
        "soft": special.expit(np.sum(special.softmax(scores, 1) * scores, 1)),
        "max": special.expit(scores.max(1)),
        "mean": special.expit(scores).mean(1),
    }[options.get("pool", "soft")]
    trace = quietly(cotside.detect, EEG.signal(), model, sfreq=64, ch_names=EEG.ch_names).trace
    smoothed = np.convolve(expected, np.ones(5) / 5, "valid")
    np.testing.assert_allclose(trace.probability[-len(smoothed) :], smoothed, atol=1e-4)
    assert bool(unpack(model.path)[0]["not_for_tensorrt"]) == (name == "Fourier")


@pytest.mark.parametrize(
    ("name", "flags", "cause"),
    [
        ("Nowhere", (), 'no class "Nowhere"; choose from Small, Together'),
        ("", (), "name the file and the class"),
        ("Plain", (), "not a torch.nn.Module"),
        ("Needy", (), "without arguments raised TypeError"),
        ("Raises", (), "of networks_of_users.py (first line second line)"),
        ("Small", ("--channels", "any"), "check --sfreq, --window and --channels"),
        ("Pair", (), "gives a tuple"),
        ("Classes", (), "--output softmax:N or logits:N"),
        ("Classes", ("--output", "softmax:1"), "not a probability"),
        ("Sure", (), "ends in a sigmoid"),
        ("Infinite", (), "not finite"),
        ("Random", (), "is random"),
        ("Detached", (), "a step of training raised"),
    ],
)
def test_a_fault_is_one_line_before_the_data_are_even_read(cli, tmp_path, name, flags, cause):
    result = cli("train", f"{FILE}:{name}", "absent", *FLAGS, *flags, "--out", tmp_path / "run")
    (line,) = result.stderr.splitlines()
    assert (result.exit_code, cause in line, FILE.name in line) == (1, True, True), line
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("class Net(:", "SyntaxError"),
        ("import absent_library", "ModuleNotFoundError at line 1 of net.py"),
        ("raise SystemExit(0)", "SystemExit"),
        (None, "no such file"),
    ],
)
def test_a_file_that_does_not_load_is_named(cli, tmp_path, text, cause):
    if text:
        (tmp_path / "net.py").write_text(text)
    result = cli("train", f"{tmp_path}/net.py:Net", "absent", *FLAGS, "--out", tmp_path / "run")
    assert (result.exit_code, cause in result.stderr, result.stderr.count("\n")) == (1, True, 1)


def test_a_graph_that_would_differ_is_refused_before_training(tmp_path, monkeypatch):
    class Branching(users.Small):
        def forward(self, x):
            return super().forward(x) * (1 if float(x.abs().max()) > 60 else 30)

    monkeypatch.setattr(tracing, "_WAYS", tracing._WAYS[:2])
    with pytest.raises(cotside.CotsideError, match=r"Branching: .*differs from PyTorch"):
        cotside.train(Branching, "absent", tmp_path, **READS)


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ((f"{FILE}:Small", "--window", 4), "with --sfreq and --channels"),
        (("cnn", "--sfreq", 32), "--sfreq goes with the method FILE.py:CLASS"),
        (("cnn", "--band", 1, 10), "--band goes with the method FILE.py:CLASS"),
        ((f"{FILE}:Small", *FLAGS, "--band", "gamma"), "--band goes with the method student-t"),
        (("abacus",), "or FILE.py:CLASS"),
    ],
)
def test_flags_belong_to_their_method(cli, tmp_path, words, cause):
    result = cli("train", words[0], "absent", *words[1:], "--out", tmp_path)
    assert (result.exit_code, cause in result.stderr) == (2, True)


def test_an_interrupted_run_resumes_to_the_same_weights(dataset, brief, tmp_path, monkeypatch):
    def train(folder):
        return cotside.train(f"{FILE}:Small", dataset, tmp_path / folder, **READS)

    def step_or_stop(*arguments):
        steps.append(step(*arguments))
        if len(steps) == 5:
            raise KeyboardInterrupt

    whole, step, steps = train("whole"), fitting.take_step, []
    monkeypatch.setattr(fitting, "take_step", step_or_stop)
    with pytest.raises(KeyboardInterrupt):
        train("stopped")
    resumed = train("stopped")
    assert (len(steps), resumed.validation_losses) == (5 + 6, whole.validation_losses)
    torch.testing.assert_close(resumed.state_dict(), whole.state_dict(), rtol=0, atol=0)


def test_a_run_notices_a_change_to_its_file_or_to_one_that_it_imports(dataset, brief, tmp_path):
    def train():
        return cotside.train(f"{tmp_path}/net.py:Net", dataset, tmp_path / "run", **READS)

    (tmp_path / "layers.py").write_text(FILE.read_text())
    (tmp_path / "net.py").write_text("from layers import Small as Net\n")
    run = train()
    first = cotside.export(run, tmp_path / "m.cotside").path.read_bytes()
    assert train().validation_losses == run.validation_losses
    (tmp_path / "layers.py").write_text(FILE.read_text().replace(".log1p()", ".sqrt()"))
    with pytest.raises(cotside.CotsideError, match=r"net\.py has changed since"):
        train()
    (tmp_path / "layers.py").write_text(FILE.read_text())
    (tmp_path / "net.py").write_text("from layers import Constrained as Net\n")
    with pytest.raises(cotside.CotsideError, match=r"net\.py has changed since"):
        train()
    with pytest.warns(cotside.CotsideWarning, match="holds the network as it was trained"):
        assert cotside.export(run, tmp_path / "m.cotside").path.read_bytes() == first


def test_a_run_notices_a_change_to_a_class_that_has_no_file(dataset, brief, tmp_path):
    def train(factor):
        cell = {"Small": users.Small, "__name__": "__main__"}
        exec(
            f"class Net(Small):\n def forward(self, x): return super().forward({factor} * x)", cell
        )
        return cotside.train(cell["Net"], dataset, tmp_path, **READS)

    assert train(2).threshold == train(2).threshold
    with pytest.raises(cotside.CotsideError, match="Net has changed since"):
        train(3)


def test_estimates_time_it_and_write_nothing(cli, cohort, brief, tmp_path):
    flags = (*FLAGS, "--estimate", "--out", tmp_path / "out")
    assert "Training" in cli("train", f"{FILE}:Small", cohort, *flags).output
    assert "Training Small" in cli("evaluate", cohort, "--method", f"{FILE}:Small", *flags).output
    assert not list(tmp_path.iterdir())


def test_classes_are_cross_validated_in_worker_processes_beside_a_model(dataset, brief, tmp_path):
    class Small(users.Small):
        """A namesake, which no other process can import."""

    entries = {"methods": [f"{FILE}:Small", Small], "models": "default", "folds": 2}
    result = cotside.evaluate(dataset, tmp_path, jobs=2, **entries, **READS)
    assert list(result.metrics) == ["default", "networks_of_users.Small", "own.Small"]
    assert [each.n_seconds for each in result.comparisons] == [8 * 185, 8 * 185, 8 * 197]
    assert result.comparisons[-1].auroc_difference == 0
    assert json.loads((tmp_path / "metrics.json").read_text())["mode"] == "mixed"
