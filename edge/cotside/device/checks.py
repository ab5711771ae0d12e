"""The checks of ``cotside doctor``. Each imports what it needs, since any library may be broken."""

import importlib.metadata
import os
import platform
import sys
import warnings
from collections.abc import Callable, Iterator
from importlib import import_module
from importlib.util import find_spec
from typing import TYPE_CHECKING, Literal, NamedTuple

from cotside.device.crashes import crash_of_onnxruntime
from cotside.model.backends import CPU, CUDA, TENSORRT, TENSORRT_FP16, tensorrt_doubt
from cotside.support import phrases
from cotside.support.errors import CotsideError, CotsideWarning
from cotside.support.version import __version__

if TYPE_CHECKING:
    from cotside_kernels.arrays import Floats

_LIBRARIES = ("numpy", "scipy", "numba", "onnxruntime", "matplotlib")
_TOLERANCES = {CUDA: 0.01, TENSORRT: 0.01, TENSORRT_FP16: 0.05}  # Of the mean probability error.


class Finding(NamedTuple):
    """Something ``absent`` is optional. The ``text`` of a warning or a failure says what to do."""

    verdict: Literal["ok", "absent", "warning", "FAILED"]
    subject: str
    text: str


def examine(model: str | None, backend: str) -> Iterator[Finding]:
    machine = f"{platform.system()} on {platform.machine()}"
    yield Finding("ok", "cotside", f"{__version__}, Python {platform.python_version()}, {machine}")
    libraries = [_library(name) for name in _LIBRARIES]
    yield from libraries
    yield from _conflicts()
    if any(each.verdict == "FAILED" for each in libraries):
        return
    yield from (_guarded("kernels", _kernels), _guarded("monitor", _monitor))
    yield from _backends(model, backend)
    yield _kernel_cache()  # Last, when the model's kernels have been loaded.


def _guarded(subject: str, check: Callable[[], Finding]) -> Finding:
    try:
        return check()
    except CotsideError as error:
        return Finding("FAILED", subject, str(error))
    except Exception as error:  # A broken install fails in any way, which is what is looked for.
        return Finding("FAILED", subject, f"{type(error).__name__}: {error}; install it again")


def _library(name: str) -> Finding:
    from cotside.model.backends.onnx_runtime import import_onnxruntime

    def check() -> Finding:
        if name == "onnxruntime" and (crash := crash_of_onnxruntime()):
            return Finding("FAILED", name, crash)
        module = import_onnxruntime() if name == "onnxruntime" else import_module(name)
        return Finding("ok", name, module.__version__)

    return _guarded(name, check)


def _version(distribution: str) -> str:
    try:
        return importlib.metadata.version(distribution)
    except importlib.metadata.PackageNotFoundError:
        return ""


def _conflicts() -> Iterator[Finding]:
    if _version("onnxruntime") and _version("onnxruntime-gpu"):
        text = "it and onnxruntime-gpu overwrite each other; uninstall both, then install one"
        yield Finding("warning", "onnxruntime", text)
    is_jetpack_6 = "tegra" in platform.release() and sys.version_info < (3, 12)
    if is_jetpack_6 and _version("onnxruntime-gpu") and not _version("numpy").startswith("1."):
        yield Finding("warning", "numpy", 'JetPack 6 needs numpy 1: pip install "numpy<2"')


def _kernels() -> Finding:
    import numpy as np
    from scipy import signal

    from cotside_kernels.filters import FilterBank

    noise = np.random.default_rng(0).normal(size=(5, 1000)) * (np.arange(1000) > 0)
    expected = signal.sosfilt(signal.butter(3, (1, 20), "bandpass", fs=256, output="sos"), noise)
    if np.allclose(FilterBank([(1, 20)], 3, 256, 5)(noise)[0], expected, rtol=0, atol=1e-9):
        return Finding("ok", "kernels", "the compiled filter matches scipy's")
    return Finding("FAILED", "kernels", "the compiled filter is wrong; install numba again")


