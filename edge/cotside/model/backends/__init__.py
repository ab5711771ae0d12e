"""Where a network runs. This module loads none of the libraries that run one."""

CPU, CUDA, TENSORRT, TENSORRT_FP16 = "cpu", "cuda", "tensorrt", "tensorrt-fp16"
BACKENDS = ("auto", CPU, CUDA, TENSORRT, TENSORRT_FP16)
GRAPH_INPUT, GRAPH_OUTPUT = "input", "output"
