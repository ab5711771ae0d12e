"""The interpreter. A program is a list of steps, each of which reads a table of addresses.

Every item of a batch has a stretch of memory to itself, and every sum is taken in one order. So
neither the batch, nor the chunking, nor the width of the processor's vectors changes a digit.
"""

import platform
from enum import IntEnum, auto
from typing import Any

import numpy as np
from llvmlite.binding import get_host_cpu_features
from numba.core import config
from numba.extending import register_jitable

from cotside_kernels.arrays import Floats, Integers
from cotside_kernels.jit import kernel
from cotside_kernels.network import functions, lanes, tiles
from cotside_kernels.network.lanes import WIDTH, fetch, full, if_below
from cotside_kernels.network.tiles import ROWS
from cotside_kernels.simd import absolute, multiply_add, root


class Code(IntEnum):
    """What a step does. Those from ``SUM`` on work lane by lane.

    ``SUM`` and ``DOT`` end by multiplying with the step's parameter. For ``AFFINE`` that is the
    floor of its results, and for ``LEAKY``, ``ELU`` and ``POWER`` what it is in their formulas.
    """

    MOVE = auto()
    INPUT = auto()
    AFFINE = auto()
    ROUNDED = auto()  # Affine, in 16-bit integers.
    SUM = auto()
    DOT = auto()
    SUBTRACT = auto()
    MULTIPLY = auto()
    DIVIDE = auto()
    MAXIMUM = auto()
    MINIMUM = auto()
    ABSOLUTE = auto()
    ROOT = auto()
    POWER = auto()
    EXP = auto()
    LOG = auto()
    LEAKY = auto()
    ELU = auto()
    SIGMOID = auto()
    TANH = auto()
    SOFTPLUS = auto()
    ERF = auto()


# A step is left out while more than ``lead`` pushes are still to come before the first output.
# Its table starts ``at``, and has ``n_rows`` of ``depth`` operands each.
STEP = np.dtype(
    [(name, np.int32) for name in ("code", "lead", "at", "n_rows", "depth", "n_vectors", "weights")]
    + [("parameter", np.float32)]
)
ROUNDED_LENGTH = 32_700  # Of a vector of integers. The product of two cannot overflow 32 bits.
# x86 multiplies 16-bit integers twice as fast as floats. NEON takes four of either at a time.
PREFERS_INTEGERS = platform.machine().lower() in ("x86_64", "amd64")


def widest_tile() -> int:
    """In vectors. Only AVX-512 has the registers for more than one."""
    return 4 if not config.CPU_NAME and get_host_cpu_features().get("avx512f") else 1


@kernel
def run(
    steps: Any,
    table: Integers,
    weights: Floats,
    results: Integers,
    memory: Floats,
    inputs: Floats,
    n_new: int,
    out: Floats,
) -> None:
    """Push ``(n_items, n_lines, n_times)`` through, ``n_new`` times at once.

    ``memory`` has a row for each item. ``out``, of shape ``(n_outputs, n_items, len(results))``,
    gets the values at the addresses ``results`` after each of the last pushes.
    """
    n_items, n_pushes = len(inputs), inputs.shape[2] // n_new
    n_rows, n_rounded = _room(steps)
    places = np.empty(2 * (n_items * n_rows + ROWS), np.int32)
    rounded = np.empty(n_items * n_rounded, np.float32)
    for push in range(n_pushes):
        n_to_come = n_pushes - len(out) - push
        for step in steps:
            if step.lead < n_to_come:
                continue
            if step.code in (Code.AFFINE, Code.ROUNDED):
                _affine(step, table, weights, memory, n_items, places, rounded)
            elif step.code == Code.MOVE:
                _move(step, table, memory, n_items)
            elif step.code == Code.INPUT:
                _take(step, table, memory, inputs, push * n_new)
            else:
                _by_lanes(step, table, memory, n_items)
        for item in range(n_items if n_to_come <= 0 else 0):
            source, target = memory[item], out[-n_to_come, item]
            for index in range(len(results)):
                target[index] = source[np.uint32(results[index])]


