"""From opset 18, the oldest that PyTorch's newer exporter writes, to TensorRT 8.6's opset 17.

ONNX's own converter leaves a Split invalid, and gives up on some reductions.
"""

import onnx
from onnx import helper, numpy_helper

from cotside_export.onnx_file import parse_graph
from cotside_trainer.networks.to_onnx import OPSET

NEWER_OPSET = 18
_ADDED_ATTRIBUTES = ("num_outputs", "noop_with_empty_axes", "antialias", "keep_aspect_ratio_policy")


def lowered(graph: bytes) -> bytes:
    """The graph as it was, if it uses something that opset 17 lacks. Parity is checked later."""
    model = parse_graph(graph)
    constants = {each.name: each for each in model.graph.initializer}
    for node in model.graph.node:
        if node.op_type == "ReduceSum":  # It has had its present form since opset 13.
            continue
        kept = [each for each in node.attribute if each.name not in _ADDED_ATTRIBUTES]
        if node.op_type.startswith("Reduce") and node.input[-1] in constants:
            axes = numpy_helper.to_array(constants[node.input.pop()])
            kept.append(helper.make_attribute("axes", axes.ravel().tolist()))
        del node.attribute[:]
        node.attribute.extend(kept)
    for each in model.opset_import:
        each.version = each.version if each.domain else OPSET
    try:
        onnx.checker.check_model(model, full_check=True)
    except (onnx.checker.ValidationError, onnx.shape_inference.InferenceError):
        return graph
    content: bytes = model.SerializeToString()
    return content
