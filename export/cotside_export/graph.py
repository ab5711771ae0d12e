"""A network as ONNX graphs with free batch and channel axes."""

from collections.abc import Callable

import onnx
import torch
from torch import Tensor, nn

from cotside.model.bundle import NETWORK, TRUNK
from cotside_export.lowering import NEWER_OPSET, lowered
from cotside_trainer.method.network import FramedNetwork
from cotside_trainer.networks.deployed import Deployed
from cotside_trainer.networks.to_onnx import by_dynamo, by_torchscript

_FREE_WINDOWS = {0: "windows", 1: "channels"}, {0: "windows"}
_FREE_SIGNALS = {0: "signals", 1: "times"}, {0: "signals", 1: "frames"}


class _Part(nn.Module):
    """One method of a module as a module, which is what the exporter takes."""

    def __init__(self, owner: nn.Module, function: Callable[[Tensor], Tensor]) -> None:
        super().__init__()
        self.owner, self._function = owner, function
        self.eval()

    def forward(self, inputs: Tensor) -> Tensor:
        return self._function(inputs)


def to_onnx(deployed: Deployed, n_times: int) -> dict[str, bytes]:
    """The graphs by their names in a bundle. A framed network is cut in two after its frames."""
    network, windows = deployed.network, torch.zeros(2, 3, n_times)
    if not isinstance(network, FramedNetwork):
        return {NETWORK: _trace(deployed, windows, _FREE_WINDOWS)}
    channels = torch.zeros(2, 3, network.frames(windows[0]).shape[2])
    fusion = _Part(deployed, lambda means: deployed.finish(network.fuse(means)))
    return {
        TRUNK: _trace(_Part(network, network.frames), windows[0], _FREE_SIGNALS),
        NETWORK: _trace(fusion, channels, _FREE_WINDOWS),
    }


def _trace(module: nn.Module, example: Tensor, free: tuple[dict[int, str], ...]) -> bytes:
    """The deprecated exporter comes first while PyTorch has it: it is some fifty times as quick."""
    try:
        graph = by_torchscript(module, example, *free)
    except Exception:  # However a later PyTorch refuses it.
        graph = lowered(by_dynamo(module, example, free[0], NEWER_OPSET))
    onnx.checker.check_model(graph, full_check=True)
    return graph
