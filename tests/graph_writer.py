"""Small ONNX graphs, written operator by operator."""

import numpy as np
from onnx import TensorProto, helper, numpy_helper


class GraphWriter:
    """``graph.Relu(x)`` adds that operator and gives its result. Arrays become constants."""

    def __init__(self, opset=20):
        self._opset, self._nodes, self._constants = opset, [], []
        self._rng = np.random.default_rng(0)

    def weights(self, *shape):
        return (self._rng.normal(size=shape) / np.sqrt(np.prod(shape[1:]))).astype(np.float32)

    def __getattr__(self, kind):
        def add(*inputs, **attributes):
            names, result = list(map(self._name, inputs)), f"t{len(self._nodes)}"
            self._nodes.append(helper.make_node(kind, names, [result], **attributes))
            return result

        return add

    def convolution(self, x, n_in, n_out, n_taps, **attributes):
        return self.Conv(x, self.weights(n_out, n_in, n_taps), self.weights(n_out), **attributes)

    def content(self, output):
        nodes = [*self._nodes, helper.make_node("Identity", [output], ["output"])]
        ends = (
            [helper.make_tensor_value_info(name, TensorProto.FLOAT, None)]
            for name in ("input", "output")
        )
        graph = helper.make_graph(nodes, "graph", *ends, self._constants)
        opsets = [helper.make_opsetid("", self._opset)]
        return helper.make_model(graph, opset_imports=opsets, ir_version=9).SerializeToString()

    def _name(self, value):
        if isinstance(value, str):
            return value
        array, name = np.asarray(value), f"c{len(self._constants)}"
        array = array.astype(np.float32) if array.dtype.kind == "f" else array
        self._constants.append(numpy_helper.from_array(array, name))
        return name
