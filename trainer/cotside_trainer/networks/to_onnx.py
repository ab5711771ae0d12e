"""PyTorch's two exporters to ONNX."""

import io
import logging
import os
import sys
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, redirect_stderr
from pathlib import Path

import torch
from torch import Tensor, nn

from cotside.model.backends import GRAPH_INPUT, GRAPH_OUTPUT

OPSET = 17


def by_torchscript(
    module: nn.Module, example: Tensor, free: Mapping[int, str], free_out: Mapping[int, str]
) -> bytes:
    """With names for the axes that are free. This exporter reaches TensorRT 8.6's opset."""
    buffer = io.BytesIO()
    with _quietly():
        torch.onnx.export(
            module,
            (example,),
            buffer,  # type: ignore[arg-type]
            input_names=[GRAPH_INPUT],
            output_names=[GRAPH_OUTPUT],
            dynamic_axes={GRAPH_INPUT: free, GRAPH_OUTPUT: free_out},
            opset_version=OPSET,
            dynamo=False,
        )
    return buffer.getvalue()


def by_dynamo(
    module: nn.Module, example: Tensor, free: Mapping[int, str], opset: int | None = None
) -> bytes:
    """It knows more operators, such as Fourier transforms, but its opset is past TensorRT 8.6."""
    with _quietly():
        program = torch.onnx.export(
            module,
            (example,),
            input_names=[GRAPH_INPUT],
            output_names=[GRAPH_OUTPUT],
            dynamic_shapes=(dict.fromkeys(free, torch.export.Dim.AUTO),) if free else None,
            dynamo=True,
            opset_version=opset,
            verbose=False,
        )
    assert program
    content: bytes = program.model_proto.SerializeToString()
    return content


@contextmanager
def _quietly() -> Iterator[None]:
    """They warn of sizes that a trace may have fixed. The parity check tries other sizes.

    One that fails prints its whole graph, from native code.
    """
    level, standard_output = logging.root.manager.disable, os.dup(1)
    sys.stdout.flush()
    try:
        logging.disable(logging.CRITICAL)
        with (
            Path(os.devnull).open("w") as nowhere,
            redirect_stderr(nowhere),
            warnings.catch_warnings(),
        ):
            warnings.simplefilter("ignore")
            os.dup2(nowhere.fileno(), 1)
            yield
    finally:
        sys.stdout.flush()
        os.dup2(standard_output, 1)
        os.close(standard_output)
        logging.disable(level)
