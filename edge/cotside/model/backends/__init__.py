"""Where a network runs. This module loads none of the libraries that run one."""

from collections.abc import Sequence

CPU, CUDA, TENSORRT, TENSORRT_FP16 = "cpu", "cuda", "tensorrt", "tensorrt-fp16"
BACKENDS = ("auto", CPU, CUDA, TENSORRT, TENSORRT_FP16)
UNCOMPILED = "ONNX Runtime"  # The CPU without cotside's kernels, to check them against.
GRAPH_INPUT, GRAPH_OUTPUT = "input", "output"


def tensorrt_doubt(unknown: Sequence[str]) -> str:
    return f"TensorRT 8.6 is not known to accept this graph's {', '.join(unknown)}"
