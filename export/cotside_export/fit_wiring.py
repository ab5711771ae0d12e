"""Finding how a graph takes its windows: the order of its axes, and the size of its batch."""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np
from onnx import ModelProto, shape_inference

from cotside.conditioning.settings import FrontEndSettings
from cotside.model.backends import CPU
from cotside.model.backends.onnx_runtime import OnnxNetwork
from cotside.model.wired import WiredFeatures
from cotside.model.wiring import Wiring
from cotside.support.errors import CotsideError
from cotside_export.onnx_file import standardise
from cotside_kernels.arrays import Floats
from cotside_trainer.methods.own import trials

_AXES = ("nct", "n1ct", "nc1t", "nct1", "ntc", "n1tc", "nt1c", "ntc1", "nt")
_RESHAPES = ("Cast", "Flatten", "Gather", "Identity", "Reshape", "Slice", "Squeeze", "Unsqueeze")
_MOST_VALUES = 2**29  # In one tensor: 2 GB.
_USUAL_CHANNELS = 18
_Shape = list[int | None]  # None where an axis is free.


def fit_wiring(
    model: ModelProto, front_end: FrontEndSettings, wiring: Wiring
) -> tuple[bytes, Wiring]:
    """The graph as a bundle holds it, and a wiring on which it has been tried."""
    standardise(model)
    if not wiring.gives_probability and (layer := _last_layer(model)) in ("sigmoid", "softmax"):
        raise trials.ends_in(layer)
    tensor, failures = model.graph.input[0].type.tensor_type, []
    stated: _Shape = [each.dim_value if each.dim_value > 0 else None for each in tensor.shape.dim]
    stated = stated if tensor.HasField("shape") else [None] * 3
    for axes in _fitting_axes(stated, front_end, wiring):
        wired = replace(wiring, axes=axes, batch_size=stated[0])
        try:
            graph, scores = _tried(model, front_end, wired)
        except CotsideError as error:
            failures.append(error)
            continue
        if wired.batch_size:  # Most graphs only state a size, and take any.
            with suppress(CotsideError):
                free, free_scores = _tried(model, front_end, replace(wired, batch_size=None))
                if trials.difference(scores, free_scores, wiring) <= trials.TOLERANCE:
                    return free, replace(wired, batch_size=None)
        return graph, wired
    raise failures[0] if failures else _misfit(stated, front_end, wiring)


def _sizes(front_end: FrontEndSettings, wiring: Wiring) -> dict[str, int | None]:
    n_channels = 1 if wiring.is_by_channel else len(front_end.channels) or None
    n_times = front_end.window_s * (front_end.sfreq or 0)
    return {"n": wiring.batch_size, "c": n_channels, "t": n_times, "1": 1}


def _fitting_axes(stated: _Shape, front_end: FrontEndSettings, wiring: Wiring) -> Iterator[str]:
    """Time comes before the channels only if the stated sizes leave no other way."""
    sizes, has_usual = _sizes(front_end, wiring), False
    for axes in (each for each in _AXES if len(each) == len(stated)):
        fits = all(size in (None, sizes[a]) for a, size in zip(axes[1:], stated[1:], strict=True))
        is_usual = axes.replace("1", "") == "nct"
        if fits and (is_usual or not has_usual) and ("c" in axes or sizes["c"] == 1):
            has_usual |= is_usual
            yield axes


def _misfit(stated: _Shape, front_end: FrontEndSettings, wiring: Wiring) -> CotsideError:
    sizes, fixed = _sizes(front_end, wiring), [size for size in stated[1:] if size]
    remedy = "check --channels: each gives one, any needs a free axis, and names give so many"
    if len(stated) not in (2, 3, 4) or sum(size != 1 for size in stated[1:]) > 2:
        remedy = "export it with an input of (batch, channels, samples)"
    elif fixed and sizes["t"] not in fixed and (None not in stated[1:] or max(fixed) > 64):
        seconds, rest = divmod(max(fixed), front_end.sfreq or 1)
        hint = "" if rest else f", such as --window {seconds}"
        remedy = f"--sfreq times --window must be {max(fixed)}{hint}"
    takes = ", ".join(str(size or "any") for size in stated)
    return CotsideError(
        f"its input has the shape ({takes}), but {front_end.window_s} s at {front_end.sfreq} Hz "
        f"give (any, {sizes['c'] or 'any'}, {sizes['t']}); {remedy}"
    )


def _tried(model: ModelProto, front_end: FrontEndSettings, wiring: Wiring) -> tuple[bytes, Floats]:
    """The graph with the shapes of this wiring, and its log odds for some simulated windows."""
    sizes = _sizes(front_end, wiring)
    for each in model.graph.output[0].type.tensor_type.shape.dim:
        each.Clear()
    _state_input(model, [sizes[a] or (_USUAL_CHANNELS if a == "c" else 1) for a in wiring.axes])
    _check_memory(model)
    _state_input(model, [sizes[axis] or axis for axis in wiring.axes])
    graph = model.SerializeToString()
    try:
        features = WiredFeatures(OnnxNetwork(graph, CPU), wiring)
    except CotsideError:
        raise
    except Exception as error:  # ONNX Runtime's errors share no narrower base.
        raise CotsideError(
            f"ONNX Runtime cannot load it ({trials.brief(error)}); check --sfreq, --window and "
            "--channels, or export it again with standard operators"
        ) from None

    def run(rows: Floats) -> Floats:
        try:
            return features.outputs(rows)
        except Exception as error:
            raise CotsideError(
                f"it fails on an input of the shape {wiring.shape(*rows.shape)} "
                f"({trials.brief(error)}); check --sfreq, --window and --channels"
            ) from None

    trials.check_network(run, front_end, wiring)
    return graph, np.concatenate([features(each) for each in trials.trial_windows(front_end)])


def _state_input(model: ModelProto, sizes: list[int | str]) -> None:
    """A name makes an axis free."""
    shape = model.graph.input[0].type.tensor_type.shape
    shape.ClearField("dim")
    for size in sizes:
        shape.dim.add(dim_value=size) if isinstance(size, int) else shape.dim.add(dim_param=size)


def _check_memory(model: ModelProto) -> None:
    """A small file can describe a huge tensor."""
    shapes = []
    with suppress(Exception):  # What cannot be inferred is left to ONNX Runtime.
        graph = shape_inference.infer_shapes(model, data_prop=True).graph
        shapes = [each.type.tensor_type.shape for each in (*graph.input, *graph.value_info)]
    n_values = max((math.prod(d.dim_value or 1 for d in s.dim) for s in shapes), default=0)
    if n_values > _MOST_VALUES:
        raise CotsideError(
            f"one of its tensors has {n_values:,} values, over the limit of {_MOST_VALUES:,}; "
            "export it with a smaller batch, or use a smaller network"
        )


def _last_layer(model: ModelProto) -> str:
    """In lower case, such as ``sigmoid``. Changes of shape do not count."""
    name = model.graph.output[0].name
    for node in reversed(model.graph.node):
        if name in node.output:
            if node.op_type not in _RESHAPES or not node.input:
                return str(node.op_type).lower()
            name = node.input[0]
    return ""
