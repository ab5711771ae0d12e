"""The operators and constants of an ONNX file.

The ``onnx`` package would read them too, but a bedside computer need not have it, and importing it
takes longer than scoring a short recording. The numbers are those of the fields in ``onnx.proto``.
"""

import struct
from collections import defaultdict
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

_OLDEST_OPSET = 11
_FIXED_BYTES = {1: 8, 5: 4}  # By the wire type.
DTYPES = {1: "<f4", 6: "<i4", 7: "<i8", 9: "?"}


class UnsupportedError(Exception):
    """The graph is left to ONNX Runtime. The message completes "because it ..."."""


@dataclass(frozen=True)
class Operator:
    kind: str
    inputs: list[str]
    outputs: list[str]
    attributes: dict[str, Any]


@dataclass(frozen=True)
class GraphFile:
    opset: int
    operators: list[Operator]
    constants: dict[str, NDArray[Any]]


def read_graph(content: bytes) -> GraphFile:
    model = _fields(memoryview(content))
    sets = [_fields(each) for each in model[8]]
    opset = max(each[2][0] for each in sets if "".join(_texts(each[1])) in ("", "ai.onnx"))
    if opset < _OLDEST_OPSET:
        raise UnsupportedError(f"has opset {opset}")
    graph = _fields(model[7][0])
    tensors = [_fields(each) for each in graph[5]]
    constants = {_texts(each[8])[0]: _tensor(each) for each in tensors}
    return GraphFile(opset, [_operator(_fields(each)) for each in graph[1]], constants)


def _operator(node: dict[int, list[Any]]) -> Operator:
    domain = [name for name in _texts(node[7]) if name not in ("", "ai.onnx")]
    attributes = {_texts(each[1])[0]: _attribute(each) for each in map(_fields, node[5])}
    return Operator(
        ".".join(domain + _texts(node[4])), _texts(node[1]), _texts(node[2]), attributes
    )


def _attribute(fields: dict[int, list[Any]]) -> Any:
    """None for the kinds that no supported operator has."""
    match fields[20]:
        case [1]:
            return struct.unpack("<f", fields[2][0])[0] if fields[2] else 0.0
        case [2]:
            return sum(_integers(fields[3]))
        case [3]:
            return "".join(_texts(fields[4]))
        case [4]:
            return _tensor(_fields(fields[5][0]))
        case [7]:
            return _integers(fields[8])
    return None


def _tensor(fields: dict[int, list[Any]]) -> NDArray[Any]:
    if not (dtype := DTYPES.get(fields[2][0])):
        raise UnsupportedError("has numbers that are neither 32-bit floats nor indices")
    if content := b"".join(fields[9] + fields[4]):
        return np.frombuffer(content, dtype).reshape(_integers(fields[1]))
    return np.array(_integers(fields[5] + fields[7]), dtype).reshape(_integers(fields[1]))


def _fields(message: memoryview) -> dict[int, list[Any]]:
    """The values of each field of a Protocol Buffers message: numbers, or bytes."""
    fields, at = defaultdict[int, list[Any]](list), 0
    while at < len(message):
        key, at = _varint(message, at)
        if (wire_type := key & 7) in _FIXED_BYTES:
            number = _FIXED_BYTES[wire_type]
        else:
            number, at = _varint(message, at)
        fields[key >> 3].append(message[at : at + number] if wire_type else number)
        at += number if wire_type else 0
    return fields


def _varint(message: memoryview, at: int) -> tuple[int, int]:
    value = 0
    for shift in range(0, 70, 7):
        value, at = value | (message[at] & 127) << shift, at + 1
        if message[at - 1] < 128:
            break
    return value, at


def _integers(values: list[Any]) -> list[int]:
    """Signed, whether each stands alone or they are packed."""
    numbers = []
    for value in values:
        at = 0
        if isinstance(value, int):
            numbers.append(value)
        while not isinstance(value, int) and at < len(value):
            number, at = _varint(value, at)
            numbers.append(number)
    return [number - 2**64 * (number >= 2**63) for number in numbers]


def _texts(values: list[Any]) -> list[str]:
    return [str(each, "utf-8", "replace") for each in values]
