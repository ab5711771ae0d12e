"""A record of what every value in a network is made of.

Each value has a number, and a traced tensor is an array of those numbers. So slicing, joining and
reshaping are NumPy's work on that array, and cost nothing when the program runs.
"""

import math
from bisect import bisect_right
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from cotside.model.compiler.graph_file import UnsupportedError
from cotside_kernels.arrays import Floats
from cotside_kernels.network.machine import Code

Tensor: TypeAlias = NDArray[Any]  # Traced, or a constant.
_TRACED = np.uint32  # No constant that is read has this type.
_MOST_VALUES, _MOST_OPERANDS = 2**21, 2**24


@dataclass(eq=False)
class Node:
    """Values that are made alike, each of the ``operands`` along the last axis.

    An affine node's own last axis has the columns of its ``weights``. A node without a code holds
    the constants in ``weights``.
    """

    code: Code | None
    values: Tensor
    operands: Tensor
    parameter: float = 1.0
    weights: Floats = field(default_factory=lambda: np.empty(0, np.float32))
    biases: Floats = field(default_factory=lambda: np.empty(0, np.float32))
    is_in_rows: bool = False  # Whether its last axis must be the one that is contiguous.


def is_traced(tensor: Tensor) -> bool:
    return bool(tensor.dtype == _TRACED)


def check_size(shape: Iterable[int], most: int = _MOST_OPERANDS) -> None:
    if math.prod(map(int, shape)) > most:
        raise UnsupportedError("is too large")


class Tape:
    def __init__(self, n_lines: int, n_times: int) -> None:
        self.nodes: list[Node] = []
        self.n_values = self._n_operands = 0
        self._firsts: list[int] = []
        self.input = self._add(Code.INPUT, (n_lines, n_times)).values

    def traced(self, tensor: Tensor | float) -> Tensor:
        if is_traced(tensor := np.asarray(tensor)):
            return tensor
        node = self._add(None, tensor.shape)
        node.weights = tensor.astype(np.float32)
        return node.values

    def fold(self, code: Code, operands: Tensor, parameter: float = 1.0) -> Tensor:
        """Combine the values along the last axis."""
        operands = self.traced(operands)
        return self._add(code, operands.shape[:-1], operands, parameter).values

    def apply(self, code: Code, *tensors: Tensor | float, parameter: float = 1.0) -> Tensor:
        """Combine tensors value by value."""
        operands = np.broadcast_arrays(*map(self.traced, tensors))
        check_size(operands[0].shape, _MOST_VALUES)
        return self.fold(code, np.stack(operands, axis=-1), parameter)

    def affine(self, rows: Tensor, weights: Floats, biases: Floats | float = 0.0) -> Tensor:
        """``rows @ weights + biases``. The rows must be of one node: see ``together``."""
        if rows.shape[-1] != len(weights):
            raise ValueError("the rows do not fit the weights")
        node = self._add(Code.AFFINE, (*rows.shape[:-1], weights.shape[1]), rows, -math.inf)
        node.weights, node.biases = weights, np.full(weights.shape[1], biases, np.float32)
        return node.values

    def together(self, tensor: Tensor) -> Tensor:
        """Copied unless it is part of one node and has even strides."""
        tensor = self.traced(tensor)
        is_one = self.node_of(tensor.min()) is self.node_of(tensor.max())
        steps = (np.diff(tensor, axis=axis) for axis in range(tensor.ndim))
        is_even = all(not each.size or each.min() == each.max() for each in steps)
        return tensor if is_one and is_even else self.apply(Code.SUM, tensor)

    def in_rows(self, tensor: Tensor) -> Tensor:
        """A copy, for a tensor that will be read many times along its last axis."""
        copy = self.apply(Code.SUM, tensor)
        self.nodes[-1].is_in_rows = True
        return copy

    def node_of(self, value: int) -> Node:
        return self.nodes[bisect_right(self._firsts, value) - 1]

    def _add(
        self,
        code: Code | None,
        shape: tuple[int, ...],
        operands: Tensor | None = None,
        parameter: float = 1.0,
    ) -> Node:
        if not math.prod(shape) or (operands is not None and not operands.size):
            raise UnsupportedError("computes with an empty tensor")
        operands = np.empty(0, _TRACED) if operands is None else operands
        first, self.n_values = self.n_values, self.n_values + math.prod(shape)
        self._n_operands += operands.size
        check_size([self.n_values], _MOST_VALUES)
        check_size([self._n_operands])
        values = np.arange(first, self.n_values, dtype=_TRACED).reshape(shape)
        self._firsts.append(first)
        self.nodes.append(Node(code, values, operands, parameter))
        return self.nodes[-1]
