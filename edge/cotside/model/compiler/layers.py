"""The operators that combine many values. Arguments have the names that ONNX gives them."""

import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from cotside.model.compiler.graph_file import UnsupportedError
from cotside.model.compiler.shapes import known, padded
from cotside.model.compiler.tape import Tape, Tensor, check_size, is_traced
from cotside_kernels.network.machine import Code


def _patches(
    tape: Tape,
    x: Tensor,
    filling: float,
    *,
    kernel_shape: Sequence[int],
    strides: Sequence[int] = (),
    dilations: Sequence[int] = (),
    pads: Sequence[int] = (),
    auto_pad: str = "NOTSET",
) -> Tensor:
    """From ``(n, n_features, *sizes)`` to ``(n, n_features, *new_sizes, n_taps)``."""
    ones = [1] * len(kernel_shape)
    strides, dilations = strides or ones, dilations or ones
    reaches = [(size - 1) * step + 1 for size, step in zip(kernel_shape, dilations, strict=True)]
    if auto_pad.startswith("SAME"):
        sizes = zip(x.shape[2:], strides, reaches, strict=True)
        totals = [max(reach - 1 - (size - 1) % stride, 0) for size, stride, reach in sizes]
        less, more = [total // 2 for total in totals], [-(-total // 2) for total in totals]
        pads = less + more if auto_pad == "SAME_UPPER" else more + less
    x = tape.together(padded(tape, x, pads, filling))
    patches = sliding_window_view(x, reaches, tuple(range(2, x.ndim)))
    steps: Any = ..., *(slice(None, None, step) for step in (*strides, *dilations))
    patches = patches[steps]
    check_size(patches.shape)
    return np.asarray(patches).reshape(*patches.shape[: x.ndim], -1)


def _convolution(
    tape: Tape, x: Tensor, weights: Tensor, biases: Any = None, *, group: int = 1, **window: Any
) -> Tensor:
    if group != 1:
        raise UnsupportedError("has a convolution in groups")
    known(weights.flat[0])
    window["kernel_shape"] = weights.shape[2:]
    patches = _patches(tape, x, 0.0, **window)
    rows = np.moveaxis(patches, 1, -1).reshape(len(x), *patches.shape[2:-1], -1)
    matrix = np.moveaxis(weights, 1, -1).reshape(len(weights), -1).T
    return np.moveaxis(tape.affine(rows, matrix, 0.0 if biases is None else known(biases)), -1, 1)


def _pool(
    code: Code,
    tape: Tape,
    x: Tensor,
    *,
    ceil_mode: int = 0,
    count_include_pad: int = 0,
    storage_order: int = 0,
    **window: Any,
) -> Tensor:
    is_padded = any(window.get("pads", ())) or "SAME" in window.get("auto_pad", "")
    if ceil_mode or (code == Code.SUM and is_padded and not count_include_pad):
        raise UnsupportedError("pools fewer values at its ends")
    patches = _patches(tape, x, 0.0 if code == Code.SUM else -math.inf, **window)
    return tape.fold(code, patches, 1 / patches.shape[-1])


def reduced(
    how: str,
    tape: Tape,
    x: Tensor,
    axes: Any = None,
    *,
    keepdims: int = 1,
    noop_with_empty_axes: int = 0,
) -> Tensor:
    """``how`` is max, mean or sum."""
    axes = [] if axes is None else [axis % x.ndim for axis in known(axes)]
    if not axes and noop_with_empty_axes:
        return x
    axes = axes or list(range(x.ndim))
    moved = np.moveaxis(x, axes, range(-len(axes), 0))
    operands = moved.reshape(*moved.shape[: -len(axes)], -1)
    scale = 1 / operands.shape[-1] if how == "mean" else 1
    folded = tape.fold(Code.MAXIMUM if how == "max" else Code.SUM, operands, scale)
    return np.expand_dims(folded, tuple(axes)) if keepdims else folded


def _softmax(tape: Tape, x: Tensor, *, axis: int = -1) -> Tensor:
    powers = tape.apply(Code.EXP, tape.apply(Code.SUBTRACT, x, reduced("max", tape, x, [axis])))
    return tape.apply(Code.DIVIDE, powers, reduced("sum", tape, powers, [axis]))


def _product(tape: Tape, a: Tensor, b: Tensor) -> Tensor:
    if b.ndim == 1:
        return _product(tape, a, b[:, np.newaxis])[..., 0]
    if not is_traced(b) and b.ndim == 2:
        return tape.affine(tape.traced(a) if a.size == len(b) else tape.together(a), b)
    if a.ndim == 1:
        return _product(tape, a[np.newaxis], b)[..., 0, :]
    pair = np.broadcast_arrays(
        tape.traced(a)[..., np.newaxis, :], tape.in_rows(b).swapaxes(-1, -2)[..., np.newaxis, :, :]
    )
    check_size([pair[0].size, 64])  # A library is faster at large products of two signals.
    return tape.fold(Code.DOT, np.stack(pair, axis=-1).reshape(*pair[0].shape[:-1], -1))


def _gemm(tape: Tape, a: Tensor, b: Tensor, c: Any = None, **how: Any) -> Tensor:
    known(b.flat[0])
    a, b = a.T if how.get("transA") else a, b.T if how.get("transB") else b
    biases = 0.0 if c is None else np.ravel(known(c)) * how.get("beta", 1)
    rows = tape.traced(a) if len(a) == 1 else tape.together(a)
    return tape.affine(rows, b * np.float32(how.get("alpha", 1)), biases)


LAYERS: dict[str, Callable[..., Any]] = {
    "AveragePool": partial(_pool, Code.SUM),
    "Conv": _convolution,
    "Gemm": _gemm,
    "GlobalAveragePool": lambda tape, x: reduced("mean", tape, x, range(2, x.ndim)),
    "GlobalMaxPool": lambda tape, x: reduced("max", tape, x, range(2, x.ndim)),
    "MatMul": _product,
    "MaxPool": partial(_pool, Code.MAXIMUM),
    "ReduceMax": partial(reduced, "max"),
    "ReduceMean": partial(reduced, "mean"),
    "ReduceSum": partial(reduced, "sum"),
    "Softmax": _softmax,
}
