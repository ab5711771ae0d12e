"""What every network must do, whichever paper it is from."""

from dataclasses import replace
from functools import cache

import numpy as np
import onnx
import pytest
import torch
from onnx.reference import ReferenceEvaluator
from onnx.reference.op_run import OpRun
from sklearn.metrics import roc_auc_score

from cotside.model.backends import UNCOMPILED
from cotside.model.backends.onnx_runtime import OnnxNetwork
from cotside.model.bundle import TRUNK, Bundle
from cotside.model.features import NETWORKS
from cotside.model.manifest import Manifest
from cotside_export.engines import to_half
from cotside_export.graph import to_onnx
from cotside_export.operators import not_for_tensorrt
from cotside_trainer.catalogue import METHODS
from cotside_trainer.heads.linear import fit_ridge
from cotside_trainer.method.method import Choices
from cotside_trainer.networks.deployed import Deployed

NAMES = [name for name, method in METHODS.items() if method.network and name != "cnn-rf"]
pytestmark = pytest.mark.parametrize("name", NAMES)


def front_end(name, preset="quick"):
    method = METHODS[name]
    return replace(method.front_end_of(preset), window_s=method.shortest_window_s)


def easy_task(settings, n_windows, n_channels, seed):
    """Noise; every second window has a 2 Hz rhythm in one of its channels."""
    rng, labels = np.random.default_rng(seed), np.arange(n_windows) % 2
    times_s = np.arange(settings.window_s * settings.sfreq) / settings.sfreq
    windows = rng.normal(0, 15, (n_windows, n_channels, len(times_s)))
    for window in windows[1::2]:
        window[rng.integers(n_channels)] += 60 * np.sin(2 * np.pi * (2 * times_s + rng.random()))
    return torch.from_numpy(windows).float(), torch.from_numpy(labels).float()


@cache
def trained(name):
    torch.manual_seed(0)
    method, settings = METHODS[name], front_end(name)
    network = method.build(settings, method.presets["quick"])
    for stage in network.stages().values():
        optimiser = torch.optim.Adam(stage.train().parameters(), 0.003)
        for step in range(80):
            windows, labels = easy_task(settings, 8, 2, step)
            log_odds = stage.features(windows)[:, 0] if name == "default" else stage(windows)
            torch.nn.functional.binary_cross_entropy_with_logits(log_odds, labels).backward()
            optimiser.step()
            optimiser.zero_grad()
    return Deployed(network, method.head)


def shipped(name, deployed, settings):
    manifest = Manifest("", name, "", "", settings, METHODS[name].features, "", None, None)
    graphs = to_onnx(deployed, settings.window_s * settings.sfreq)
    return NETWORKS[manifest.features](Bundle(manifest, graphs), UNCOMPILED), graphs


@pytest.mark.parametrize("n_channels", [3, 18])
def test_it_learns_an_easy_task_on_two_channels_and_does_it_on_others(name, n_channels):
    deployed, (windows, labels) = trained(name), easy_task(front_end(name), 30, n_channels, 99)
    with torch.no_grad():
        scores = deployed(windows).numpy()
        if not deployed.network.stages():
            taught = deployed(easy_task(front_end(name), 30, 2, 0)[0]).numpy()
            scores = scores @ fit_ridge(taught, labels.numpy(), np.ones(30), 10)[:-1, None]
    assert roc_auc_score(labels, scores[:, 0]) > 0.85


@torch.no_grad()
def test_it_gives_a_row_for_each_window_whatever_the_order_of_channels(name):
    windows, _ = easy_task(front_end(name), 4, 7, 1)
    found = trained(name)(windows)
    assert found.ndim == 2
    assert len(found) == 4
    np.testing.assert_allclose(trained(name)(windows[:, [3, 6, 0, 1, 5, 2, 4]]), found, atol=1e-4)
    np.testing.assert_allclose(trained(name)(windows[2:3]), found[2:3], atol=1e-4)


@torch.no_grad()
def test_onnx_matches_torch_with_operators_that_tensorrt_accepts(name):
    features, graphs = shipped(name, trained(name), front_end(name))
    for graph in map(onnx.load_from_string, graphs.values()):
        assert [each.version for each in graph.opset_import] == [17]
    assert not not_for_tensorrt(graphs.values())
    manifest = Manifest("", name, "", "", front_end(name), METHODS[name].features, "", None, None)
    compiled = NETWORKS[manifest.features](Bundle(manifest, graphs), "cpu")
    for n_windows, n_channels in [(1, 1), (4, 3), (2, 18), (3, 31)]:
        windows, _ = easy_task(front_end(name), n_windows, n_channels, 2)
        expected = trained(name)(windows)
        np.testing.assert_allclose(features(windows.numpy()[:, None]), expected, rtol=0, atol=1e-4)
        np.testing.assert_allclose(compiled(windows.numpy()[:, None]), expected, 5e-4, 5e-4)
    for extreme in (0.0, 3000.0):
        assert np.isfinite(features(extreme * windows.sign().numpy()[:, None])).all()


class MaxPool(OpRun):
    """The evaluator's own pooling is slow, and fails with padding."""

    pool = staticmethod(torch.nn.functional.max_pool2d)

    def _run(self, x, kernel_shape, strides, pads, **_):
        return (self.pool(torch.tensor(x), kernel_shape, strides, pads[:2]).numpy(),)


class AveragePool(MaxPool):
    pool = staticmethod(torch.nn.functional.avg_pool2d)


@pytest.mark.filterwarnings("ignore::RuntimeWarning:onnx.reference.ops.op_sigmoid")
def test_its_fp16_graphs_stay_close_to_fp32_and_within_tensorrts_operators(name):
    """ONNX's reference evaluator really computes in FP16, which ONNX Runtime's CPU does not."""
    windows = easy_task(front_end(name), 2, 2, 4)[0].numpy()
    windows[1] *= 10
    graphs = shipped(name, trained(name), front_end(name))[1]
    full = half = windows.reshape(4, -1) if TRUNK in graphs else windows
    for member, graph in graphs.items():
        halved = to_half(graph)
        assert not not_for_tensorrt([halved])
        full = OnnxNetwork(graph, "cpu")(full)
        (half,) = ReferenceEvaluator(halved, new_ops=[MaxPool, AveragePool]).run(
            None, {"input": half}
        )
        if member == TRUNK:
            full, half = (each.mean(axis=1).reshape(2, 2, -1) for each in (full, half))
    assert half.dtype == np.float32
    np.testing.assert_allclose(half, full, rtol=0.03, atol=0.03)
    assert name == "gbdt" or any(b"/fp16" in to_half(graph) for graph in graphs.values())


@torch.no_grad()
def test_its_other_presets_export_too(name):
    method = METHODS[name]
    for preset in set(method.presets) - {"quick"}:
        torch.manual_seed(0)
        settings = front_end(name, preset)
        usual = Choices(settings, method.head, method.presets[preset])
        schedule = method.choose(usual, []).schedule
        deployed = Deployed(method.build(settings, schedule), method.head)
        windows, _ = easy_task(settings, 2, 2, 3)
        found = shipped(name, deployed, settings)[0](windows.numpy()[:, None])
        np.testing.assert_allclose(found, deployed(windows), rtol=0, atol=1e-4)
