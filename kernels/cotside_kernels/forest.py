"""A random forest evaluated from flat arrays."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cotside_kernels.arrays import Floats, Integers
from cotside_kernels.jit import kernel

NODE = np.dtype([("threshold", "<f4"), ("feature", "<u4"), ("left", "<u4"), ("value", "<f4")])
_WALKERS = 512  # Walks under way at once: their bookkeeping stays in the first-level cache.
_LEVELS = 4  # Levels walked between two sweeps for finished walks.
Nodes = NDArray[np.void]


@dataclass(frozen=True, eq=False)
class Forest:
    """Binary trees whose leaves are averaged.

    From a node, a row goes to ``left`` if ``row[feature] <= threshold`` and to ``left + 1``
    otherwise. Children come after their parent. A leaf holds a ``value``, is its own ``left`` and
    has an infinite threshold, so that a walk which reaches it stays. ``roots`` gives the first node
    of each tree.
    """

    nodes: Nodes
    roots: Integers
    n_features: int

    def __post_init__(self) -> None:
        """The kernel checks no index, so the arrays are checked here, once."""
        nodes, roots = self.nodes, self.roots
        if nodes.dtype != NODE or roots.dtype != np.uint32 or nodes.ndim != 1 or roots.ndim != 1:
            raise ValueError("the forest's arrays have the wrong type or shape")
        if not len(roots) or roots.max() >= len(nodes):
            raise ValueError("the forest has no tree, or a root outside its nodes")
        is_leaf = (nodes["left"] == np.arange(len(nodes))) & np.isposinf(nodes["threshold"])
        splits = np.flatnonzero(~is_leaf)
        children = nodes["left"][splits]
        if np.any(children <= splits) or np.any(children >= len(nodes) - 1):
            raise ValueError("a child in the forest lies before its parent or outside the nodes")
        if nodes["feature"].max() >= self.n_features:
            raise ValueError(f"the forest uses more than its {self.n_features} features")
        if not np.all((nodes["value"] >= 0) & (nodes["value"] <= 1)):
            raise ValueError("a leaf of the forest is not a probability")

    def __call__(self, features: Floats) -> Floats:
        """The mean leaf of each row of ``(n_rows, n_features)``; NaN for a row that holds NaN."""
        if features.ndim != 2 or features.shape[1] != self.n_features:
            raise ValueError(f"expected shape (n_rows, {self.n_features}), got {features.shape}")
        out = np.empty(len(features))
        _predict(self.nodes, self.roots, np.ascontiguousarray(features, dtype=np.float32), out)
        return out


@kernel
def _predict(nodes: Nodes, roots: Integers, features: Floats, out: Floats) -> None:
    """Many rows go through one tree at a time, and a few rows through many trees at once."""
    n_rows, n_features = features.shape
    position, offset = np.zeros(_WALKERS, np.uint32), np.zeros(_WALKERS, np.uint32)
    walk, leaf = np.empty(_WALKERS, np.uint32), np.empty(_WALKERS, np.uint32)
    block = min(max(n_rows, 1), _WALKERS)
    group = _WALKERS // block
    out[:] = 0.0
    for first_tree in range(0, len(roots), group):
        trees = roots[first_tree : first_tree + group]
        for first_row in range(0, n_rows, block):
            sums = out[first_row : first_row + block]
            for tree in range(len(trees)):
                for row in range(len(sums)):
                    index = np.uint64(tree * len(sums) + row)
                    position[index], offset[index] = trees[tree], row * n_features
                    walk[index] = index
            values = features[first_row : first_row + block].reshape(-1)
            offset[len(trees) * len(sums) :] = 0  # A spare walk must stay inside a short block.
            _descend(nodes, values, len(trees) * len(sums), position, offset, walk, leaf)
            for tree in range(len(trees)):
                for row in range(len(sums)):
                    sums[row] += nodes[leaf[np.uint64(tree * len(sums) + row)]]["value"]
    for row in range(n_rows):
        out[row] = np.nan if np.isnan(features[row].max()) else out[row] / len(roots)


@kernel
def _descend(
    nodes: Nodes,
    values: Floats,
    n_walking: int,
    position: Integers,
    offset: Integers,
    walk: Integers,
    leaf: Integers,
) -> None:
    """Take every walk to its leaf, all of them a level at a time.

    Which way a row turns is as good as random, so a walk written with branches spends its time on
    mispredictions. Here a turn is arithmetic, and a finished walk drops out by not being counted.
    Walks go in fours, and the spare ones are ignored.
    """
    while n_walking:
        for quad in range((n_walking + 3) // 4):
            i = np.uint32(4 * quad)  # Unsigned indices need no check for a negative one.
            a, b, c, d = position[i], position[i + 1], position[i + 2], position[i + 3]
            for _ in range(_LEVELS):
                a = _child(nodes, a, values, offset[i])
                b = _child(nodes, b, values, offset[i + 1])
                c = _child(nodes, c, values, offset[i + 2])
                d = _child(nodes, d, values, offset[i + 3])
            position[i], position[i + 1], position[i + 2], position[i + 3] = a, b, c, d
        n_left = np.uint64(0)
        for index in range(n_walking):
            here, row, name = position[index], offset[index], walk[index]
            leaf[name] = here
            position[n_left], offset[n_left], walk[n_left] = here, row, name
            n_left += np.uint64(nodes[here]["left"] != here)
        n_walking = int(np.intp(n_left))


@kernel
def _child(nodes: Nodes, index: Any, values: Floats, offset: Any) -> Any:
    node = nodes[index]
    return node["left"] + np.uint32(values[offset + node["feature"]] > node["threshold"])
