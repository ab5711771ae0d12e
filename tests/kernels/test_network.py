"""Compiled graphs against ONNX Runtime."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.lib.stride_tricks import sliding_window_view

from cotside.model.backends.onnx_runtime import OnnxNetwork
from cotside.model.compiler import layout
from cotside.model.compiler.graph_file import UnsupportedError, read_graph
from cotside.model.compiler.operators import trace
from cotside.model.compiler.program import Program
from cotside_kernels.network.machine import Code
from tests.graph_writer import GraphWriter

SFREQ, N_TIMES, N_LINES = 24, 144, 3
SIGNALS = np.random.default_rng(0).normal(size=(7, N_LINES, N_TIMES + 5 * SFREQ)).astype("f4")
WINDOWS = sliding_window_view(SIGNALS, N_TIMES, axis=2)[:, :, ::SFREQ].transpose(2, 0, 1, 3)


def compiled(content, n_lines=N_LINES, n_times=N_TIMES, n_new=SFREQ, **how):
    graph = read_graph(content)
    return Program(lambda tape, x: trace(graph, tape, x[None])[0], n_lines, n_times, n_new, **how)


def check(content, tolerance=2e-5, **how):
    """Unrelated windows match ONNX Runtime, and a stream in any pieces matches those exactly."""
    program, windows = compiled(content, **how), WINDOWS.reshape(-1, N_LINES, N_TIMES)
    found = program(windows)
    np.testing.assert_allclose(found, OnnxNetwork(content, "cpu")(windows), tolerance, tolerance)
    memory, pieces = program.memory(7), np.split(SIGNALS, [N_TIMES + SFREQ, -SFREQ], axis=2)
    pushed = [program.push(memory, piece, n) for piece, n in zip(pieces, (2, 3, 1), strict=True)]
    np.testing.assert_array_equal(np.concatenate(pushed).reshape(found.shape), found)
    np.testing.assert_array_equal(program(windows[8:9]), found[8:9])
    return program


def normalised(g, x, n):
    return g.BatchNormalization(x, *(g.weights(n) for _ in range(3)), 1 + g.weights(n) ** 2)


# Each keeps the number of features, ``n``.
BLOCKS = {
    "relu": lambda g, x, n: g.Relu(x),
    "leaky": lambda g, x, n: g.LeakyRelu(x, alpha=0.2),
    "elu": lambda g, x, n: g.Elu(x),
    "gelu": lambda g, x, n: g.Gelu(g.Gelu(x), approximate="tanh"),
    "swish": lambda g, x, n: g.Mul(g.Sigmoid(x), g.HardSwish(x)),
    "mish": lambda g, x, n: g.Mul(x, g.Tanh(g.Softplus(x))),
    "prelu": lambda g, x, n: g.PRelu(x, g.weights(n, 1)),
    "clip": lambda g, x, n: g.Clip(g.Neg(x), -0.5, 0.7),
    "power": lambda g, x, n: g.Log(g.Pow(g.Add(g.Pow(x, 2.0), 0.1), -0.3)),
    "normalise": normalised,
    "max pool": lambda g, x, n: g.MaxPool(x, kernel_shape=[3], strides=[2], pads=[1, 0]),
    "mean pool": lambda g, x, n: g.AveragePool(x, kernel_shape=[2], strides=[2]),
    "dilated": lambda g, x, n: g.convolution(x, n, n, 2, dilations=[3]),
    "strided": lambda g, x, n: g.Relu(g.convolution(x, n, n, 2, strides=[2])),
    "same": lambda g, x, n: g.convolution(x, n, n, 4, auto_pad="SAME_LOWER"),
    "residual": lambda g, x, n: g.Relu(
        g.Add(x, g.convolution(x, n, n, 3, pads=[4, 0], dilations=[2]))
    ),
    "cropped residual": lambda g, x, n: g.Add(
        g.Slice(x, [2], [10**9], [2]), g.Relu(g.convolution(x, n, n, 3))
    ),
    "read twice": lambda g, x, n: g.Sub(y := g.convolution(x, n, n, 1), g.Relu(y)),
    "reflected": lambda g, x, n: g.convolution(
        g.Pad(x, [0, 0, 1, 0, 0, 1], mode="reflect"), n, n, 3
    ),
    "joined": lambda g, x, n: g.convolution(g.Concat(x, g.Abs(x), axis=1), 2 * n, n, 1),
    "gated": lambda g, x, n: g.Mul(x, g.Sigmoid(g.GlobalAveragePool(x))),
    "softmax": lambda g, x, n: g.Softmax(x, axis=1),
    "dense": lambda g, x, n: g.Transpose(
        g.Add(g.MatMul(g.Transpose(x, perm=[0, 2, 1]), g.weights(n, n)), g.weights(n)),
        perm=[0, 2, 1],
    ),
    "attention": lambda g, x, n: g.MatMul(
        g.Softmax(g.Div(g.MatMul(x, g.Transpose(x, perm=[0, 2, 1])), 400.0)), x
    ),
}


def stack(names, width, ending="mean"):
    g = GraphWriter()
    x = g.convolution("input", N_LINES, width, 5)
    for name in names:
        x = BLOCKS[name](g, x, width)
    if ending == "mean":
        x = g.Gemm(g.Flatten(g.GlobalAveragePool(x)), g.weights(2, width), g.weights(2), transB=1)
    return g.content(g.ReduceMax(x, [2], keepdims=0) if ending == "max" else x)


@pytest.mark.parametrize("name", BLOCKS)
def test_each_kind_of_layer(name):
    check(stack([name], 20, "all"))


@settings(max_examples=40, deadline=None, derandomize=True)
@given(
    st.lists(st.sampled_from(sorted(BLOCKS)), max_size=4),
    st.sampled_from([1, 5, 16, 33, 70]),
    st.sampled_from(["mean", "max", "all"]),
)
def test_any_stack_of_them(names, width, ending):
    check(stack(names, width, ending), 2e-4)


def test_only_the_new_second_is_convolved_unless_padding_forbids_it():
    shared, padded = (check(stack([name], 16)).multiply_adds for name in ("dilated", "same"))
    first, last = SFREQ * 15 * 16, 16 * 2
    assert shared[Code.AFFINE] == first + SFREQ * 32 * 16 + last
    assert padded[Code.AFFINE] == first + (N_TIMES - 4) * 64 * 16 + last


def test_integers_err_little_and_the_width_of_a_tile_changes_no_digit(monkeypatch):
    content, found = stack(["strided", "dilated"], 80), []
    for width in (1, 4):
        monkeypatch.setattr(layout, "widest_tile", lambda width=width: width)
        programs = check(content), check(content, 1e-3, rounds=True)
        assert [each.multiply_adds[Code.ROUNDED] > 0 for each in programs] == [False, True]
        found.append([each(WINDOWS[0]) for each in programs])
    np.testing.assert_array_equal(*found)


@pytest.mark.parametrize("kind", "Exp Log Sigmoid Tanh Softplus Erf Sqrt Relu Elu".split())
def test_functions_hold_over_the_range_of_floats_and_keep_nan(kind):
    sizes = np.r_[0, np.geomspace(1e-42, 3e38, 500), np.linspace(0, 12, 500), np.inf]
    x = np.r_[sizes, -sizes, np.nan].astype("f4")[None, None]
    content = (g := GraphWriter()).content(getattr(g, kind)("input"))
    found, expected = compiled(content, 1, x.size, x.size)(x), OnnxNetwork(content, "cpu")(x)
    np.testing.assert_allclose(found[..., :-1], expected[..., :-1], 2e-6, 1e-6)
    assert np.isnan(found[..., -1])


@pytest.mark.parametrize(
    ("write", "cause"),
    [
        (lambda g: g.Cos(g.Sin("input")), "has Cos, Sin"),
        (lambda g: g.Conv("input", g.weights(3, 1, 5), group=3), "convolution in groups"),
        (lambda g: g.Conv("input", "input"), "depends on its input"),
        (lambda g: g.MaxPool("input", kernel_shape=[5], ceil_mode=1), "fewer values"),
        (lambda g: g.Pad("input", [0, 0, 0, 0, 0, 10**12]), "too large"),
        (lambda g: g.Expand("input", [10**9, 1, 1]), "too large"),
    ],
)
def test_what_it_leaves_to_onnx_runtime_has_a_reason(write, cause):
    with pytest.raises(UnsupportedError, match=cause):
        compiled((g := GraphWriter()).content(write(g)))
