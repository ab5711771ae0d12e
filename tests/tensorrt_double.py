"""A strict stand-in for TensorRT and the CUDA runtime, which computes with ONNX Runtime.

It has only the names of the version that it plays, and holds callers to NVIDIA's documented rules:
queued work happens at a synchronisation, and memory and shapes must lie within what was declared.
It shows that our calls come in a valid order, and nothing of what a device will do.
"""

import ctypes
import enum
import importlib.machinery
import pickle
from collections import Counter
from types import ModuleType, SimpleNamespace

import numpy as np
import onnx

from cotside.model.backends.onnx_runtime import OnnxNetwork

Status = enum.IntEnum("Status", "cudaSuccess cudaErrorMemoryAllocation", start=0)
Kind = enum.IntEnum("Kind", "cudaMemcpyHostToDevice cudaMemcpyDeviceToHost")
STREAM = 7


def module(name, **members):
    found = ModuleType(name)
    found.__spec__ = importlib.machinery.ModuleSpec(name, None)
    vars(found).update(members)
    return found


class Device:
    """``calls`` counts by name. A call named in ``failing`` fails in its documented way."""

    def __init__(self, version):
        self.version, self.major, self.name = version, int(version.split(".")[0]), b"Orin"
        self.calls, self.failing, self.error = Counter(), set(), 0.0
        self.overflow_uv = np.inf
        self.memory, self.pinned, self.queue = {}, {}, []

    def works(self, name):
        self.calls[name] += 1
        return name not in self.failing

    def modules(self):
        return {"tensorrt": _tensorrt(self), "cuda.bindings.runtime": _runtime(self)}