@register_jitable  # type: ignore[untyped-decorator]
def _room(steps: Any) -> tuple[int, int]:
    """What an item needs of the scratch space: places of rows, and items of rounded rows."""
    n_rows = n_rounded = 0
    for step in steps:
        if step.code in (Code.AFFINE, Code.ROUNDED):
            n_rows = max(n_rows, step.n_rows)
        if step.code == Code.ROUNDED:
            n_rounded = max(n_rounded, step.n_rows * (step.depth // 2 + WIDTH // 2))
    return n_rows, n_rounded


@register_jitable  # type: ignore[untyped-decorator]
def _take(step: Any, table: Integers, memory: Floats, inputs: Floats, first: int) -> None:
    """The table has the address of each line's new values."""
    n_whole = step.depth // WIDTH * WIDTH
    for item in range(len(inputs)):
        for line in range(step.n_rows):
            source = (item * step.n_rows + line) * inputs.shape[2] + first
            target = table[step.at + line]
            for at in range(0, n_whole, WIDTH):
                values = lanes.load(inputs, source + at)
                lanes.store(memory, item * memory.shape[1] + target + at, values)
            for at in range(n_whole, step.depth):
                memory[item, target + at] = inputs[item, line, first + at]


@register_jitable  # type: ignore[untyped-decorator]
def _move(step: Any, table: Integers, memory: Floats, n_items: int) -> None:
    """Make room for what is new: each line's ``n_vectors`` come from ``depth`` further on."""
    distance, length = step.depth, step.n_vectors * WIDTH
    for item in range(n_items):
        for line in range(step.n_rows):
            first = item * memory.shape[1] + table[np.uintp(step.at + line)]
            for at in range(first, first + length, WIDTH):
                lanes.store(memory, at, lanes.load(memory, at + distance))


@register_jitable  # type: ignore[untyped-decorator]
def _affine(
    step: Any,
    table: Integers,
    weights: Floats,
    memory: Floats,
    n_items: int,
    places: Integers,
    rounded: Floats,
) -> None:
    """The table has the offsets within a row, then each row's start and target in turn."""
    at, depth, first, floor = step.at, step.depth, step.weights, step.parameter
    pairs, n_places = table[at + depth : at + depth + 2 * step.n_rows], 2 * step.n_rows * n_items
    for item in range(n_items):
        for index in range(len(pairs)):
            places[np.uintp(item * len(pairs) + index)] = item * memory.shape[1] + pairs[index]
    is_rounded = step.code == Code.ROUNDED
    if is_rounded:
        _round(memory, table[at : at + depth], places[:n_places], rounded)
    for index in range(n_places, n_places + 2 * ROWS):  # The last row again, to fill a tile.
        places[index] = places[index - 2]
    widths, column = table[at + depth + len(pairs) :], 0
    for block in range(step.n_vectors):
        width = widths[block]
        for row in range(0, n_places, 2 * ROWS):
            if is_rounded:
                tiles.multiply(
                    width,
                    memory,
                    places,
                    row,
                    column,
                    rounded,
                    0,
                    depth // 2,
                    weights,
                    first,
                    floor,
                )
            else:
                tiles.multiply(
                    width, memory, places, row, column, table, at, depth, weights, first, floor
                )
        n_lines = depth // 2 + 2 if is_rounded else depth + 1
        column, first = column + width * WIDTH, first + n_lines * width * WIDTH


@register_jitable  # type: ignore[untyped-decorator]
def _round(memory: Floats, offsets: Integers, places: Integers, rounded: Floats) -> None:
    """Bring each row to the same length, as integers, and point its place to them.

    The ``offsets`` must come in runs of 16.
    """
    n_parts, stride = len(offsets) // WIDTH, len(offsets) // 2 + WIDTH // 2
    for row in range(len(places) // 2):
        start, squares = places[2 * row], full(0)
        for part in range(n_parts):
            values = lanes.load(memory, start + offsets[part * WIDTH])
            squares = multiply_add(values, values, squares)
        unit = np.sqrt(lanes.total(squares)) * np.float32(1 / ROUNDED_LENGTH)
        rounded[np.uintp(row * stride + len(offsets) // 2)] = unit
    for row in range(len(places) // 2):
        start, places[2 * row] = places[2 * row], row * stride
        unit = rounded[np.uintp(row * stride + len(offsets) // 2)]
        gain = full(np.float32(1) / max(unit, np.float32(1e-20)))
        for part in range(n_parts):
            values = lanes.load(memory, start + offsets[part * WIDTH]) * gain
            lanes.store_rounded(rounded, row * stride + part * (WIDTH // 2), values)


@register_jitable  # type: ignore[untyped-decorator]
def _by_lanes(step: Any, table: Integers, memory: Floats, n_items: int) -> None:
    """A row of the table has the address of a vector of results, then each operand's entry."""
    code, depth, parameter = step.code, step.depth, full(step.parameter)
    first, stop = step.at, step.at + step.n_rows * (depth + 1)
    for item in range(n_items):
        base, at = item * memory.shape[1], first
        while at < stop:
            x = fetch(memory, base, table, at + 1)
            if code == Code.SUM:
                for operand in range(at + 2, at + depth + 1):
                    x = x + fetch(memory, base, table, operand)
                x = x * parameter
            elif code == Code.MAXIMUM:
                for operand in range(at + 2, at + depth + 1):
                    x = lanes.maximum(x, fetch(memory, base, table, operand))
            elif code == Code.DOT:
                x = x * fetch(memory, base, table, at + 2)
                for operand in range(at + 3, at + depth, 2):
                    factor = fetch(memory, base, table, operand)
                    x = multiply_add(factor, fetch(memory, base, table, operand + 1), x)
                x = x * parameter
            elif depth == 2:
                x = _of_two(code, x, fetch(memory, base, table, at + 2))
            else:
                x = _of_one(code, x, parameter)
            lanes.store(memory, base + table[np.uintp(at)], x)
            at += depth + 1


@register_jitable(forceinline=True)  # type: ignore[untyped-decorator]
def _of_two(code: int, x: Any, y: Any) -> Any:
    if code == Code.MULTIPLY:
        return x * y
    if code == Code.SUBTRACT:
        return x - y
    return x / y if code == Code.DIVIDE else lanes.minimum(x, y)


@register_jitable(forceinline=True)  # type: ignore[untyped-decorator]
def _of_one(code: int, x: Any, parameter: Any) -> Any:
    if code == Code.ABSOLUTE:
        x = absolute(x)
    elif code == Code.ROOT:
        x = root(x)
    elif code == Code.LEAKY:
        x = if_below(x, full(0), x * parameter, x)
    elif code == Code.ELU:
        x = if_below(x, full(0), (functions.exp(x) - full(1)) * parameter, x)
    elif code == Code.POWER:
        x = functions.exp(functions.log(x) * parameter)
    elif code == Code.EXP:
        x = functions.exp(x)
    elif code == Code.LOG:
        x = functions.log(x)
    elif code == Code.SIGMOID:
        x = functions.sigmoid(x)
    elif code == Code.TANH:
        x = functions.tanh(x)
    elif code == Code.SOFTPLUS:
        x = functions.softplus(x)
    else:
        x = functions.erf(x)
    return x