def _kernel_cache() -> Finding:
    from cotside_kernels.cache import REBUILT, UNCACHED

    if UNCACHED:
        text = "it cannot be written, so each start compiles again; set NUMBA_CACHE_DIR to a folder"
        return Finding("warning", "kernel cache", text)
    if REBUILT:
        text = f"{phrases.count(len(REBUILT), 'kernel')} had been damaged, as by a power cut"
        return Finding(
            "warning", "kernel cache", f"{text}; it is rebuilt, and nothing need be done"
        )
    return Finding("ok", "kernel cache", "compiled code is kept, and checked at every start")


def _monitor() -> Finding:
    if not all(map(find_spec, ("starlette", "uvicorn", "prometheus_client", "pylsl"))):
        return Finding("absent", "monitor", 'it needs the live extra: pip install ".[live]"')
    try:
        return Finding("ok", "monitor", f"with liblsl {import_module('pylsl').library_version()}")
    except RuntimeError:
        return Finding(
            "warning", "monitor", "--lsl needs liblsl; build it, and set PYLSL_LIB to it"
        )


def _backends(model: str | None, backend: str) -> Iterator[Finding]:
    """Each must reproduce the reference output, and then give the CPU's trace."""
    from cotside.model.backends.choice import candidates
    from cotside.model.backends.engines import cache_folder
    from cotside.model.bundle import locate_bundle, read_bundle

    traces: dict[str, Floats] = {}
    on_cpu = _guarded(CPU, lambda: _backend(model, CPU, traces))
    yield on_cpu
    manifest = read_bundle(locate_bundle(model)).manifest if on_cpu.verdict == "ok" else None
    if manifest and manifest.caution:
        yield Finding("warning", "model", manifest.caution)
    for name in (CUDA, TENSORRT) if backend == "auto" else {backend} - {CPU}:
        if name not in candidates(backend):
            yield Finding("absent", name, "not installed")
        elif manifest and manifest.not_for_tensorrt and (name, backend) == (TENSORRT, "auto"):
            yield Finding("absent", name, tensorrt_doubt(manifest.not_for_tensorrt))
        elif manifest:
            yield _guarded(name, lambda name=name: _backend(model, name, traces))  # type: ignore[misc]
    if TENSORRT in traces and not os.access(folder := cache_folder(), os.W_OK):
        text = f"{folder} is not writable, so each start builds again; set COTSIDE_CACHE"
        yield Finding("warning", "engine cache", text)


def _backend(path: str | None, backend: str, traces: "dict[str, Floats]") -> Finding:
    import numpy as np

    from cotside.detection.detector import Detector
    from cotside.device.simulated import simulated_for
    from cotside.model.loaded import load_bundle
    from cotside.simulation.simulation import Simulation

    with warnings.catch_warnings():
        warnings.simplefilter("ignore", CotsideWarning)
        model = load_bundle(path, backend=backend)
    if model.backend != backend:
        return Finding("absent", backend, f"{model.name} has no network to run on it")
    n_seconds = 2 if model.is_slow else 120
    simulation = Simulation(model.window_s + n_seconds, n_seizures=int(n_seconds > 2))
    samples, sfreq, ch_names = simulated_for(model.manifest.front_end, simulation)
    trace = Detector(model, sfreq, ch_names).push(samples).trace
    traces[backend] = trace.probability[model.window_s :]
    text = f"{model.name} reproduces its reference output"
    if not np.isfinite(traces[backend]).all():
        return Finding("FAILED", backend, f"{text}, but leaves EEG unscored; use another backend")
    if backend == CPU:
        return Finding("ok", backend, f"{text} and scores simulated EEG")
    error = float(np.mean(np.abs(traces[backend] - traces[CPU])))
    if error > _TOLERANCES[backend]:
        return Finding(
            "FAILED", backend, f"its trace is {error:.2g} off the CPU's; use --backend cpu"
        )
    return Finding("ok", backend, f"{text}, and the CPU's trace within {error:.1e}")
