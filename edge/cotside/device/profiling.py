"""Timing each stage of the detector on simulated EEG, as it would arrive at the bedside."""

import copy
import time
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from cotside.detection.detector import Detector
from cotside.device.memory import peak_memory_mb
from cotside.device.simulated import simulated_for
from cotside.model.loaded import LoadedModel
from cotside.simulation.simulation import Simulation
from cotside.support.limits import MAX_STEP_S
from cotside_kernels.arrays import Floats

FORMAT_VERSION = 1
_PATIENCE_S, _FEWEST_SECONDS = 30, 3


@dataclass(frozen=True)
class Latency:
    """Of one second of EEG."""

    p50_ms: float
    p99_ms: float
    worst_ms: float


@dataclass(frozen=True)
class Profile:
    """A real-time ratio is computing time over EEG time. ``n_seconds`` were timed live."""

    model: str
    method: str
    backend: str
    n_channels: int
    sfreq: int
    n_seconds: int
    stages: dict[str, Latency]
    real_time_ratio: float
    real_time_ratio_file: float
    startup_s: float
    peak_memory_mb: float


def profile_model(
    model: LoadedModel, n_seconds: int, montage: str | None, started: float
) -> Profile:
    """``started`` is the ``perf_counter`` at which the command began. A slow model stops early."""
    loaded_s, warmup_s = time.perf_counter() - started, model.window_s + 1
    simulation = Simulation(warmup_s + n_seconds, n_seizures=int(n_seconds >= 120))
    samples, sfreq, ch_names = simulated_for(model.manifest.front_end, simulation)
    first, rest = np.split(samples, [warmup_s * sfreq], axis=1)

    def warmed() -> Detector:
        detector = Detector(copy.copy(model), sfreq, ch_names, montage=montage)
        detector.push(first)
        return detector

    start = time.perf_counter()
    detector = warmed()
    startup_s = loaded_s + time.perf_counter() - start
    times_s = _live(detector, np.split(rest, n_seconds, axis=1))
    n_timed, detector = len(times_s["total"]), warmed()
    start = time.perf_counter()
    for at in range(0, n_timed, MAX_STEP_S):
        detector.push(rest[:, at * sfreq : min(at + MAX_STEP_S, n_timed) * sfreq])
    return Profile(
        model=model.name,
        method=model.method,
        backend=model.backend,
        n_channels=len(detector.channels),
        sfreq=sfreq,
        n_seconds=n_timed,
        real_time_ratio_file=(time.perf_counter() - start) / n_timed,
        stages={
            name: Latency(*(1000 * np.percentile(each, [50, 99, 100])).tolist())
            for name, each in times_s.items()
        },
        real_time_ratio=float(np.mean(times_s["total"])),
        startup_s=startup_s,
        peak_memory_mb=peak_memory_mb(),
    )


def _live(detector: Detector, seconds: list[Floats]) -> dict[str, list[float]]:
    """Each stage's time in each second. A stage that another calls counts towards the outer one."""
    spent: dict[str, float] = defaultdict(float)
    is_running = False

    def timed(name: str, function: Callable[..., Any]) -> Callable[..., Any]:
        def run(*arguments: Any) -> Any:
            nonlocal is_running
            if is_running:
                return function(*arguments)
            is_running, start = True, time.perf_counter()
            result = function(*arguments)
            spent[name], is_running = spent[name] + time.perf_counter() - start, False
            return result

        return run

    stages = {
        "quality": (detector._front_end, "_quality"),
        "filters": (detector._front_end, "_condition"),
        "features": (detector, "_own_features"),
        "head": (detector._model, "classify"),
        "channels of events": (detector, "_attribute"),
    }
    for name, (owner, attribute) in stages.items():
        setattr(owner, attribute, timed(name, getattr(owner, attribute)))
    times_s: dict[str, list[float]] = {name: [] for name in (*stages, "other", "total")}
    deadline = time.perf_counter() + _PATIENCE_S
    for count, second in enumerate(seconds, start=1):
        spent.clear()
        start = time.perf_counter()
        detector.push(second)
        total = time.perf_counter() - start
        spent.update(other=total - sum(spent.values()), total=total)
        for name, each in times_s.items():
            each.append(spent[name])
        if count >= _FEWEST_SECONDS and time.perf_counter() > deadline:
            break
    return times_s
