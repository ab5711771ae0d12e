"""Choosing a backend, and opening a bundle's graph on it."""

import importlib.util
from collections.abc import Callable
from typing import TypeAlias

from cotside.model.backends import BACKENDS, CPU, CUDA, TENSORRT, TENSORRT_FP16, UNCOMPILED
from cotside.model.backends.engines import EngineSpec
from cotside.model.backends.onnx_runtime import OnnxNetwork, has_provider, may_have_cuda
from cotside.model.backends.tensor_rt import TensorRtNetwork
from cotside.model.bundle import Bundle
from cotside.support.errors import check_option
from cotside_kernels.arrays import Floats

Graph: TypeAlias = Callable[[Floats], Floats]


def candidates(backend: str) -> list[str]:
    """The backends to try, best first. One asked for by name stands alone; FP16 must be."""
    check_option("backend", backend, BACKENDS)
    if backend != "auto":
        return [backend]
    installed = {
        TENSORRT: importlib.util.find_spec("tensorrt"),
        CUDA: may_have_cuda() and has_provider(CUDA),
    }
    return [*(name for name in installed if installed[name]), CPU]


def open_network(bundle: Bundle, name: str, backend: str) -> Graph:
    if backend in (TENSORRT, TENSORRT_FP16):
        return TensorRtNetwork(EngineSpec.of(bundle, name, is_half=backend == TENSORRT_FP16))
    return OnnxNetwork(bundle.member(name), CPU if backend == UNCOMPILED else backend)
