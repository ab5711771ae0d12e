"""Gives every value an address, and writes the steps and tables that the kernel reads."""

import math

import numpy as np

from cotside.model.compiler.graph_file import UnsupportedError
from cotside.model.compiler.sliding import Work
from cotside_kernels.arrays import Bools, Floats, Integers
from cotside_kernels.network.lanes import WIDTH
from cotside_kernels.network.machine import ROUNDED_LENGTH, STEP, Code, widest_tile
from cotside_kernels.simd import padded

_LANES = np.arange(WIDTH)
_FEWEST_ROUNDED = 48  # Rows and columns. With fewer, rounding costs more than integers save.
_FEWEST_ROUNDED_WITHOUT_RELU = 128  # Columns. Such layers add most of the error.
_COST_OF_SCATTERED = 8  # Vectors that could be loaded in the time of one whose lanes lie apart.


class MemoryPlan:
    """One item's memory is ``size`` floats, of which the ``constants`` are the first."""

    def __init__(self, works: list[Work], n_values: int, *, rounds: bool) -> None:
        self._rounds = rounds
        self.addresses = np.zeros(n_values, np.int32)
        self.multiply_adds = {Code.AFFINE: 0, Code.ROUNDED: 0}  # In one push.
        self._steps: list[tuple[float, ...]] = []
        self._tables: list[Integers] = []
        self._weights: list[Floats] = [np.empty(0, np.float32)]
        self._n_entries, self.size = 0, WIDTH  # A vector may start before its first used lane.
        constants = [np.zeros(WIDTH, np.float32)]
        for node in (work.node for work in works if work.node.code is None):
            self.addresses[node.values.ravel()] = self.size + np.arange(node.values.size)
            constants.append(node.weights.ravel())
            self.size += node.values.size
        self.constants, self.size = np.concatenate(constants), padded(self.size, WIDTH)
        for work in works:
            if work.node.code == Code.INPUT:
                self._input(work)
            elif work.node.code == Code.AFFINE:
                self._affine(work)
            elif work.node.code:
                self._by_lanes(work)
        self.size += WIDTH if self.size // WIDTH % 2 == 0 else 2 * WIDTH  # Odd, for the cache.
        self.steps = np.array(self._steps, STEP)
        self.table, self.weights = np.concatenate(self._tables), np.concatenate(self._weights)

    def _input(self, work: Work) -> None:
        starts = self._place(work, 0)[0]
        self._step(Code.INPUT, work, [starts], len(starts), work.n_new)

    def _affine(self, work: Work) -> None:
        node, (depth, n_columns) = work.node, work.node.weights.shape
        rows = self.addresses[work.operands[work.is_needed]]
        if not (rows - rows[:, :1] == (offsets := rows[0] - rows[0, 0])).all():
            raise UnsupportedError("multiplies rows that it has shuffled")
        targets = self._place(work, work.values.ndim - 1)[..., 0][work.is_needed]
        matrix = np.zeros((depth + 1, padded(n_columns, WIDTH)), np.float32)
        matrix[0, :n_columns], matrix[1:, :n_columns] = node.biases, node.weights
        fewest = _FEWEST_ROUNDED if node.parameter == 0 else _FEWEST_ROUNDED_WITHOUT_RELU
        is_wide = (
            self._rounds and n_columns >= fewest and depth >= _FEWEST_ROUNDED and not depth % WIDTH
        )
        is_in_runs = is_wide and (np.diff(offsets.reshape(-1, WIDTH)) == 1).all()
        code, matrix = (Code.ROUNDED, _rounded(matrix)) if is_in_runs else (Code.AFFINE, matrix)
        vectors = matrix.reshape(len(matrix), -1, WIDTH)
        blocks = np.array_split(vectors, -(-vectors.shape[1] // widest_tile()), axis=1)
        widths = np.array([block.shape[1] for block in blocks])
        tables = [offsets, np.stack([rows[:, 0], targets], axis=1), widths]
        self._step(code, work, tables, len(rows), depth, len(blocks))
        self._weights += [block.ravel() for block in blocks]
        self.multiply_adds[code] += rows.size * n_columns

    def _by_lanes(self, work: Work) -> None:
        """The lanes run along whichever axis makes the loads cheapest."""
        operands = self.addresses[work.operands]
        axes = [axis for axis, size in enumerate(work.is_needed.shape) if size > 1] or [0]
        axes = axes[-1:] if work.node.is_in_rows else axes
        inner, vectors = min(
            ((axis, _Vectors(operands, work.is_needed, axis)) for axis in axes),
            key=lambda choice: choice[1].cost,
        )
        targets = np.moveaxis(self._place(work, inner), inner, -1)[..., ::WIDTH].ravel()
        n_rows, depth = vectors.entries.shape
        first = self._n_entries + n_rows * (depth + 1)
        entries = vectors.entries.copy()
        entries[vectors.is_scattered] = ~(2 * (first + WIDTH * np.arange(len(vectors.scattered))))
        rows = np.column_stack([targets[vectors.is_used], entries])
        assert work.node.code
        self._step(work.node.code, work, [rows, vectors.scattered], n_rows, depth)

    def _place(self, work: Work, inner: int) -> Integers:
        """Set memory aside, with ``inner`` as the axis along which values are neighbours.

        It adds the step that moves what is kept, and returns the addresses of the new values.
        """
        values = np.moveaxis(work.values, inner, -1)
        n_lines, n_values = math.prod(values.shape[:-1]), values.shape[-1]
        if inner:
            length, lead_in = padded(n_values, WIDTH), 0
            slab = length * n_lines // len(values)
            starts, n_moved, distance = np.array([self.size]), work.n_kept * slab, work.n_new * slab
        else:  # The new values start on a whole vector, and the kept ones end there.
            lead_in = padded(work.n_kept, WIDTH) - work.n_kept
            length = lead_in + work.n_kept + padded(work.n_new, WIDTH)
            starts = self.size + lead_in + length * np.arange(n_lines)
            n_moved, distance = work.n_kept, work.n_new
        addresses = self.size + lead_in + length * np.arange(n_lines)[:, None] + np.arange(n_values)
        self.addresses[values] = addresses.reshape(values.shape)
        self.size += length * n_lines
        if work.n_kept:
            n_vectors = padded(n_moved, WIDTH) // WIDTH
            self._step(Code.MOVE, work, [starts], len(starts), distance, n_vectors)
        return self.addresses[work.values[work.n_kept :]]

    def _step(
        self,
        code: Code,
        work: Work,
        tables: list[Integers],
        n_rows: int,
        depth: int,
        n_vectors: int = 0,
    ) -> None:
        first_weight = sum(map(len, self._weights))
        sizes = n_rows, depth, n_vectors, first_weight
        self._steps.append((code, work.lead, self._n_entries, *sizes, work.node.parameter))
        self._tables += [table.ravel().astype(np.int32) for table in tables]
        self._n_entries += sum(table.size for table in tables)


def _rounded(matrix: Floats) -> Floats:
    """The biases, what a 1 is worth in each column, and then pairs of rows as 16-bit integers."""
    units = np.linalg.norm(matrix[1:], axis=0) / np.float32(ROUNDED_LENGTH)
    columns = np.rint(matrix[1:] / np.where(units > 0, units, 1)).T.astype(np.int16, order="C")
    return np.vstack([matrix[0], units, columns.view(np.float32).T])


class _Vectors:
    """The operands' addresses cut into vectors along an axis, as the entries that ``fetch`` reads.

    The entries of those that are scattered are left to be filled in.
    """

    def __init__(self, operands: Integers, is_needed: Bools, axis: int) -> None:
        is_needed, depth = np.moveaxis(is_needed, axis, -1), operands.shape[-1]
        n_values = is_needed.shape[-1]
        shape = *is_needed.shape[:-1], padded(n_values, WIDTH)
        used, lanes = np.zeros(shape, bool), np.zeros((*shape, depth), np.int32)
        used[..., :n_values], lanes[..., :n_values, :] = is_needed, np.moveaxis(operands, axis, -2)
        self.is_used = used.reshape(-1, WIDTH).any(axis=1)
        used = used.reshape(-1, 1, WIDTH)[self.is_used]
        lanes = lanes.reshape(-1, WIDTH, depth)[self.is_used].swapaxes(1, 2)
        first_lane = used.argmax(axis=2, keepdims=True)
        first = np.take_along_axis(lanes, first_lane, axis=2)
        is_run = (~used | (lanes == first - first_lane + _LANES)).all(axis=2)
        is_one = (~used | (lanes == first)).all(axis=2)
        self.entries = np.where(is_run, (first - first_lane)[..., 0], ~(2 * first[..., 0] + 1))
        self.is_scattered = ~(is_run | is_one)
        self.scattered = np.where(used, lanes, first)[self.is_scattered]
        self.cost = self.entries.size + len(used) + _COST_OF_SCATTERED * len(self.scattered)
