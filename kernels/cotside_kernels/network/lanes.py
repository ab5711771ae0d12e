"""Vectors of 16 floats, and the instructions on them that a network needs.

These are plain LLVM instructions, as in ``simd.py``. None checks its bounds.
"""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils

from cotside_kernels.simd import INDEX, Vector, address, instruction, pick, splat

WIDTH = 16
FLOATS, INTEGERS = Vector(32, WIDTH), Vector(32, WIDTH, is_integer=True)
LONG = ir.IntType(64)
ROUNDER = 1.5 * 2**23  # Added to a smaller float, it leaves the nearest integer in the low bits.


class ArrayArgument:
    """An argument of an instruction, to be read and written at indices that are added up."""

    def __init__(self, context: Any, builder: Any, kind: Any, array: Any) -> None:
        self._builder = builder
        self._item = context.get_data_type(kind.dtype)
        self._data = address(context, builder, kind, array, LONG(0), self._item)

    def pointer(self, *indices: Any) -> Any:
        pointer = self._data
        for index in indices:
            pointer = self._builder.gep(pointer, [LONG(index) if type(index) is int else index])
        return pointer

    def item(self, *indices: Any) -> Any:
        return self._builder.load(self.pointer(*indices))

    def index(self, *indices: Any) -> Any:
        return self._builder.sext(self.item(*indices), LONG)

    def vector(self, *indices: Any) -> Any:
        return self._builder.load(self._of_vector(indices), align=4)

    def put(self, vector: Any, *indices: Any) -> None:
        self._builder.store(vector, self._of_vector(indices), align=4)

    def _of_vector(self, indices: tuple[Any, ...]) -> Any:
        return self._builder.bitcast(self.pointer(*indices), FLOATS.llvm.as_pointer())


def with_arrays(emit: Callable[..., Any]) -> Callable[..., Any]:
    """For an ``emit`` that takes the builder, and then each of the instruction's arguments."""

    def unpacked(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        given = (
            ArrayArgument(context, builder, kind, each) if isinstance(kind, types.Array) else each
            for kind, each in zip(signature.args, arguments, strict=True)
        )
        return emit(builder, *given)

    return unpacked


def _all(vector: Vector, value: float) -> Any:
    return ir.Constant(vector.llvm, [value] * WIDTH)


@instruction
def load(_: Any, array: Any, index: Any) -> Any:
    """The 16 items from ``array.flat[index]`` on."""
    return FLOATS(array, types.intp), with_arrays(lambda _, source, at: source.vector(at))


@instruction
def store(_: Any, array: Any, index: Any, values: Any) -> Any:
    emit = with_arrays(lambda _, target, at, found: target.put(found, at))
    return types.void(array, types.intp, FLOATS), emit


@instruction
def fetch(_: Any, memory: Any, base: Any, table: Any, index: Any) -> Any:
    """The vector that ``table[index]`` describes, at addresses that count from ``base``.

    An entry of 0 or more is where 16 values start. Otherwise ``~entry >> 1`` is the address of one
    value for all lanes if ``~entry`` is odd, and else the place in the table of 16 addresses.
    """

    def emit(
        builder: Any, values: ArrayArgument, first: Any, entries: ArrayArgument, at: Any
    ) -> Any:
        entry, found = entries.index(at), cgutils.alloca_once(builder, FLOATS.llvm)
        place = builder.lshr(builder.not_(entry), LONG(1))
        with builder.if_else(builder.icmp_signed(">=", entry, LONG(0)), True) as (run, other):
            with run:
                builder.store(values.vector(first, entry), found)
            with other, builder.if_else(builder.trunc(entry, ir.IntType(1))) as (scattered, one):
                with one:
                    builder.store(splat(builder, values.item(first, place), FLOATS), found)
                with scattered:
                    vector = ir.Constant(FLOATS.llvm, ir.Undefined)
                    for lane in range(WIDTH):
                        value = values.item(first, entries.index(place, lane))
                        vector = builder.insert_element(vector, value, INDEX(lane))
                    builder.store(vector, found)
        return builder.load(found)

    return FLOATS(memory, types.intp, table, types.intp), with_arrays(emit)


@instruction
def store_rounded(_: Any, array: Any, index: Any, values: Any) -> Any:
    """Write floats as 16-bit integers, into the eight items from ``array.flat[index]`` on."""
    halves = ir.VectorType(ir.IntType(16), WIDTH)

    def emit(builder: Any, target: ArrayArgument, at: Any, found: Any) -> None:
        bits = builder.bitcast(builder.fadd(found, _all(FLOATS, ROUNDER)), INTEGERS.llvm)
        pointer = builder.bitcast(target.pointer(at), halves.as_pointer())
        builder.store(builder.trunc(bits, halves), pointer, align=4)

    return types.void(array, types.intp, FLOATS), with_arrays(emit)


@instruction
def total(_: Any, values: Any) -> Any:
    """The sum of the lanes, taken by halves."""

    def emit(builder: Any, rest: Any) -> Any:
        while (half := rest.type.count // 2) > 0:
            rest = builder.fadd(*(pick(builder, rest, [*range(at, at + half)]) for at in (0, half)))
        return builder.extract_element(rest, INDEX(0))

    return types.float32(FLOATS), with_arrays(emit)


@instruction
def full(_: Any, value: Any) -> Any:
    return FLOATS(types.float32), with_arrays(lambda builder, one: splat(builder, one, FLOATS))


@instruction
def if_below(_: Any, a: Any, b: Any, then: Any, otherwise: Any) -> Any:
    """In each lane, ``then if a < b else otherwise``."""

    def emit(builder: Any, low: Any, high: Any, *choices: Any) -> Any:
        return builder.select(builder.fcmp_ordered("<", low, high), *choices)

    return FLOATS(*[FLOATS] * 4), with_arrays(emit)


def _extreme(comparison: str) -> Callable[..., Any]:
    def emit(builder: Any, a: Any, b: Any) -> Any:
        wins = builder.or_(
            builder.fcmp_ordered(comparison, a, b), builder.fcmp_unordered("uno", a, a)
        )
        return builder.select(wins, a, b)

    return instruction(lambda _, a, b: (FLOATS(FLOATS, FLOATS), with_arrays(emit)))


minimum, maximum = _extreme("<"), _extreme(">")  # NaN if either is.


@instruction
def power_of_two(_: Any, exponents: Any) -> Any:
    """Of whole numbers from -126 to 127."""

    def emit(builder: Any, whole: Any) -> Any:
        bits = builder.bitcast(builder.fadd(whole, _all(FLOATS, ROUNDER + 127)), INTEGERS.llvm)
        return builder.bitcast(builder.shl(bits, _all(INTEGERS, 23)), FLOATS.llvm)

    return FLOATS(FLOATS), with_arrays(emit)


@instruction
def exponent_of(_: Any, values: Any) -> Any:
    """The logarithm to base 2 of positive numbers, rounded down."""

    def emit(builder: Any, positive: Any) -> Any:
        bits = builder.lshr(builder.bitcast(positive, INTEGERS.llvm), _all(INTEGERS, 23))
        return builder.sitofp(builder.sub(bits, _all(INTEGERS, 127)), FLOATS.llvm)

    return FLOATS(FLOATS), with_arrays(emit)
