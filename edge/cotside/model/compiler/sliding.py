"""What a window shares with the one before it, and so what is left to compute.

A node slides if, along one axis, its operands a fixed number of places on are the same operands a
push later. That is checked for every value, so nothing is assumed of the network. Of such a node
only the last places are computed, and the others are kept from earlier pushes.
"""

from dataclasses import dataclass

import numpy as np

from cotside.model.compiler.tape import Node, Tape, Tensor
from cotside_kernels.arrays import Bools, Integers
from cotside_kernels.network.machine import Code


@dataclass(frozen=True)
class Work:
    """Along ``axis``, a node's last ``n_new`` places are computed, and ``n_kept`` lie before them.

    ``values`` and ``operands`` have that axis first, and end with those places. One that does not
    slide has a first axis of length 1. ``is_needed`` tells of each new row whether anything reads
    it, and ``lead`` is how many pushes before an output the first is read.
    """

    node: Node
    values: Tensor
    operands: Tensor
    n_new: int
    n_kept: int
    is_needed: Bools
    lead: int


def plan(tape: Tape, output: Tensor, n_new: int) -> list[Work]:
    """For the nodes that the output needs, when the input moves on by ``n_new`` at each push."""
    periods = _periods(tape, n_new)
    leads, found = np.full(tape.n_values, -1, np.int32), []
    leads[output] = 0
    for node in reversed(tape.nodes):
        axis, period = periods.get(node, (None, 1))
        values, operands = _axis_first(node.values, axis), node.operands
        lead = leads[values].max(axis=-1) if node.code == Code.AFFINE else leads[values]
        if not (read := np.flatnonzero((lead >= 0).reshape(len(lead), -1).any(axis=1))).size:
            continue
        n_kept = max(len(lead) - period - int(read[0]), 0)
        by_age = np.full((-(-len(lead) // period), period, *lead.shape[1:]), -1, np.int32)
        by_age.reshape(-1, *lead.shape[1:])[-len(lead) :] = lead
        most = by_age.reshape(len(by_age), -1).max(axis=1)[::-1]
        first_lead = int((most + np.arange(len(most)))[most >= 0].max())
        is_needed = np.asarray((by_age >= 0).any(axis=0))
        if operands.size:
            operands = _axis_first(operands, axis)[-period:]
            leads[operands[is_needed]] = np.maximum(leads[operands[is_needed]], first_lead)
        values = values[-period - n_kept :]
        found.append(Work(node, values, operands, period, n_kept, is_needed, first_lead))
    return found[::-1]


def _axis_first(tensor: Tensor, axis: int | None) -> Tensor:
    return tensor[np.newaxis] if axis is None else np.moveaxis(tensor, axis, 0)


def _periods(tape: Tape, n_new: int) -> dict[Node, tuple[int, int]]:
    """The axis of each node that slides, and by how many places."""
    later, found = np.full(tape.n_values, -1, np.int32), {}
    for node in tape.nodes:
        if node.code is None:
            later[node.values] = node.values
        elif period := (1, n_new) if node.code == Code.INPUT else _period(node.operands, later):
            values, found[node] = _axis_first(node.values, period[0]), period
            later[values[: -period[1]]] = values[period[1] :]
    return found


def _period(operands: Tensor, later: Integers) -> tuple[int, int] | None:
    first = later[operands[(0,) * (operands.ndim - 1)]]
    for axis in range(operands.ndim - 1 if first.min() >= 0 else 0):
        if operands.shape[axis] == 1:
            continue
        moved = _axis_first(operands, axis)
        line = moved[1:].transpose(*range(1, moved.ndim - 1), 0, -1)[(0,) * (moved.ndim - 2)]
        for period in np.flatnonzero((line == first).all(axis=1))[:1] + 1:
            if np.array_equal(later[moved[:-period]], moved[period:]):
                return axis, int(period)
    return None
