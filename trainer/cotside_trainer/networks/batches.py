"""Running a network on windows that differ in their number of channels."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from itertools import chain

import numpy as np
import torch
from torch import Tensor, nn

from cotside_kernels.arrays import Floats, Integers
from cotside_trainer.data.augment import augment
from cotside_trainer.data.windows import WindowSet

_BATCH_SIZE = 32
_IS_HALF = ContextVar("is_half", default=False)


def best_device() -> torch.device:
    return torch.device("cuda" if torch.cuda.is_available() else "cpu")


def device_of(network: nn.Module) -> torch.device:
    return next(chain(network.parameters(), network.buffers()), torch.empty(0)).device


def load(windows: WindowSet, indices: Integers, rng: np.random.Generator | None) -> list[Floats]:
    """The windows, augmented if there is a generator to do it with."""
    return [augment(windows[i], rng) if rng else windows[i] for i in indices.tolist()]


def stacks(windows: Sequence[Floats], device: torch.device) -> Iterator[tuple[list[int], Tensor]]:
    """Windows of one shape, with their places. Padding with zeros would add a false channel."""
    for shape in sorted({window.shape for window in windows}):
        places = [place for place, window in enumerate(windows) if window.shape == shape]
        yield places, torch.from_numpy(np.stack([windows[place] for place in places])).to(device)


def apply(
    function: Callable[[Tensor], Tensor], windows: Sequence[Floats], device: torch.device
) -> Tensor:
    """``function`` of each window, in the order given."""
    places, outputs = zip(
        *((p, function(stack)) for p, stack in stacks(windows, device)), strict=True
    )
    return torch.cat(outputs)[np.argsort(np.concatenate(places))]


def batches(
    windows: WindowSet, indices: Integers, rng: np.random.Generator | None = None
) -> Iterator[list[Floats]]:
    for start in range(0, len(indices), _BATCH_SIZE):
        yield load(windows, indices[start : start + _BATCH_SIZE], rng)


@torch.no_grad()
def infer(
    network: nn.Module,
    windows: WindowSet,
    indices: Integers,
    rng: np.random.Generator | None = None,
) -> Floats:
    """The network's output for any number of windows."""
    network.eval()
    device = device_of(network)
    outputs = [apply(network, batch, device).cpu() for batch in batches(windows, indices, rng)]
    return torch.cat(outputs).numpy()


def has_bfloat16() -> bool:
    features: dict[str, object] = getattr(torch.cpu, "get_capabilities", dict)()
    return bool(features.get("avx512_bf16") or features.get("amx_bf16"))


@contextmanager
def half_precision() -> Iterator[None]:
    """Lets ``in_half`` layers use bfloat16 on a CPU that has it, which halves their time."""
    token = _IS_HALF.set(has_bfloat16())
    try:
        yield
    finally:
        _IS_HALF.reset(token)


def in_half(layers: nn.Module, inputs: Tensor) -> Tensor:
    with torch.autocast("cpu", torch.bfloat16, enabled=_IS_HALF.get()):
        outputs: Tensor = layers(inputs)
    return outputs.float() if _IS_HALF.get() else outputs
