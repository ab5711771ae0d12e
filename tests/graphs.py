"""Small ONNX graphs, as a user might bring them. They are made without PyTorch."""

import warnings

import numpy as np
import onnx
from onnx import TensorProto, helper, numpy_helper

import cotside

SFREQ, WINDOW_S = 32, 4
N_TIMES = SFREQ * WINDOW_S
READS = {"sfreq": SFREQ, "window": WINDOW_S, "channels": "each"}
FLAGS = ("--sfreq", SFREQ, "--window", WINDOW_S, "--channels", "each")
node = helper.make_node


def graph(nodes, shape=("n", 1, N_TIMES), kind=TensorProto.FLOAT, opset=17, **constants):
    """From ``eeg`` to ``score``."""
    ends = (helper.make_tensor_value_info(n, kind, s) for n, s in (("eeg", shape), ("score", None)))
    weights = [numpy_helper.from_array(np.asarray(v), name) for name, v in constants.items()]
    made = helper.make_graph(nodes, "net", *([end] for end in ends), weights)
    return helper.make_model(made, opset_imports=[helper.make_opsetid("", opset)])


def loudness(shape=("n", 1, N_TIMES), then=(), kind=TensorProto.FLOAT, rows=0, **more):
    """Gives ``log_odds_of`` its input, as one column; ``then`` go on from ``logit``.

    With ``rows``, it takes only so many at a time.
    """
    number = helper.tensor_dtype_to_np_dtype(kind).type
    nodes = [
        node("Reshape", ["eeg", "flat"], ["rows"]),
        node("Abs", ["rows"], ["input"]),  # A name that the runtime needs for itself.
        node("ReduceMean", ["input"], ["mean"], axes=[1]),
        node("Mul", ["mean", "gain"], ["scaled"]),
        node("Sub", ["scaled", "bar"], ["logit" if then else "score"]),
        *then,
    ]
    constants = {"flat": [rows, -1], "gain": number([0.1]), "bar": number([3])}
    return graph(nodes, shape, kind, **constants, **more)


def log_odds_of(samples, axis):
    return 0.1 * np.abs(samples).mean(axis) - 3


TWO_LOGITS = [
    node("Sub", ["logit", "logit"], ["zero"]),
    node("Concat", ["logit", "zero"], ["logits"], axis=1),
]
ENDINGS = {
    "logit": (),
    "probability": [node("Sigmoid", ["logit"], ["score"])],
    "logits:0": [*TWO_LOGITS, node("Identity", ["logits"], ["score"])],
    "softmax:0": [*TWO_LOGITS, node("Softmax", ["logits"], ["score"], axis=1)],
}


def imported(model, folder, name="m", **options):
    onnx.save(model, folder / f"{name}.onnx")
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*(uncalibrated|TensorRT)")
        out = folder / f"{name}.cotside"
        return cotside.import_onnx(folder / f"{name}.onnx", out, progress=False, **READS | options)


def quietly(function, *arguments, **options):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", cotside.CotsideWarning)
        return function(*arguments, **options)
