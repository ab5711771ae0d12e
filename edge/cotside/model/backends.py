"""Where a network runs."""

import os
from typing import Any

import numpy as np

from cotside.errors import CotsideError, check_option
from cotside_kernels.arrays import Floats

BACKENDS = ("auto", "cpu", "cuda", "tensorrt")
GRAPH_INPUT, GRAPH_OUTPUT = "input", "output"
_PROVIDERS = {"cpu": "CPUExecutionProvider", "cuda": "CUDAExecutionProvider"}


def import_onnxruntime() -> Any:
    """ONNX Runtime reports usage to its maker by default, which a clinical computer must not."""
    os.environ.setdefault("ORT_DISABLE_TELEMETRY", "1")
    try:
        import onnxruntime
    except ImportError as error:
        raise CotsideError(
            f"ONNX Runtime cannot be loaded ({error}); install onnxruntime, or on a Jetson "
            "NVIDIA's onnxruntime-gpu"
        ) from error
    onnxruntime.disable_telemetry_events()
    return onnxruntime


def candidates(backend: str) -> list[str]:
    """The backends to try for a request, best first. One asked for by name stands alone."""
    check_option("backend", backend, BACKENDS)
    providers = import_onnxruntime().get_available_providers()
    available = [name for name in ("cuda", "cpu") if _PROVIDERS[name] in providers]
    if backend == "auto":
        return available
    if backend == "tensorrt":
        raise CotsideError("this version has no TensorRT backend; use --backend cuda or cpu")
    if backend not in available:
        raise CotsideError(
            f"the {backend} backend is not available; install onnxruntime-gpu or use --backend cpu"
        )
    return [backend]


class OnnxNetwork:
    """A graph with one input and one output, on one thread."""

    def __init__(self, graph: bytes, backend: str) -> None:
        onnxruntime = import_onnxruntime()
        options = onnxruntime.SessionOptions()
        options.intra_op_num_threads = options.inter_op_num_threads = 1
        options.log_severity_level = 4
        provider = _PROVIDERS[backend]
        self._session = onnxruntime.InferenceSession(
            graph, options, providers=[provider], enable_fallback=False
        )
        if provider not in self._session.get_providers():  # It falls back without raising.
            raise CotsideError(f"the {backend} backend did not start; use --backend cpu")
        self._session.disable_fallback()

    def __call__(self, inputs: Floats) -> Floats:
        feed = {GRAPH_INPUT: np.ascontiguousarray(inputs, dtype=np.float32)}
        outputs: Floats = self._session.run([GRAPH_OUTPUT], feed)[0]
        return outputs
