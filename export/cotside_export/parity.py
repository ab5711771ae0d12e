"""Checks that what ships computes what was trained."""

from collections.abc import Iterable

import numpy as np
import torch

from cotside.model.features import Features
from cotside.model.loaded import LoadedModel
from cotside.support.errors import CotsideError
from cotside_kernels.arrays import Floats
from cotside_trainer.heads.forest import ForestHead
from cotside_trainer.methods.own import trials
from cotside_trainer.networks.deployed import Deployed

NETWORK_TOLERANCE = 1e-4
COMPILED_TOLERANCE = 5e-4  # Wide layers may round to 16 bits.
FOREST_TOLERANCE = 1e-6


@torch.no_grad()
def run_torch(deployed: Deployed, windows: Floats) -> Floats:
    output: Floats = deployed(torch.from_numpy(np.ascontiguousarray(windows[:, 0]))).numpy()
    return output


def check_network(
    deployed: Deployed, shipped: Features, batches: Iterable[Floats], *, is_compiled: bool = False
) -> float:
    """The largest difference; relative where an output is above 1, as float32 allows no less."""
    pairs = [(run_torch(deployed, batch), shipped(batch)) for batch in batches]
    expected, found = (np.concatenate(side) for side in zip(*pairs, strict=True))
    difference = np.max(np.abs(found - expected) / np.maximum(np.abs(expected), 1))
    if is_compiled:
        return _within(float(difference), COMPILED_TOLERANCE, "the compiled network", "PyTorch")
    return _within(float(difference), NETWORK_TOLERANCE, "the ONNX graph", "PyTorch")


def check_wired(expected: Floats, shipped: LoadedModel, windows: Floats) -> float:
    assert shipped.manifest.wiring
    difference = trials.difference(expected, shipped.features(windows), shipped.manifest.wiring)
    return _within(difference, trials.TOLERANCE, "the ONNX graph", "PyTorch")


def check_forest(head: ForestHead, shipped: LoadedModel) -> float:
    difference = np.max(np.abs(shipped.head(head.probes) - head.probe_probability))
    return _within(float(difference), FOREST_TOLERANCE, "the compiled forest", "scikit-learn")


def _within(difference: float, tolerance: float, ours: str, original: str) -> float:
    if not difference <= tolerance:
        raise CotsideError(
            f"{ours} differs from {original} by {difference:.2g}, over the limit of "
            f"{tolerance:g}, so no bundle was written; train again, and report it if it persists"
        )
    return difference
