"""A network as an ONNX graph with free batch and channel axes."""

import io
import warnings

import onnx
import torch

from cotside.model.backends import GRAPH_INPUT, GRAPH_OUTPUT
from cotside_trainer.networks.deployed import Deployed

OPSET = 17


def to_onnx(deployed: Deployed, n_times: int) -> bytes:
    """Traced with TorchScript: the newer exporter starts at opset 18, past TensorRT 8.6."""
    buffer = io.BytesIO()
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", DeprecationWarning)
        warnings.simplefilter("ignore", FutureWarning)
        torch.onnx.export(
            deployed,
            (torch.zeros(2, 3, n_times),),
            buffer,  # type: ignore[arg-type]
            input_names=[GRAPH_INPUT],
            output_names=[GRAPH_OUTPUT],
            dynamic_axes={GRAPH_INPUT: {0: "windows", 1: "channels"}, GRAPH_OUTPUT: {0: "windows"}},
            opset_version=OPSET,
            dynamo=False,
        )
    onnx.checker.check_model(buffer.getvalue(), full_check=True)
    return buffer.getvalue()
