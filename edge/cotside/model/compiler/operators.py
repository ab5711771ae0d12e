"""Following an input through a graph's operators."""

import math
from collections import Counter

import numpy as np

from cotside.model.backends import GRAPH_INPUT, GRAPH_OUTPUT
from cotside.model.compiler.arithmetic import ARITHMETIC
from cotside.model.compiler.graph_file import GraphFile, Operator, UnsupportedError
from cotside.model.compiler.layers import LAYERS
from cotside.model.compiler.shapes import SHAPES
from cotside.model.compiler.tape import Node, Tape, Tensor, is_traced
from cotside.support.errors import printable
from cotside_kernels.network.machine import Code

OPERATORS = SHAPES | LAYERS | ARITHMETIC
_SOFTMAX_BY_AXIS = 13  # Before this opset, it took all axes from one on.


def trace(graph: GraphFile, tape: Tape, x: Tensor) -> Tensor:
    """The graph's output."""
    if unknown := sorted({each.kind for each in graph.operators} - set(OPERATORS)):
        raise UnsupportedError(f"has {printable(', '.join(unknown))[:80]}")
    tensors = {**graph.constants, GRAPH_INPUT: x}
    uses = Counter([GRAPH_OUTPUT, *(name for each in graph.operators for name in each.inputs)])
    open_ended: dict[str, Node] = {}  # Affine nodes whose whole result has one reader.
    for operator in graph.operators:
        inputs = [tensors[name] if name else None for name in operator.inputs]
        result, n_nodes = operator.outputs[0], len(tape.nodes)
        name = next((name for name in operator.inputs if name in open_ended), "")
        if name and _absorbs(node := open_ended[name], operator, tensors, name):
            tensors[result] = tensors[name]
        else:
            found = OPERATORS[operator.kind](tape, *inputs, **_attributes(operator, graph, tensors))
            outputs = found if isinstance(found, list) else [found]
            tensors.update(zip(operator.outputs, map(np.asarray, outputs), strict=True))
            if (node := tape.nodes[-1]).code != Code.AFFINE or len(tape.nodes) == n_nodes:
                continue
        if uses[result] == 1:
            open_ended[result] = node
    return tape.traced(tensors[GRAPH_OUTPUT])


def _absorbs(node: Node, operator: Operator, tensors: dict[str, Tensor], name: str) -> bool:
    """Make a ReLU or a bias part of the affine node whose result has this name, if it can be."""
    if operator.kind == "Relu":
        node.parameter = 0.0
        return True
    if operator.kind != "Add" or node.parameter != -math.inf:
        return False
    (other,) = (tensors[each] for each in operator.inputs if each != name)
    is_by_column = np.array_equal(tensors[name], node.values) and other.shape == node.biases.shape
    if not is_by_column or is_traced(other):
        return False
    node.biases = node.biases + other
    return True


def _attributes(
    operator: Operator, graph: GraphFile, tensors: dict[str, Tensor]
) -> dict[str, object]:
    if operator.kind == "Split":
        return operator.attributes | {"num_outputs": len(operator.outputs)}
    if operator.kind == "Softmax" and graph.opset < _SOFTMAX_BY_AXIS:
        n_axes = tensors[operator.inputs[0]].ndim
        if operator.attributes.get("axis", 1) % n_axes != n_axes - 1:
            raise UnsupportedError("has a Softmax over several axes")
    return operator.attributes
