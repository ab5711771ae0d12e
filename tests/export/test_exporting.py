import re
import shutil
from dataclasses import replace

import numpy as np
import onnx
import pytest
import torch

import cotside
from cotside.conditioning.front_end import Block
from cotside.conditioning.windows import Windows
from cotside.model.backends.onnx_runtime import OnnxNetwork
from cotside.model.bundle import Bundle
from cotside.model.features import features_of
from cotside.model.manifest import Manifest
from cotside_export import exporting
from cotside_export.graph import to_onnx
from cotside_export.operators import not_for_tensorrt
from cotside_trainer.api.resolving import open_run
from cotside_trainer.catalogue import METHODS
from cotside_trainer.method.network import Network, Size
from cotside_trainer.method.run import WEIGHTS
from cotside_trainer.networks.deployed import Deployed
from tests.bundles import unpack
from tests.cohorts import SHORT, export, fitted_in, infant, train


def finds_a_new_infants_seizure(path):
    simulation = infant(seed=100)
    (seizure,) = simulation.seizures
    result = cotside.detect(simulation.signal(), path, sfreq=64, ch_names=simulation.ch_names)
    middle_s = seizure.onset_s + seizure.duration_s / 2
    return [0 < middle_s - event.onset < event.duration < 150 for event in result.events] == [True]


@pytest.mark.parametrize("window_s", [29, 36, 37, 90])
def test_a_stream_of_shared_frames_gives_what_torch_gives_for_each_window(run, window_s):
    deployed, method = Deployed(fitted_in(run).network, "forest"), METHODS["cnn-rf"]
    manifest = Manifest("", "", "", "", method.front_end, method.features, "", None, None)
    features = features_of(Bundle(manifest, to_onnx(deployed, window_s * 30)), "cpu")
    signal = 40 * torch.randn(3, (window_s + 11) * 30, generator=torch.Generator().manual_seed(0))
    expected = deployed(signal.unfold(1, window_s * 30, 30).transpose(0, 1)).detach()
    ready = np.repeat(np.arange(window_s + 11)[:, np.newaxis] >= window_s - 1, 3, axis=1)
    _, span = Windows(window_s, 30, "abc")(
        Block(
            signal[None].numpy(),
            ~ready,
            ready,
            *np.zeros((2, len(ready)), bool),
            ~ready,
            None,
            None,
        )
    )
    stream = features.stream()
    for found in (stream(span), features(span.windows)):
        np.testing.assert_allclose(found, expected, rtol=1e-5, atol=1e-4)
    alone = deployed(torch.tensor(span.windows[5]).transpose(0, 1)).detach()
    np.testing.assert_allclose(stream.alone(5), alone, rtol=1e-5, atol=1e-4)


def test_export_prunes_reports_and_leaves_the_run_alone(run, cli, tmp_path):
    folder = shutil.copytree(run.folder, tmp_path / "run")
    weights = run.arrays(WEIGHTS)
    weights["convolutions.3.bias"][:2] = -1000
    open_run(folder)[1].save_arrays(WEIGHTS, weights)
    before = {path: path.read_bytes() for path in folder.rglob("*.*")}
    printed = cli("export", folder, "--out", tmp_path / "m.cotside").output
    sizes = re.findall(r"([\d,]+) parameters, validation error \d", printed)
    assert int(re.search(r"(\d+) with a negative p99", printed)[1]) >= 2
    manifest, members = unpack(tmp_path / "m.cotside")
    assert sizes == ["7,550", f"{manifest['results']['parameters']:,}"]
    stored = onnx.load_from_string(members["network.onnx"]).graph.initializer
    assert sum(np.prod(each.dims) for each in stored) < manifest["results"]["parameters"] < 7000
    assert before == {path: path.read_bytes() for path in folder.rglob("*.*")}
    assert finds_a_new_infants_seizure(tmp_path / "m.cotside")


def test_cnn_keeps_its_own_head(cohort, tmp_path):
    run = train("cnn", cohort, tmp_path / "run", schedule=replace(SHORT, max_epochs=8))
    export(run, tmp_path / "m.cotside", prune=False)
    assert not any("forest" in name for name in unpack(tmp_path / "m.cotside")[1])
    assert finds_a_new_infants_seizure(tmp_path / "m.cotside")


def test_an_export_is_reproducible_and_names_no_patient_or_path(run, tmp_path):
    for folder in "ab":
        export(run, tmp_path / folder / "m.cotside", prune=False)
    assert (tmp_path / "a/m.cotside").read_bytes() == (tmp_path / "b/m.cotside").read_bytes()
    manifest, members = unpack(tmp_path / "a/m.cotside")
    assert len(manifest["training"]["patients"]) == 8
    assert "sub-" not in str(manifest)
    assert not any(b".py" in content for name, content in members.items() if "onnx" in name)


def spoil_graph(monkeypatch, run):
    other = fitted_in(run).network
    other.convolutions[4].bias.data += 5e-4
    monkeypatch.setattr(exporting, "to_onnx", lambda _, n: to_onnx(Deployed(other, "forest"), n))


def spoil_forest(monkeypatch, run):
    forest = exporting.compile_trees(fitted_in(run).head.trees)
    forest.nodes["value"] *= 0.9999
    monkeypatch.setattr(exporting, "compile_trees", lambda _: forest)


@pytest.mark.parametrize(("spoil", "cause"), [(spoil_graph, "PyTorch"), (spoil_forest, "scikit")])
def test_a_bundle_that_differs_from_the_trained_model_is_not_written(
    run, tmp_path, monkeypatch, spoil, cause
):
    spoil(monkeypatch, run)
    (tmp_path / "m.cotside").write_text("the previous model")
    with pytest.raises(cotside.CotsideError, match=f"differs from {cause}"):
        export(run, tmp_path / "m.cotside", prune=False)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["the previous model"]


def test_wrong_paths_are_refused(run, cli, tmp_path):
    assert "not a run" in cli("export", tmp_path, "--out", tmp_path / "m.cotside").stderr
    assert "is not a model" in cli("export", run.folder, "--out", run.folder / "run.json").stderr


def test_train_export_detect_on_real_newborns(cli, data, tmp_path, few_trees, monkeypatch):
    monkeypatch.setitem(METHODS["cnn-rf"].presets, "quick", SHORT)
    run, model = tmp_path / "run", tmp_path / "m.cotside"
    for command in (
        ("train", "cnn-rf", data / "helsinki", "--preset", "quick", "--out", run),
        ("export", run, "--out", model),
        ("detect", data / "helsinki/eeg5.edf", "--model", model, "--out", tmp_path),
    ):
        result = cli(*command)
        assert result.exit_code == 0, result.output
    assert "\tok\t18" in (tmp_path / "eeg5_trace.tsv").read_text()
    assert "m (method cnn-rf" in (tmp_path / "eeg5_report.html").read_text()


def test_without_the_deprecated_exporter_the_graphs_stay_fit_for_tensorrt(monkeypatch):
    class Halves(Network):
        def features(self, windows):
            first, second = torch.chunk(windows.mean(dim=1), 2, dim=1)
            return (first * second.amax(dim=1, keepdim=True)).sum(dim=1, keepdim=True)

    monkeypatch.setattr("cotside_export.graph.by_torchscript", None)
    deployed, windows = Deployed(Halves(Size(32, 1)), "forest"), torch.randn(5, 4, 32)
    (graph,) = to_onnx(deployed, 32).values()
    assert not_for_tensorrt([graph]) == ()
    np.testing.assert_allclose(
        OnnxNetwork(graph, "cpu")(windows.numpy()), deployed(windows), atol=1e-5
    )
