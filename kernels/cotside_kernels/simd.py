"""Short vectors that kernels can hold in registers.

LLVM cannot vectorise a recursive filter or a small matrix product by itself without sending its
sums through memory at every step. These few operations let a kernel say what moves together: four
or eight doubles, or a row of 64 floats, which is enough independent sums to keep the multipliers
busy. They are plain LLVM vector instructions, so they become AVX on x86-64 and NEON on Arm.
"""

import operator
from collections.abc import Callable
from functools import partial, reduce
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, overload, register_model

LANES, WIDE = 4, 8
ROW = 64
FOLDED = 8
INDEX = ir.IntType(32)


def padded(n_channels: int, n_lanes: int = LANES) -> int:
    """Round a count up to whole vectors, by default of doubles."""
    return -(-n_channels // n_lanes) * n_lanes


class Vector(types.Type):  # type: ignore[misc]
    def __init__(self, bits: int, n_lanes: int, *, is_integer: bool = False) -> None:
        super().__init__(f"v{n_lanes}{'i' if is_integer else 'f'}{bits}")
        self.bits, self.n_lanes, self.is_integer = bits, n_lanes, is_integer

    @property
    def llvm(self) -> Any:
        real = ir.DoubleType() if self.bits == 64 else ir.FloatType()
        return ir.VectorType(ir.IntType(self.bits) if self.is_integer else real, self.n_lanes)


@register_model(Vector)
class _VectorModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, numba_type.llvm)


_OF = {types.float64: Vector(64, LANES), types.float32: Vector(32, ROW)}
_WIDE = Vector(64, WIDE)


def instruction(definition: Callable[..., Any]) -> Callable[..., Any]:
    compiled: Callable[..., Any] = intrinsic(definition)
    return compiled


def _vector_in(array: Any) -> Any:
    if array.layout != "C":
        raise TypeError("vector instructions need a contiguous array")
    return _OF[array.dtype]


def address(context: Any, builder: Any, kind: Any, array: Any, index: Any, item: Any) -> Any:
    """Of ``array.flat[index]``, as a pointer to an ``item``."""
    data = context.make_array(kind)(context, builder, array).data
    return builder.bitcast(builder.gep(data, [index]), item.as_pointer())


def fused(builder: Any, vector: Vector, *operands: Any) -> Any:
    kind = ir.FunctionType(vector.llvm, [vector.llvm] * 3)
    function = cgutils.get_or_insert_function(builder.module, kind, f"llvm.fmuladd.{vector.name}")
    return builder.call(function, operands)


def pick(builder: Any, vector: Any, lanes: list[int]) -> Any:
    mask = ir.Constant(ir.VectorType(INDEX, len(lanes)), lanes)
    return builder.shuffle_vector(vector, ir.Constant(vector.type, ir.Undefined), mask)


def splat(builder: Any, value: Any, vector: Vector) -> Any:
    first = builder.insert_element(ir.Constant(vector.llvm, ir.Undefined), value, INDEX(0))
    return pick(builder, first, [0] * vector.n_lanes)


def _loading(vector_in: Callable[[Any], Any]) -> Callable[..., Any]:
    @instruction
    def apply(_: Any, array: Any, index: Any) -> Any:
        vector = vector_in(array)

        def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            at = address(context, builder, array, arguments[0], arguments[1], vector.llvm)
            return builder.load(at, align=4)

        return vector(array, types.intp), emit

    return apply


# The vector that starts at ``array.flat[index]``, without a bounds check.
load = _loading(_vector_in)
load_wide = _loading(lambda array: {64: _WIDE}[_vector_in(array).bits])


