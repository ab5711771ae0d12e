"""Reading an ONNX file from elsewhere into one graph that a bundle can hold."""

from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

import onnx
from onnx import ModelProto, NodeProto, TensorProto, ValueInfoProto, helper, inliner

from cotside.model.backends import GRAPH_INPUT, GRAPH_OUTPUT
from cotside.support import phrases
from cotside.support.errors import CotsideError, quoted
from cotside.support.limits import MAX_GRAPH_BYTES

_FLOATS = TensorProto.FLOAT, TensorProto.DOUBLE, TensorProto.FLOAT16
_OLDEST_IR = 8
_NOT_ONNX = "not an ONNX graph, or a damaged one; export the network to ONNX again"


def read_graph(path: Path) -> ModelProto:
    """With any weights from the files beside it."""
    if path.exists() and not path.is_file():
        raise CotsideError("this is not a file; name the .onnx file itself")
    _check_size(n_bytes := path.stat().st_size)
    model = parse_graph(path.read_bytes())
    outside = [each for each in parts_of(model, TensorProto) if each.data_location == each.EXTERNAL]
    places = [_place(tensor, path.parent) for tensor in outside]
    _check_size(n_bytes + sum(length for *_, length in places))
    for tensor, (file, offset, length) in zip(outside, places, strict=True):
        with file.open("rb") as opened:
            opened.seek(offset)
            tensor.raw_data = opened.read(length)
        tensor.ClearField("data_location")
        tensor.ClearField("external_data")
    return model


def parse_graph(content: bytes) -> ModelProto:
    try:
        model = onnx.load_from_string(content)
        model = inliner.inline_local_functions(model) if model.functions else model
    except Exception:  # Protobuf's errors and onnx's own share no narrower base.
        raise CotsideError(_NOT_ONNX) from None
    if not (model.graph.node and model.opset_import and all(map(_has_sound_text, parts_of(model)))):
        raise CotsideError(_NOT_ONNX)
    return model


def standardise(model: ModelProto) -> None:
    """Give it one float32 input and output under the runtime's names, and nothing but the graph.

    Exporters leave the paths and the lines of the source code in its notes.
    """
    graph = model.graph
    weights = {each.name for each in graph.initializer}
    for place in reversed([at for at, each in enumerate(graph.input) if each.name in weights]):
        del graph.input[place]
    for kind, ends in (("input", graph.input), ("output", graph.output)):
        if len(ends) != 1:
            names = phrases.listed((each.name for each in ends), 5)
            raise CotsideError(
                f"it has {phrases.count(len(ends), kind)} ({names}); export it with just one"
            )
        if ends[0].type.tensor_type.elem_type not in _FLOATS:
            raise CotsideError(f"its {kind} is not a tensor of floats; export it with float32")
    for part in parts_of(model):
        for name in {"doc_string", "metadata_props"} & set(part.DESCRIPTOR.fields_by_name):
            part.ClearField(name)
    graph.ClearField("value_info")  # The shapes in it may fix the batch's size.
    _rename_ends(model)
    with suppress(ValueError):  # A file's version is its writer's, which ONNX Runtime may not know.
        needed = helper.find_min_ir_version_for(list(model.opset_import), ignore_unknown=True)
        model.ir_version = max(needed, _OLDEST_IR)


def parts_of(message: Any, kind: type = object) -> Iterator[Any]:
    """Every part of this kind at any depth, as in the branches and bodies of nodes."""
    if isinstance(message, kind):
        yield message
    for field in message.DESCRIPTOR.fields:
        if field.message_type:
            value = getattr(message, field.name)
            is_one = hasattr(value, "DESCRIPTOR")
            for part in ([value] if message.HasField(field.name) else []) if is_one else value:
                yield from parts_of(part, kind)


def _has_sound_text(part: Any) -> bool:
    """Protobuf gives bytes for text that is not UTF-8."""
    texts = (getattr(part, f.name) for f in part.DESCRIPTOR.fields if f.type == f.TYPE_STRING)
    return all(isinstance(each, str) for text in texts for each in text)


def _rename_ends(model: ModelProto) -> None:
    graph = model.graph
    (first,), (last,) = graph.input, graph.output
    are_ours = [end.type.tensor_type.elem_type == TensorProto.FLOAT for end in (first, last)]
    names = {name: f"{name}/inner" for name in (GRAPH_INPUT, GRAPH_OUTPUT)}
    for end, name, is_ours in zip(
        (first, last), (GRAPH_INPUT, GRAPH_OUTPUT), are_ours, strict=True
    ):
        if is_ours:
            names[end.name] = name
    for part in parts_of(model):
        if isinstance(part, NodeProto):
            part.input[:] = [names.get(name, name) for name in part.input]
            part.output[:] = [names.get(name, name) for name in part.output]
        elif isinstance(part, ValueInfoProto | TensorProto) and part.name in names:
            part.name = names[part.name]
    if not are_ours[0]:
        graph.node.insert(0, _cast(GRAPH_INPUT, first.name, first.type.tensor_type.elem_type))
    if not are_ours[1]:
        graph.node.append(_cast(last.name, GRAPH_OUTPUT, TensorProto.FLOAT))
    for end, name in ((first, GRAPH_INPUT), (last, GRAPH_OUTPUT)):
        end.name, end.type.tensor_type.elem_type = name, TensorProto.FLOAT


def _cast(source: str, target: str, kind: int) -> NodeProto:
    return helper.make_node("Cast", [source], [target], to=kind)


def _place(tensor: TensorProto, folder: Path) -> tuple[Path, int, int]:
    """The file of a tensor's external data, and its offset and length there."""
    stated = {each.key: each.value for each in tensor.external_data}
    location = str(stated.get("location", ""))
    file, shown = (folder / location.replace("\0", "?")).resolve(), quoted(location, 100)
    if Path(location).is_absolute() or folder.resolve() not in file.parents:
        raise CotsideError(
            f"its external data, {shown}, lies outside the graph's folder; save the graph with its "
            "weights in a file beside it, and not behind a link"
        )
    if not file.is_file():
        raise CotsideError(
            f"its external data, {shown}, is missing; copy that file beside the graph"
        )
    size = file.stat().st_size
    with suppress(ValueError):
        offset = int(stated.get("offset") or 0)
        length = int(stated.get("length") or size - offset)
        if 0 <= offset <= offset + length <= size:
            return file, offset, length
    raise CotsideError(f"its external data, {shown}, is cut short or damaged; copy that file again")


def _check_size(n_bytes: int) -> None:
    if n_bytes > MAX_GRAPH_BYTES:
        raise CotsideError(
            f"the graph and its weights take {n_bytes / 2**20:,.0f} MB, over the limit of "
            f"{MAX_GRAPH_BYTES // 2**20} MB; use a smaller network"
        )
