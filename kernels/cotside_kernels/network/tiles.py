"""The innermost loop of a matrix product: six rows by up to 64 columns, every sum in a register.

``places``, from ``row`` on, has in turn where each row starts and where its result goes. The
matrix starts at ``weights[first]``, with a row of biases. Results are raised to ``floor``.
"""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils

from cotside_kernels.network.lanes import FLOATS, INTEGERS, LONG, WIDTH, ArrayArgument, with_arrays
from cotside_kernels.simd import fused, instruction, pick, splat

ROWS = 6  # With 16 columns, their sums fill the registers of AVX2 and of NEON.


class _Tile:
    def __init__(self, builder: Any, n_vectors: int, weights: ArrayArgument, first: Any) -> None:
        self._builder, self._weights, self._first = builder, weights, first
        self._parts = range(0, n_vectors * WIDTH, WIDTH)

    def line(self, index: Any) -> list[Any]:
        """A row of the matrix."""
        at = self._builder.mul(index, LONG(self._parts.stop))
        return [self._weights.vector(self._first, at, part) for part in self._parts]

    def sums(
        self,
        before: list[Any],
        lines: tuple[int, Any],
        item: Callable[[int, Any], Any],
        add: Callable[[Any, Any, Any], Any],
    ) -> list[list[Any]]:
        """Over ``lines``, the first and their number. ``item`` takes a row and a line's index."""
        builder = self._builder
        cells = [[cgutils.alloca_once_value(builder, each) for each in before] for _ in range(ROWS)]
        with cgutils.for_range(builder, lines[1]) as loop:
            factors = self.line(builder.add(loop.index, LONG(lines[0])))
            for row, totals in enumerate(cells):
                value = item(row, loop.index)
                for factor, total in zip(factors, totals, strict=True):
                    builder.store(add(value, factor, builder.load(total)), total)
        return [[builder.load(total) for total in totals] for totals in cells]

    def put(self, results: list[Any], floor: Any, memory: ArrayArgument, *target: Any) -> None:
        builder, lowest = self._builder, splat(self._builder, floor, FLOATS)
        for part, found in zip(self._parts, results, strict=True):
            raised = builder.select(builder.fcmp_ordered(">", lowest, found), lowest, found)
            memory.put(raised, *target, part)


def _of_floats(n_vectors: int, builder: Any, memory: ArrayArgument, *arguments: Any) -> None:
    """A row's ``depth`` items lie at the offsets from ``table[at]`` on."""
    places, row, column, table, at, depth, weights, first, floor = arguments
    tile, starts = (
        _Tile(builder, n_vectors, weights, first),
        [places.index(row, 2 * each) for each in range(ROWS)],
    )
    sums = tile.sums(
        tile.line(LONG(0)),
        (1, depth),
        lambda each, index: splat(
            builder, memory.item(starts[each], table.index(at, index)), FLOATS
        ),
        lambda *operands: fused(builder, FLOATS, *operands),
    )
    for each, results in enumerate(sums):
        tile.put(results, floor, memory, places.index(row, 2 * each + 1), column)


def _of_integers(n_vectors: int, builder: Any, memory: ArrayArgument, *arguments: Any) -> None:
    """Each item holds two 16-bit integers, and a row starts at its place in ``rows``.

    After a row's ``depth`` items comes what a 1 is worth in it, and the matrix's second row says
    that of each column.
    """
    places, row, column, rows, _, depth, weights, first, floor = arguments
    tile, starts = (
        _Tile(builder, n_vectors, weights, first),
        [places.index(row, 2 * each) for each in range(ROWS)],
    )
    halves, whole = (ir.VectorType(ir.IntType(bits), 2 * WIDTH) for bits in (16, 32))

    def add(items: Any, factors: Any, before: Any) -> Any:
        both = builder.mul(
            *(builder.sext(builder.bitcast(v, halves), whole) for v in (items, factors))
        )
        even, odd = (pick(builder, both, list(range(lane, 2 * WIDTH, 2))) for lane in (0, 1))
        return builder.add(before, builder.add(even, odd))

    sums = tile.sums(
        [ir.Constant(INTEGERS.llvm, None)] * n_vectors,
        (2, depth),
        lambda each, index: splat(
            builder, builder.bitcast(rows.item(starts[each], index), ir.IntType(32)), INTEGERS
        ),
        add,
    )
    for each, totals in enumerate(sums):
        unit = splat(builder, rows.item(starts[each], depth), FLOATS)
        results = [
            fused(
                builder, FLOATS, builder.fmul(builder.sitofp(total, FLOATS.llvm), unit), scale, bias
            )
            for total, bias, scale in zip(
                totals, tile.line(LONG(0)), tile.line(LONG(1)), strict=True
            )
        ]
        tile.put(results, floor, memory, places.index(row, 2 * each + 1), column)


@instruction
def multiply(
    _: Any,
    n_vectors: Any,
    memory: Any,
    places: Any,
    row: Any,
    column: Any,
    source: Any,
    at: Any,
    depth: Any,
    weights: Any,
    first: Any,
    floor: Any,
) -> Any:
    """By one to four vectors of columns. ``source`` has the offsets, or the rounded rows."""
    of_width = _of_integers if source.dtype == types.float32 else _of_floats

    def emit(builder: Any, width: Any, *arguments: Any) -> None:
        for each in range(1, 5):
            with builder.if_then(builder.icmp_signed("==", width, LONG(each))):
                of_width(each, builder, *arguments)

    index = types.intp
    kinds = index, memory, places, index, index, source, index, index, weights, index, types.float32
    return types.void(*kinds), with_arrays(emit)
