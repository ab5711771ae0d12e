"""What the hot loops compile to on Arm. ``make test-arm`` runs these under an emulator."""

import platform
import re
from collections import Counter
from fractions import Fraction

import numba
import numpy as np
import pytest

from cotside.model.loaded import load_bundle
from cotside_kernels import filters, forest, resample
from cotside_kernels.network import machine
from cotside_kernels.student_t import sweeps

pytestmark = pytest.mark.skipif(platform.machine() != "aarch64", reason="needs Arm: make test-arm")


def inner_loops(kernel):
    """The instructions of each loop that has no label inside it."""
    fresh = numba.njit(kernel.signatures[0], nogil=True, error_model="numpy")(kernel.py_func)
    (assembly,) = fresh.inspect_asm().values()
    blocks = re.split(r"^(\.LBB\w+):.*$", assembly, flags=re.M)
    for label, body in zip(blocks[1::2], blocks[2::2], strict=True):
        if end := re.search(rf"^\t(b\.\w+|cbn?z|tbn?z)\t.*{re.escape(label)}$", body, re.M):
            yield [line.split(None, 1) for line in body[: end.end()].strip().splitlines()]


def counts(loop):
    found = Counter(all=len(loop))
    for name, *operands in loop:
        lanes = re.search(r"\bv\d+\.(\d[sd])\b", "".join(operands))
        found[f"{name} {lanes[1]}" if lanes else name] += 1
        found["stack"] += "[sp" in "".join(operands)
    return found


def check(name, kernel, lanes, n_products, least_share):
    """Some loop has that many vector multiply-adds and little else, with sums in registers."""
    loops = [counts(loop) for loop in inner_loops(kernel)]
    found = min(
        (each for each in loops if each[f"fmla {lanes}"] == n_products),
        key=lambda each: each["all"],
        default=None,
    )
    assert found, [dict(each) for each in loops if each[f"fmla {lanes}"]]
    print(f"{name}: {n_products} fmla .{lanes} among {found['all']} instructions")
    assert n_products >= least_share * found["all"], dict(found)
    assert (found["fmadd"], found["stack"]) == (0, 0), dict(found)


def test_the_filter_bank():
    filters.FilterBank([(1, 10)], 3, 256, 4)(np.zeros((4, 8)))
    state = np.zeros((3, 2, 4))
    filters._sections(np.zeros((8, 4)), np.zeros((3, 2)), 1.0, state, np.zeros((8, 4)))
    check("filter bank", filters._sections, "2d", 12, 0.2)


def test_the_resampler():
    resample.Resampler(Fraction(256), Fraction(32), 18)(np.zeros((18, 256)))
    check("resampler", resample._resample, "2d", 24, 0.35)


def test_both_sweeps_of_student_t():
    tiles, distances = np.ones((1, 2, 64), np.float32), np.ones(64, np.float32)
    sweeps.transform(tiles, np.eye(2), distances)
    sweeps.scatter(tiles, distances, 1.0)
    check("Student-t, transform", sweeps.transform, "4s", 16, 0.35)
    check("Student-t, scatter", sweeps.scatter, "4s", 16, 0.35)


def test_the_network():
    load_bundle(backend="cpu")
    check("network", machine.run, "4s", 24, 0.5)


def test_the_forest_walks_without_a_branch():
    """NEON cannot gather, so vectors would only add moves to these four scalar walks."""
    load_bundle("cnn-rf", backend="cpu")
    fresh = numba.njit(forest._predict.signatures[0], error_model="numpy")(forest._predict.py_func)
    (assembly,) = fresh.inspect_asm().values()
    stretches = re.split(r"^(?:\.LBB\w+:|\t(?:b|b\.\w+|cbn?z|tbn?z)\t).*$", assembly, flags=re.M)
    longest = max(stretches, key=lambda each: each.count("\tfcmp\t"))
    print(f"forest: {longest.count('fcmp')} turns in {len(longest.splitlines())} instructions")
    assert longest.count("\tfcmp\t") >= 4
