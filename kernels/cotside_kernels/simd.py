"""A vector of four doubles that kernels can hold in a register.

LLVM cannot vectorise a recursive filter by itself without sending the state through memory at every
sample. These few operations let a kernel say that four channels move together. They are plain LLVM
vector instructions, so they become AVX2 on x86-64 and NEON on ARM.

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
_LLVM_VECTOR = ir.VectorType(ir.DoubleType(), LANES)


def padded(n_channels: int) -> int:
    """Round a channel count up to whole vectors."""
    return -(-n_channels // LANES) * LANES


class _VectorType(types.Type):  # type: ignore[misc]
    pass


_vector = _VectorType("cotside_vector")


@register_model(_VectorType)
class _VectorModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, _LLVM_VECTOR)


def _instruction(definition: Callable[..., Any]) -> Callable[..., Any]:
    compiled: Callable[..., Any] = intrinsic(definition)
    return compiled


def _address(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    array = context.make_array(signature.args[0])(context, builder, arguments[0])
    return builder.bitcast(builder.gep(array.data, [arguments[1]]), _LLVM_VECTOR.as_pointer())


def _holds_doubles(array: Any) -> bool:
    return bool(array.dtype == types.float64 and array.layout == "C")


@_instruction
def load(_: Any, array: Any, index: Any) -> Any:
    """``array.flat[index : index + LANES]``, without a bounds check."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_address(context, builder, signature, arguments), align=8)

    return (_vector(array, types.intp), emit) if _holds_doubles(array) else None


@_instruction
def store(_: Any, array: Any, index: Any, value: Any) -> Any:
    """``array.flat[index : index + LANES] = value``, without a bounds check."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        builder.store(arguments[2], _address(context, builder, signature, arguments), align=8)

    return (types.void(array, types.intp, _vector), emit) if _holds_doubles(array) else None


@_instruction
def prefetch(_: Any, array: Any, index: Any) -> Any:
    """Hint that ``array.flat[index]`` will soon be written. Any index is safe."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        byte_pointer, integer = ir.IntType(8).as_pointer(), ir.IntType(32)
        kind = ir.FunctionType(ir.VoidType(), [byte_pointer, integer, integer, integer])
        hint = builder.module.declare_intrinsic("llvm.prefetch", [byte_pointer], kind)
        address = builder.bitcast(_address(context, builder, signature, arguments), byte_pointer)
        for_writing, locality, is_data = integer(1), integer(2), integer(1)
        builder.call(hint, [address, for_writing, locality, is_data])

    return (types.void(array, types.intp), emit) if _holds_doubles(array) else None


@_instruction
def broadcast(_: Any, value: Any) -> Any:
    """One number in every lane."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        vector = ir.Constant(_LLVM_VECTOR, ir.Undefined)
        for lane in range(LANES):
            vector = builder.insert_element(vector, arguments[0], ir.IntType(32)(lane))
        return vector

    return _vector(types.float64), emit


@_instruction
def multiply_add(_: Any, a: Any, b: Any, c: Any) -> Any:
    """``a * b + c``, in one instruction where the processor has it."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        kind = ir.FunctionType(_LLVM_VECTOR, [_LLVM_VECTOR] * 3)
        name = f"llvm.fmuladd.v{LANES}f64"
        return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), arguments)

    return _vector(_vector, _vector, _vector), emit


@_instruction
def total(_: Any, vector: Any) -> Any:
    """The sum of the lanes."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        lanes = (builder.extract_element(arguments[0], ir.IntType(32)(i)) for i in range(LANES))
        return reduce(builder.fadd, lanes)

    return types.float64(_vector), emit


def _define_operator(python_operator: Callable[..., Any], llvm_name: str) -> None:
    @_instruction
    def apply(_: Any, a: Any, b: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            return getattr(builder, llvm_name)(*arguments)

        return _vector(_vector, _vector), emit

    overload(python_operator)(
        lambda a, b: (lambda a, b: apply(a, b)) if a == b == _vector else None
    )


_define_operator(operator.add, "fadd")
_define_operator(operator.sub, "fsub")
_define_operator(operator.mul, "fmul")
