"""A graph in half precision, and the TensorRT engines that are built ahead of time."""

from collections.abc import Callable
from pathlib import Path

import numpy as np
import onnx
from onnx import NodeProto, TensorProto, helper, numpy_helper

from cotside.model.backends import TENSORRT, TENSORRT_FP16
from cotside.model.backends.engines import EngineSpec, build, keep
from cotside.model.bundle import NETWORK, TRUNK, read_bundle
from cotside.model.loaded import LoadedModel
from cotside.support.errors import CotsideError, about
from cotside_export.onnx_file import parts_of

_HALVED = ("Conv", "Gemm", "MatMul")


def to_half(graph: bytes) -> bytes:
    """Only products with learned weights are in FP16. The square of 256 µV would overflow it."""
    model = onnx.load_from_string(graph)
    weights = {e.name: e for e in model.graph.initializer if e.data_type == TensorProto.FLOAT}
    nodes, halves = [], {}

    def halved(name: str) -> str:
        if name not in halves:
            halves[name] = f"{name}/fp16"
            if name in weights:
                values = numpy_helper.to_array(weights[name]).astype(np.float16)
                model.graph.initializer.append(numpy_helper.from_array(values, halves[name]))
            else:
                nodes.append(
                    helper.make_node("Cast", [name], [halves[name]], to=TensorProto.FLOAT16)
                )
        return halves[name]

    for node in model.graph.node:
        if node.op_type not in _HALVED or node.input[1] not in weights:
            nodes.append(node)
            continue
        (output,) = node.output
        node.input[:], node.output[0] = (
            [name and halved(name) for name in node.input],
            f"{output}/product",
        )
        nodes += [node, helper.make_node("Cast", node.output, [output], to=TensorProto.FLOAT)]
    used = {name for node in nodes for each in parts_of(node, NodeProto) for name in each.input}
    kept = [each for each in model.graph.initializer if each.name in used]
    ends = model.graph.input, model.graph.output
    model.graph.CopyFrom(helper.make_graph(nodes, model.graph.name, *ends, kept))
    onnx.checker.check_model(model, full_check=True)
    content: bytes = model.SerializeToString()
    return content


def build_engines(path: Path, is_half: bool, say: Callable[[str], None]) -> None:
    """Engines that do not reproduce the bundle's reference output are not kept."""
    bundle, backend = read_bundle(path), TENSORRT_FP16 if is_half else TENSORRT
    with about(path):
        names = [name for name in (TRUNK, NETWORK) if name in bundle.members]
        if not names:
            raise CotsideError(
                "this model has no network and runs on the CPU; leave out --tensorrt"
            )
        specs = [EngineSpec.of(bundle, name, is_half=is_half) for name in names]
        paths = [spec.path for spec in specs]
        try:
            for name, spec in zip(names, specs, strict=True):
                say(f"Building the engine of {name}, which can take minutes.")
                keep(build(spec, to_half(spec.graph) if is_half else spec.graph), spec.path)
            LoadedModel(bundle, backend)
        except CotsideError:
            for each in filter(Path.exists, paths):
                each.unlink()
            raise
    say(f"They reproduce the model's reference output, and are kept in {paths[0].parent}.")
    say(f"Next: cotside detect FILE --model {path} --backend {backend}")