def _runtime(device):
    def allocate(pool, name):
        def function(n_bytes):
            if not device.works(name):
                return Status.cudaErrorMemoryAllocation, None
            block = np.full(n_bytes // 4, np.nan, np.float32)
            pool[block.ctypes.data] = block
            return Status.cudaSuccess, block.ctypes.data

        return function

    def copy(target, source, n_bytes, kind, stream):
        pools = (device.memory, device.pinned)[:: 1 if kind == Kind.cudaMemcpyHostToDevice else -1]
        assert stream == STREAM
        assert n_bytes <= min(pools[0][target].nbytes, pools[1][source].nbytes)
        device.queue.append(lambda: ctypes.memmove(target, source, n_bytes))
        return (Status.cudaSuccess,)

    def synchronise(stream):
        assert stream == STREAM
        while device.queue:
            device.queue.pop(0)()
        return (Status.cudaSuccess,)

    return module(
        "cuda.bindings.runtime",
        cudaError_t=Status,
        cudaMemcpyKind=Kind,
        cudaGetDeviceProperties=lambda _: (0, SimpleNamespace(name=device.name, major=8, minor=7)),
        cudaStreamCreate=lambda: (not device.works("cudaStreamCreate"), STREAM),
        cudaMalloc=allocate(device.memory, "cudaMalloc"),
        cudaMallocHost=allocate(device.pinned, "cudaMallocHost"),
        cudaFree=device.memory.pop,
        cudaFreeHost=device.pinned.pop,
        cudaMemcpyAsync=copy,
        cudaStreamSynchronize=synchronise,
    )


def _shape(graph):
    dimensions = onnx.load_from_string(graph).graph.input[0].type.tensor_type.shape.dim
    return tuple(each.dim_value or -1 for each in dimensions)


def _tensorrt(device):
    creation = {"EXPLICIT_BATCH": 0} if device.major < 11 else {}
    creation |= {"STRONGLY_TYPED": 1} if device.major >= 10 else {}
    flags = enum.IntEnum("BuilderFlag", "TF32 FP16" if device.major < 11 else "TF32")

    class Logger:
        ERROR = 1

        def __init__(self, severity):
            assert severity == Logger.ERROR

    class Network:
        def __init__(self, bits):
            assert bits & 1 or device.major >= 10, "ONNX needs an explicit batch"
            self.is_typed, self.graph = bool(bits & 2) or device.major >= 11, None

        def get_input(self, index):
            return [SimpleNamespace(shape=_shape(self.graph))][index]

    class Parser:
        num_errors = 1

        def __init__(self, network, logger):
            self._network = network

        def parse(self, graph):
            self._network.graph = graph
            return device.works("parse")

        def get_error(self, index):
            return ["UNSUPPORTED_NODE: Abacus"][index]

    class Profile:
        def set_shape(self, name, least, usual, most):
            assert name == "input"
            assert np.all(np.diff([least, usual, most], axis=0) >= 0)
            self.shapes = least, usual, most

    class Config:
        def __init__(self):
            self.flags, self.profiles = {flags.TF32}, []
            self.set_flag, self.clear_flag = self.flags.add, self.flags.remove

        def set_memory_pool_limit(self, pool, n_bytes):
            assert pool == "workspace"

        def add_optimization_profile(self, profile):
            self.profiles.append(profile.shapes)
            return len(self.profiles) - 1

    class Builder:
        create_network, create_builder_config, create_optimization_profile = (
            Network,
            Config,
            Profile,
        )

        def __init__(self, logger):
            assert isinstance(logger, Logger)

        def build_serialized_network(self, network, config):
            ((least, _, most),), is_half = config.profiles, b"/fp16" in network.graph
            assert "FP16" not in {flag.name for flag in config.flags}
            assert network.is_typed or not is_half
            assert flags.TF32 not in config.flags
            for fixed, low, high in zip(_shape(network.graph), least, most, strict=True):
                assert fixed == -1 or fixed == low == high
            assert OnnxNetwork(network.graph, "cpu")(np.ones(least)).size
            plan = device.version, device.name, network.graph, least, most
            return memoryview(pickle.dumps(plan)) if device.works("build") else None

    class Runtime:
        def __init__(self, logger):
            assert isinstance(logger, Logger)

        def deserialize_cuda_engine(self, plan):
            version, name, *engine = pickle.loads(plan)
            assert (version, name) == (device.version, device.name)
            return Engine(device, *engine) if device.works("deserialize") else None

    return module(
        "tensorrt",
        __version__=device.version,
        Logger=Logger,
        Builder=Builder,
        OnnxParser=Parser,
        Runtime=Runtime,
        BuilderFlag=flags,
        MemoryPoolType=SimpleNamespace(WORKSPACE="workspace"),
        NetworkDefinitionCreationFlag=enum.IntEnum("Creation", creation),
    )


class Engine:
    def __init__(self, device, graph, least, most):
        self._device, self._graph, self._bounds = device, graph, (least, most)

    def get_tensor_shape(self, name):
        return {"input": _shape(self._graph)}[name]

    def create_execution_context(self):
        if self._device.works("create_execution_context"):
            return Context(self._device, OnnxNetwork(self._graph, "cpu"), *self._bounds)
        return None


class Context:
    def __init__(self, device, network, least, most):
        self._device, self._network, self._least, self._most = device, network, least, most
        self._shape, self._blocks = None, {}

    def set_input_shape(self, name, shape):
        assert (name, self._device.queue) == ("input", [])
        self._shape = tuple(shape)
        return all(a <= n <= b for a, n, b in zip(self._least, shape, self._most, strict=True))

    def get_tensor_shape(self, name):
        assert name == "output"
        return (
            self._shape[0],
            *self._network(np.ones((self._least[0], *self._shape[1:]))).shape[1:],
        )

    def set_tensor_address(self, name, address):
        self._blocks[name] = self._device.memory[address]
        return True

    def execute_async_v3(self, stream_handle):
        assert stream_handle == STREAM
        shape, source, target = self._shape, self._blocks["input"], self._blocks["output"]

        def run():
            output = self._network(source[: np.prod(shape)].reshape(shape)).ravel()
            target[: len(output)] = output + self._device.error
            if np.abs(source[: np.prod(shape)]).max() > self._device.overflow_uv:
                target[: len(output)] = np.inf

        if works := self._device.works("execute"):
            self._device.queue.append(run)
        return works