@instruction
def store(_: Any, array: Any, index: Any, value: Any) -> Any:
    """Write a vector from ``array.flat[index]`` on, without a bounds check."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        at = address(context, builder, array, arguments[0], arguments[1], value.llvm)
        builder.store(arguments[2], at, align=4)

    return (
        (types.void(array, types.intp, value), emit)
        if value.bits == _vector_in(array).bits
        else None
    )


@instruction
def prefetch(_: Any, array: Any, index: Any) -> Any:
    """Hint that ``array.flat[index]`` will soon be written. Any index is safe."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        at = address(context, builder, array, arguments[0], arguments[1], ir.IntType(8))
        kind = ir.FunctionType(ir.VoidType(), [at.type, INDEX, INDEX, INDEX])
        hint = builder.module.declare_intrinsic("llvm.prefetch", [at.type], kind)
        for_writing, locality, is_data = INDEX(1), INDEX(2), INDEX(1)
        builder.call(hint, [at, for_writing, locality, is_data])

    return types.void(array, types.intp), emit


def _spreading(vectors: dict[Any, Vector]) -> Callable[..., Any]:
    @instruction
    def apply(_: Any, value: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            return splat(builder, arguments[0], vectors[value])

        return vectors[value](value), emit

    return apply


# One number in every lane.
broadcast, broadcast_wide = _spreading(_OF), _spreading({types.float64: _WIDE})


@instruction
def multiply_add(_: Any, a: Any, b: Any, c: Any) -> Any:
    """``a * b + c``, in one instruction where the processor has it."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return fused(builder, a, *arguments)

    return a(a, a, a), emit


def _of_llvm(name: str) -> Callable[..., Any]:
    """A function of each lane that LLVM knows by this name."""

    @instruction
    def apply(_: Any, vector: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            kind = ir.FunctionType(vector.llvm, [vector.llvm])
            function = cgutils.get_or_insert_function(builder.module, kind, f"llvm.{name}.{vector}")
            return builder.call(function, arguments)

        return vector(vector), emit

    return apply


root, absolute = _of_llvm("sqrt"), _of_llvm("fabs")


@instruction
def add_products(_: Any, array: Any, index: Any, a: Any, b: Any) -> Any:
    """Add the products of two rows to the ``FOLDED`` partial sums from ``array.flat[index]`` on."""
    row, folded = _vector_in(array), Vector(32, FOLDED)

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        at = address(context, builder, array, arguments[0], arguments[1], folded.llvm)
        sums = builder.load(at, align=4)
        for first in range(0, ROW, FOLDED):
            parts = (pick(builder, v, list(range(first, first + FOLDED))) for v in arguments[2:])
            sums = fused(builder, folded, *parts, sums)
        builder.store(sums, at, align=4)

    return (types.void(array, types.intp, row, row), emit) if row.n_lanes == ROW else None


def _across(combine: Callable[..., Any]) -> Callable[..., Any]:
    @instruction
    def apply(_: Any, vector: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            (rest,) = arguments
            if vector.n_lanes == WIDE:
                rest = combine(
                    builder, *(pick(builder, rest, [*range(at, at + LANES)]) for at in (0, LANES))
                )
            lanes = (builder.extract_element(rest, INDEX(lane)) for lane in range(LANES))
            return reduce(partial(combine, builder), lanes)

        return types.float64(vector), emit

    return apply


def _lane_by_lane(combine: Callable[..., Any]) -> Callable[..., Any]:
    @instruction
    def apply(_: Any, a: Any, b: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            return combine(builder, *arguments)

        return a(a, a), emit

    return apply


def _choose(comparison: str) -> Callable[..., Any]:
    return lambda builder, a, b: builder.select(builder.fcmp_ordered(comparison, a, b), a, b)


# Of the doubles in a vector.
total = _across(lambda builder, a, b: builder.fadd(a, b))
smallest, largest = _across(_choose("<")), _across(_choose(">"))
# Of two vectors, in each lane. Where one is NaN, it is the second's.
lesser, greater = _lane_by_lane(_choose("<")), _lane_by_lane(_choose(">"))


def _define_operator(python_operator: Callable[..., Any], llvm_name: str) -> None:
    apply = _lane_by_lane(lambda builder, a, b: getattr(builder, llvm_name)(a, b))
    overload(python_operator)(
        lambda a, b: (lambda a, b: apply(a, b)) if isinstance(a, Vector) and a == b else None
    )


_define_operator(operator.add, "fadd")
_define_operator(operator.sub, "fsub")
_define_operator(operator.mul, "fmul")
_define_operator(operator.truediv, "fdiv")
