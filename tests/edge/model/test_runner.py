"""Which graphs run on cotside's kernels, and that it changes no result."""

from dataclasses import replace

import numpy as np
import pytest

import cotside
from cotside.model import runner
from cotside.model.backends import UNCOMPILED
from cotside.model.bundle import BUNDLED, NETWORK, read_bundle
from cotside.model.features import where_graphs_run
from cotside.model.loaded import LoadedModel, load_bundle
from cotside.model.wired import BundledWiredFeatures
from cotside.model.wiring import Wiring
from cotside.simulation.simulation import Simulation
from tests.graph_writer import GraphWriter


@pytest.mark.parametrize("name", BUNDLED)
def test_a_bundled_model_is_compiled_and_gives_the_trace_of_onnx_runtime(cli, name):
    simulation = Simulation(120, n_seizures=1, artefacts_per_hour=0)
    samples, how = simulation.signal(), {"sfreq": simulation.sfreq, "ch_names": simulation.ch_names}
    samples[0, 50 * simulation.sfreq : 55 * simulation.sfreq] = np.nan
    plain = LoadedModel(read_bundle(BUNDLED[name]), UNCOMPILED)
    ours, theirs = (cotside.detect(samples, each, **how) for each in (name, plain))
    # A tree turns a difference in the last digit into a step.
    np.testing.assert_allclose(
        ours.trace.probability, theirs.trace.probability, atol=2e-3 if name == "cnn-rf" else 2e-4
    )
    assert cli("info", name).output.count(".onnx runs on cotside's kernels") == 2


@pytest.mark.parametrize("axes", ["nct", "ntc", "n1ct"])
@pytest.mark.parametrize("last", ["Tanh", "Sin"])
def test_a_users_graph_is_compiled_with_its_wiring_or_left_with_a_reason(axes, last):
    g, bundle = GraphWriter(), read_bundle(BUNDLED["default"])
    x = g.Transpose("input", perm=[0, 2, 1]) if axes == "ntc" else g.Reshape("input", [-1, 3, 512])
    x = getattr(g, last)(g.convolution(x, 3, 1, 9))
    wiring = Wiring(False, clip_uv=30, scale=0.05, axes=axes)
    bundle = replace(
        bundle,
        manifest=replace(bundle.manifest, wiring=wiring),
        members={NETWORK: g.content(g.ReduceMax(x, [2], keepdims=0))},
    )
    windows = np.random.default_rng(0).normal(0, 20, (4, 1, 3, 512)).astype(np.float32)
    ours, theirs = (BundledWiredFeatures(bundle, backend) for backend in ("cpu", UNCOMPILED))
    np.testing.assert_allclose(ours(windows), theirs(windows), atol=1e-5)
    where = "ONNX Runtime, because it has Sin" if last == "Sin" else "cotside's kernels"
    assert where_graphs_run(ours) == {NETWORK: where}


def test_a_program_that_misses_the_reference_gives_way_to_onnx_runtime(monkeypatch):
    right = runner.Program.__call__
    monkeypatch.setattr(runner.Program, "__call__", lambda *given: right(*given) + 0.1)
    with pytest.warns(cotside.CotsideWarning, match="runs on ONNX Runtime, as"):
        model = load_bundle("statenet", backend="cpu")
    assert set(where_graphs_run(model.features).values()) == {UNCOMPILED}
