"""TensorRT engines: built from a bundle's ONNX on the device that runs them, and kept on disk.

This is written against NVIDIA's documented API, from 8.6 to 11. It has not yet run on a device.
"""

import os
from dataclasses import dataclass
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import Any

import numpy as np

from cotside.model.backends import CPU, GRAPH_INPUT, tensorrt_doubt
from cotside.model.backends.cuda import gpu
from cotside.model.backends.onnx_runtime import OnnxNetwork
from cotside.model.bundle import REFERENCE_SFREQ, TRUNK, Bundle, checksum
from cotside.model.wiring import Wiring
from cotside.support.errors import CotsideError, printable, warn
from cotside.support.files import staged
from cotside.support.limits import MAX_STEP_S

MAX_CHANNELS = 64
_OLDEST, _STRONGLY_TYPED_FROM, _NEWEST = (8, 6), 10, 11
_USUAL_CHANNELS, _MOST_WINDOWS, _MOST_SIGNALS = 18, 4, 32
_WORKSPACE_BYTES = 2**30  # A Jetson's GPU shares a few gigabytes with everything else.
_DIGEST_LENGTH = 64


@dataclass(frozen=True)
class EngineSpec:
    """A graph, and the least, the usual and the most of its input's leading axes."""

    graph: bytes
    sizes: tuple[tuple[int, ...], ...]
    is_half: bool

    @classmethod
    def of(cls, bundle: Bundle, name: str, *, is_half: bool) -> "EngineSpec":
        """Networks take windows by channels; a trunk takes signals by samples."""
        if unknown := bundle.manifest.not_for_tensorrt:
            raise CotsideError(f"{tensorrt_doubt(unknown)}; use --backend cpu or cuda")
        if is_half and _version(tensorrt())[0] < _STRONGLY_TYPED_FROM:
            raise CotsideError(
                f"TensorRT {tensorrt().__version__} chooses for itself which layers run in FP16, "
                "where a large seizure can overflow; use --backend tensorrt without --fp16, or "
                f"TensorRT {_STRONGLY_TYPED_FROM} or later"
            )
        graph, settings = bundle.member(name), bundle.manifest.front_end
        if wiring := bundle.manifest.wiring:
            n_times = settings.window_s * settings.rate_for(REFERENCE_SFREQ)
            return cls(graph, _wired_sizes(wiring, len(settings.channels), n_times), is_half)
        if name != TRUNK:
            return cls(
                graph, ((1, 1), (1, _USUAL_CHANNELS), (_MOST_WINDOWS, MAX_CHANNELS)), is_half
            )
        sfreq, window_s = settings.rate_for(REFERENCE_SFREQ), settings.window_s
        n_frames = OnnxNetwork(graph, CPU)(np.zeros((1, window_s * sfreq))).shape[1]
        least, most = (window_s - n_frames + 1) * sfreq, (window_s - 1 + MAX_STEP_S) * sfreq
        return cls(graph, ((1, least), (_USUAL_CHANNELS, least), (_MOST_SIGNALS, most)), is_half)

    @property
    def path(self) -> Path:
        """An engine suits only the TensorRT and the GPU that built it."""
        key = checksum(self.graph), self.sizes, self.is_half, tensorrt().__version__, gpu().name
        return cache_folder() / f"{checksum(repr(key).encode())[:24]}.engine"


def _wired_sizes(wiring: Wiring, n_fixed: int, n_times: int) -> tuple[tuple[int, ...], ...]:
    counts = (n_fixed,) * 3 if n_fixed else (1, _USUAL_CHANNELS, MAX_CHANNELS)
    batches = [(count, 1) if wiring.is_by_channel else (1, count) for count in counts]
    return tuple(wiring.shape(wiring.batch_size or n, count, n_times) for n, count in batches)


def cache_folder() -> Path:
    base = Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"))  # noqa: PTH111
    usual = base / "cotside" if base.is_absolute() else Path("/var/cache/cotside")
    return Path(os.environ.get("COTSIDE_CACHE") or usual)


