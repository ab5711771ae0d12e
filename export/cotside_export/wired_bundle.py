"""The bundle of a user's network: its graph and how it is wired, and never its code."""

from dataclasses import replace

from onnx import ModelProto

from cotside.model import bundle as names
from cotside.model.backends import UNCOMPILED
from cotside.model.bundle import Bundle
from cotside.model.manifest import Manifest
from cotside.model.wired import BundledWiredFeatures
from cotside.support.stored import encode_array
from cotside_export.fit_wiring import fit_wiring
from cotside_export.operators import not_for_tensorrt
from cotside_export.writing import with_curve
from cotside_trainer.data.simulated import reference_among, simulated_windows, with_extremes
from cotside_trainer.heads.calibration import UNCALIBRATED


def wired_bundle(manifest: Manifest, model: ModelProto) -> Bundle:
    """It passes on the network's own probability."""
    assert manifest.wiring
    settings = manifest.front_end
    graph, wiring = fit_wiring(model, settings, manifest.wiring)
    unknown = not_for_tensorrt([graph])
    manifest = replace(manifest, head="logistic", wiring=wiring, not_for_tensorrt=unknown)
    reference = with_extremes(reference_among(simulated_windows(settings), settings))
    features = BundledWiredFeatures(Bundle(manifest, {names.NETWORK: graph}), UNCOMPILED)(reference)
    members = {
        names.NETWORK: graph,
        names.REFERENCE_WINDOWS: encode_array(reference),
        names.REFERENCE_FEATURES: encode_array(features),
    }
    return with_curve(Bundle(manifest, members), UNCALIBRATED)
