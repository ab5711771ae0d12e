"""Short vectors that kernels can hold in registers.

LLVM cannot vectorise a recursive filter or a small matrix product by itself without sending its
sums through memory at every step. These few operations let a kernel say what moves together: four
doubles, or a row of 64 floats, which is enough independent sums to keep the multipliers busy. They
are plain LLVM vector instructions, so they become AVX2 on x86-64 and NEON on ARM.

Numba's disk cache does not notice edits to this file: delete ``__pycache__`` after changing it.
"""

import operator
from collections.abc import Callable
from functools import reduce
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, overload, register_model

LANES = 4
ROW = 64
FOLDED = 8
_INDEX = ir.IntType(32)


def padded(n_channels: int) -> int:
    """Round a channel count up to whole vectors of doubles."""
    return -(-n_channels // LANES) * LANES


class _Vector(types.Type):  # type: ignore[misc]
    def __init__(self, bits: int, n_lanes: int) -> None:
        super().__init__(f"v{n_lanes}f{bits}")
        self.bits, self.n_lanes = bits, n_lanes

    @property
    def llvm(self) -> Any:
        return ir.VectorType(ir.DoubleType() if self.bits == 64 else ir.FloatType(), self.n_lanes)


@register_model(_Vector)
class _VectorModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, numba_type.llvm)


_OF = {types.float64: _Vector(64, LANES), types.float32: _Vector(32, ROW)}


def _instruction(definition: Callable[..., Any]) -> Callable[..., Any]:
    compiled: Callable[..., Any] = intrinsic(definition)
    return compiled


def _vector_in(array: Any) -> Any:
    if array.layout != "C":
        raise TypeError("vector instructions need a contiguous array")
    return _OF[array.dtype]


def _address(context: Any, builder: Any, signature: Any, arguments: Any, kind: Any) -> Any:
    array = context.make_array(signature.args[0])(context, builder, arguments[0])
    return builder.bitcast(builder.gep(array.data, [arguments[1]]), kind.as_pointer())


def _fused(builder: Any, vector: _Vector, *operands: Any) -> Any:
    kind = ir.FunctionType(vector.llvm, [vector.llvm] * 3)
    function = cgutils.get_or_insert_function(builder.module, kind, f"llvm.fmuladd.{vector.name}")
    return builder.call(function, operands)


def _pick(builder: Any, vector: Any, lanes: list[int]) -> Any:
    mask = ir.Constant(ir.VectorType(_INDEX, len(lanes)), lanes)
    return builder.shuffle_vector(vector, ir.Constant(vector.type, ir.Undefined), mask)


@_instruction
def load(_: Any, array: Any, index: Any) -> Any:
    """The vector that starts at ``array.flat[index]``, without a bounds check."""
    vector = _vector_in(array)

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_address(context, builder, signature, arguments, vector.llvm), align=4)

    return vector(array, types.intp), emit


@_instruction
def store(_: Any, array: Any, index: Any, value: Any) -> Any:
    """Write a vector from ``array.flat[index]`` on, without a bounds check."""
    vector = _vector_in(array)

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        address = _address(context, builder, signature, arguments, vector.llvm)
        builder.store(arguments[2], address, align=4)

    return types.void(array, types.intp, vector), emit


@_instruction
def prefetch(_: Any, array: Any, index: Any) -> Any:
    """Hint that ``array.flat[index]`` will soon be written. Any index is safe."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        address = _address(context, builder, signature, arguments, ir.IntType(8))
        kind = ir.FunctionType(ir.VoidType(), [address.type, _INDEX, _INDEX, _INDEX])
        hint = builder.module.declare_intrinsic("llvm.prefetch", [address.type], kind)
        for_writing, locality, is_data = _INDEX(1), _INDEX(2), _INDEX(1)
        builder.call(hint, [address, for_writing, locality, is_data])

    return types.void(array, types.intp), emit


@_instruction
def broadcast(_: Any, value: Any) -> Any:
    """One number in every lane."""
    vector = _OF[value]

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        empty = ir.Constant(vector.llvm, ir.Undefined)
        first = builder.insert_element(empty, arguments[0], _INDEX(0))
        return _pick(builder, first, [0] * vector.n_lanes)

    return vector(value), emit


@_instruction
def multiply_add(_: Any, a: Any, b: Any, c: Any) -> Any:
    """``a * b + c``, in one instruction where the processor has it."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return _fused(builder, a, *arguments)

    return a(a, a, a), emit


@_instruction
def add_products(_: Any, array: Any, index: Any, a: Any, b: Any) -> Any:
    """Add the products of two rows to the ``FOLDED`` partial sums from ``array.flat[index]`` on."""
    row, folded = _vector_in(array), _Vector(32, FOLDED)

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        address = _address(context, builder, signature, arguments, folded.llvm)
        sums = builder.load(address, align=4)
        for first in range(0, ROW, FOLDED):
            parts = (_pick(builder, v, list(range(first, first + FOLDED))) for v in arguments[2:])
            sums = _fused(builder, folded, *parts, sums)
        builder.store(sums, address, align=4)

    return (types.void(array, types.intp, row, row), emit) if row.n_lanes == ROW else None


@_instruction
def total(_: Any, vector: Any) -> Any:
    """The sum of the four doubles."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        lanes = (builder.extract_element(arguments[0], _INDEX(lane)) for lane in range(LANES))
        return reduce(builder.fadd, lanes)

    return types.float64(_OF[types.float64]), emit


def _define_operator(python_operator: Callable[..., Any], llvm_name: str) -> None:
    @_instruction
    def apply(_: Any, a: Any, b: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            return getattr(builder, llvm_name)(*arguments)

        return a(a, a), emit

    overload(python_operator)(
        lambda a, b: (lambda a, b: apply(a, b)) if isinstance(a, _Vector) and a == b else None
    )


_define_operator(operator.add, "fadd")
_define_operator(operator.sub, "fsub")
_define_operator(operator.mul, "fmul")
_define_operator(operator.truediv, "fdiv")