def tensorrt() -> Any:
    try:
        module = import_module("tensorrt")
    except (ImportError, OSError) as error:
        raise CotsideError(
            f"TensorRT cannot be loaded ({error}); on a Jetson, make the virtual environment with "
            "--system-site-packages; elsewhere install tensorrt, or use --backend cpu"
        ) from error
    if _version(module) < _OLDEST:
        raise CotsideError(
            f"TensorRT {module.__version__} is too old; install one from 8.6 to {_NEWEST}"
        )
    return module


def _version(module: Any) -> tuple[int, ...]:
    return tuple(int(part) for part in module.__version__.split(".")[:2])


@cache
def _logger() -> Any:
    """TensorRT keeps the first logger that it is given for the whole process."""
    return tensorrt().Logger(tensorrt().Logger.ERROR)


def open_engine(spec: EngineSpec) -> tuple[Any, Any]:
    """From the cache, or else built and kept. The runtime, first, must outlive the engine."""
    path = spec.path
    runtime = tensorrt().Runtime(_logger())
    if (plan := _read(path)) and (engine := runtime.deserialize_cuda_engine(plan)) is not None:
        return runtime, engine
    if spec.is_half:
        raise CotsideError(
            "it has no FP16 engine for this GPU and TensorRT; build one with "
            "cotside export MODEL --tensorrt --fp16"
        )
    plan = build(spec, spec.graph)
    try:
        keep(plan, path)
    except CotsideError:
        message = f"{path.parent} cannot be written, so each start builds the engines again"
        warn(f"{message}; set COTSIDE_CACHE")
    if (engine := runtime.deserialize_cuda_engine(plan)) is None:
        raise CotsideError("TensorRT could not load the engine that it built; use --backend cpu")
    return runtime, engine


def build(spec: EngineSpec, graph: bytes) -> bytes:
    """``graph`` is the spec's, or for half precision its FP16 form."""
    trt, _ = tensorrt(), gpu()
    builder, flags, major = (
        trt.Builder(_logger()),
        trt.NetworkDefinitionCreationFlag,
        _version(trt)[0],
    )
    # From 10 on the graph's own types decide, which 11 takes for granted.
    flag = flags.EXPLICIT_BATCH if major < 10 else flags.STRONGLY_TYPED if major == 10 else None
    network = builder.create_network(0 if flag is None else 1 << int(flag))
    parser = trt.OnnxParser(network, _logger())
    if not parser.parse(graph):
        causes = "; ".join(str(parser.get_error(index)) for index in range(parser.num_errors))
        raise CotsideError(f"TensorRT refused its graph ({printable(causes)}); use --backend cpu")
    config, profile = builder.create_builder_config(), builder.create_optimization_profile()
    config.set_memory_pool_limit(trt.MemoryPoolType.WORKSPACE, _WORKSPACE_BYTES)
    config.clear_flag(trt.BuilderFlag.TF32)  # It would round products to 10 bits.
    fixed = tuple(network.get_input(0).shape)[len(spec.sizes[0]) :]
    profile.set_shape(GRAPH_INPUT, *((*free, *fixed) for free in spec.sizes))
    is_valid = config.add_optimization_profile(profile) >= 0
    if not is_valid or (plan := builder.build_serialized_network(network, config)) is None:
        raise CotsideError(
            "TensorRT could not build an engine, as it says above; use --backend cpu"
        )
    return bytes(plan)


def keep(plan: bytes, path: Path) -> None:
    """After its checksum, since TensorRT trusts what it is given."""
    with staged(path) as draft:
        draft.write_bytes(checksum(plan).encode() + plan)


def _read(path: Path) -> bytes | None:
    try:
        content = path.read_bytes()
    except OSError:
        return None
    digest, plan = content[:_DIGEST_LENGTH], content[_DIGEST_LENGTH:]
    return plan if digest == checksum(plan).encode() else None
