"""The operators that work value by value. Arguments have the names that ONNX gives them."""

import math
from collections.abc import Callable
from functools import partial, reduce
from typing import Any

import numpy as np

from cotside.model.compiler.graph_file import UnsupportedError
from cotside.model.compiler.shapes import known
from cotside.model.compiler.tape import Tape, Tensor, check_size, is_traced
from cotside_kernels.network.machine import Code

_HIGHEST_WHOLE_POWER = 4


def _of_two(code: Code, on_constants: Callable[..., Any], tape: Tape, *tensors: Tensor) -> Tensor:
    """Sizes are constants, and must stay so."""
    if any(map(is_traced, tensors)):
        return reduce(partial(tape.apply, code), tensors)
    check_size(np.broadcast_shapes(*(each.shape for each in tensors)))
    return np.asarray(reduce(on_constants, tensors)).astype(tensors[0].dtype)


def _of_one(code: Code, usual: float = 1.0) -> Callable[..., Tensor]:
    return lambda tape, x, *, alpha=usual: tape.apply(code, x, parameter=alpha)


def _power(tape: Tape, x: Tensor, y: Tensor) -> Tensor:
    exponent = known(y.flat[0])
    if y.size == 1 and exponent % 1:
        return tape.apply(Code.ROOT if exponent == 0.5 else Code.POWER, x, parameter=exponent)
    if y.size > 1 or not 1 <= exponent <= _HIGHEST_WHOLE_POWER:
        raise UnsupportedError("has an unusual Pow")
    return reduce(partial(tape.apply, Code.MULTIPLY), [x] * int(exponent))


def _clip(tape: Tape, x: Tensor, low: Any = None, high: Any = None) -> Tensor:
    x = x if low is None else tape.apply(Code.MAXIMUM, x, low)
    return x if high is None else tape.apply(Code.MINIMUM, x, high)


def _hard_sigmoid(tape: Tape, x: Tensor, *, alpha: float = 0.2, beta: float = 0.5) -> Tensor:
    return _clip(tape, tape.apply(Code.DOT, x, alpha, beta, 1.0), 0.0, 1.0)


def _gelu(tape: Tape, x: Tensor, *, approximate: str = "none") -> Tensor:
    if approximate == "none":
        odd = tape.apply(Code.ERF, tape.apply(Code.SUM, x, parameter=math.sqrt(0.5)))
    else:
        cubic = tape.apply(Code.DOT, _power(tape, x, np.array(3)), 0.044715, x, 1.0)
        odd = tape.apply(Code.TANH, tape.apply(Code.SUM, cubic, parameter=math.sqrt(2 / math.pi)))
    return tape.apply(Code.DOT, x, odd, x, 1.0, parameter=0.5)


def _sloped(tape: Tape, x: Tensor, slope: Tensor) -> Tensor:
    below, above = (tape.apply(code, x, 0.0) for code in (Code.MINIMUM, Code.MAXIMUM))
    return tape.apply(Code.DOT, below, slope, above, 1.0)


def _normalised(
    tape: Tape, x: Tensor, *learned: Tensor, epsilon: float = 1e-5, training_mode: int = 0, **_: Any
) -> Tensor:
    if training_mode:
        raise UnsupportedError("normalises by its batch")
    scale, bias, mean, variance = (
        np.reshape(known(each), (-1, *[1] * (x.ndim - 2))) for each in learned
    )
    gain = scale / np.sqrt(variance + epsilon)
    return tape.apply(Code.DOT, x, gain, bias - mean * gain, 1.0)


ARITHMETIC: dict[str, Callable[..., Any]] = {
    "Abs": _of_one(Code.ABSOLUTE),
    "Add": partial(_of_two, Code.SUM, np.add),
    "BatchNormalization": _normalised,
    "Clip": _clip,
    "Div": partial(_of_two, Code.DIVIDE, np.divide),
    "Elu": _of_one(Code.ELU),
    "Erf": _of_one(Code.ERF),
    "Exp": _of_one(Code.EXP),
    "Gelu": _gelu,
    "HardSigmoid": _hard_sigmoid,
    "HardSwish": lambda tape, x: tape.apply(Code.MULTIPLY, x, _hard_sigmoid(tape, x, alpha=1 / 6)),
    "LeakyRelu": _of_one(Code.LEAKY, 0.01),
    "Log": _of_one(Code.LOG),
    "Max": partial(_of_two, Code.MAXIMUM, np.maximum),
    "Min": partial(_of_two, Code.MINIMUM, np.minimum),
    "Mul": partial(_of_two, Code.MULTIPLY, np.multiply),
    "Neg": lambda tape, x: tape.apply(Code.SUM, x, parameter=-1) if is_traced(x) else -x,
    "PRelu": _sloped,
    "Pow": _power,
    "Reciprocal": lambda tape, x: tape.apply(Code.DIVIDE, 1.0, x),
    "Relu": lambda tape, x: tape.apply(Code.MAXIMUM, x, 0.0),
    "Sigmoid": _of_one(Code.SIGMOID),
    "Softplus": _of_one(Code.SOFTPLUS),
    "Sqrt": _of_one(Code.ROOT),
    "Sub": partial(_of_two, Code.SUBTRACT, np.subtract),
    "Tanh": _of_one(Code.TANH),
}
