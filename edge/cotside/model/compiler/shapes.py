"""The operators that only rearrange values. Arguments have the names that ONNX gives them."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from cotside.model.compiler.graph_file import DTYPES, UnsupportedError
from cotside.model.compiler.tape import Tape, Tensor, check_size, is_traced


def known(tensor: Any) -> Any:
    """As Python's numbers. It must not depend on the input."""
    if is_traced(tensor := np.asarray(tensor)):
        raise UnsupportedError("has a size or a weight that depends on its input")
    return tensor.tolist()


def padded(tape: Tape, x: Tensor, pads: Sequence[int], value: float) -> Tensor:
    """``pads`` has the counts before each of the last axes, then those after."""
    if not any(pads):
        return x
    widths = _widths(x, pads)
    return np.pad(tape.traced(x), widths, constant_values=tape.traced(value).item())


def _widths(x: Tensor, pads: Sequence[int]) -> list[tuple[int, int]]:
    half = len(pads) // 2
    widths = [(0, 0)] * (x.ndim - half) + list(zip(pads[:half], pads[half:], strict=True))
    check_size(size + sum(width) for size, width in zip(x.shape, widths, strict=True))
    return widths


def _pad(
    tape: Tape, x: Tensor, pads: Tensor, value: Tensor | None = None, *, mode: str = "constant"
) -> Tensor:
    if mode == "constant":
        return padded(tape, x, known(pads), 0.0 if value is None else known(value.flat[0]))
    return np.pad(x, _widths(x, known(pads)), mode)  # type: ignore[call-overload,no-any-return]


def _slice(
    _: Tape, x: Tensor, starts: Tensor, ends: Tensor, axes: Any = None, steps: Any = None
) -> Tensor:
    cuts = [slice(None)] * x.ndim
    axes = range(len(starts)) if axes is None else known(axes)
    steps = [1] * len(starts) if steps is None else known(steps)
    for axis, *cut in zip(axes, known(starts), known(ends), steps, strict=True):
        cuts[axis] = slice(*cut)
    return x[tuple(cuts)]


def _reshape(_: Tape, x: Tensor, shape: Tensor, *, allowzero: int = 0) -> Tensor:
    sizes = enumerate(known(shape))
    return x.reshape([size if size or allowzero else x.shape[axis] for axis, size in sizes])


def _concat(tape: Tape, *parts: Tensor, axis: int) -> Tensor:
    check_size([sum(part.size for part in parts)])
    is_any_traced = any(map(is_traced, parts))
    return np.concatenate([tape.traced(part) if is_any_traced else part for part in parts], axis)


def _split(
    _: Tape, x: Tensor, split: Any = None, *, axis: int = 0, num_outputs: int
) -> list[Tensor]:
    if split is None:
        split = [-(-x.shape[axis] // num_outputs)] * num_outputs
    return np.split(x, np.cumsum(known(split))[:-1], axis)


def _gather(_: Tape, x: Tensor, indices: Tensor, *, axis: int = 0) -> Tensor:
    check_size([x.size // x.shape[axis], indices.size])
    return np.asarray(x.take(known(indices), axis))


def _expand(_: Tape, x: Tensor, shape: Tensor) -> Tensor:
    check_size(whole := np.broadcast_shapes(x.shape, known(shape)))
    return np.broadcast_to(x, whole)


def _resize(_: Tape, x: Tensor, _roi: Any, scales: Tensor, **how: Any) -> Tensor:
    names = "mode", "coordinate_transformation_mode", "nearest_mode", "axes"
    is_repeat = [how.get(name) for name in names] == ["nearest", "asymmetric", "floor", None]
    if not is_repeat or len(scales) != x.ndim or any(scale % 1 for scale in known(scales)):
        raise UnsupportedError("has a Resize that does more than repeat")
    check_size([x.size, *scales])
    for axis, scale in enumerate(scales):
        x = x.repeat(int(scale), axis)
    return x


def _cast(_: Tape, x: Tensor, *, to: int, saturate: int = 1) -> Tensor:
    if to not in DTYPES or (is_traced(x) and DTYPES[to] != "<f4"):
        raise UnsupportedError("computes with numbers that are not 32-bit floats")
    return x if is_traced(x) else x.astype(DTYPES[to])


def _filled(tape: Tape, shape: Tensor, *, value: Tensor | None = None) -> Tensor:
    return _expand(tape, np.zeros((), np.float32) if value is None else value.reshape(()), shape)


SHAPES: dict[str, Callable[..., Any]] = {
    "Cast": _cast,
    "Concat": _concat,
    "Constant": lambda _, *, value: value,
    "ConstantOfShape": _filled,
    "Expand": _expand,
    "Flatten": lambda _, x, *, axis=1: x.reshape(int(np.prod(x.shape[:axis])), -1),
    "Gather": _gather,
    "Identity": lambda _, x: x,
    "Pad": _pad,
    "Reshape": _reshape,
    "Resize": _resize,
    "Shape": lambda _, x, *, start=0, end=None: np.array(x.shape[start:end], np.int64),
    "Slice": _slice,
    "Split": _split,
    "Squeeze": lambda _, x, axes=None: x.squeeze(None if axes is None else tuple(known(axes))),
    "Transpose": lambda _, x, *, perm=None: x.transpose(perm),
    "Unsqueeze": lambda _, x, axes: np.expand_dims(x, tuple(known(axes))),
}
