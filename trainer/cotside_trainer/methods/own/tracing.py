"""A user's module as an ONNX graph that gives the same answers."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn.utils import parametrize

from cotside.conditioning.settings import FrontEndSettings
from cotside.model.backends import CPU
from cotside.model.backends.onnx_runtime import OnnxNetwork
from cotside.model.wired import WiredFeatures
from cotside.model.wiring import Wiring
from cotside.support.errors import CotsideError
from cotside_kernels.arrays import Floats
from cotside_trainer.methods.own.trials import TOLERANCE, brief, difference
from cotside_trainer.networks.to_onnx import by_dynamo, by_torchscript

# Whether with TorchScript, and the batch's size. Code such as len(x) fixes that in a trace.
_WAYS = (True, None), (True, 1), (False, None), (False, 1)


def traced(
    module: nn.Module,
    front_end: FrontEndSettings,
    wiring: Wiring,
    trials: Sequence[Floats],
    expected: Sequence[Floats],
) -> bytes:
    """The first way to export it that gives the ``expected`` log odds for the ``trials``."""
    example, cause = torch.tensor(trials[0][:, 0] * wiring.scale), ""
    example = example[:, :1].contiguous() if wiring.is_by_channel else example
    channels = {} if wiring.is_by_channel or front_end.channels else {1: "channels"}
    for is_scripted, size in _WAYS:
        rows = {} if size else {0: "rows"}
        try:
            with _constraints_applied(module):
                if is_scripted:
                    graph = by_torchscript(module, example[:size], rows | channels, rows)
                else:
                    graph = by_dynamo(module, example[:size], rows | channels)
            features = WiredFeatures(OnnxNetwork(graph, CPU), replace(wiring, batch_size=size))
            found = np.concatenate([features(each) for each in trials])
            if not size:  # The runtime's batches, of one window, may hide a size that is fixed.
                features.outputs(trials[0][:3, 0, : example.shape[1]])
        except Exception as error:  # Exporters and ONNX Runtime fail in any way.
            cause = cause or brief(error)
            continue
        if (gap := difference(np.concatenate(expected), found, wiring)) <= TOLERANCE:
            return graph
        cause = cause or f"the graph differs from PyTorch by {gap:.2g}"
    raise CotsideError(
        f"it cannot be exported to ONNX ({cause}); use plain tensor operations in it, with no "
        "branch or loop that depends on the input"
    )


class _Constant(nn.Module):
    def __init__(self, value: Tensor) -> None:
        super().__init__()
        self.value = nn.Parameter(value.detach().clone())

    def forward(self) -> Tensor:
        return self.value


@contextmanager
def _constraints_applied(module: nn.Module) -> Iterator[None]:
    """A weight that is computed from another, as under a limit on its norm, is plain inside."""
    tables: list[Any] = [
        m.parametrizations for m in module.modules() if parametrize.is_parametrized(m)
    ]
    computed = [(table, name, way) for table in tables for name, way in table.items()]
    try:
        for table, name, way in computed:
            table[name] = _Constant(way()).eval()
        yield
    finally:
        for table, name, way in computed:
            table[name] = way
