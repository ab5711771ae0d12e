"""Units of voltage, and amplitudes that betray a wrong one."""

import re
from collections.abc import Mapping, Sequence

import numpy as np

from cotside.support import phrases
from cotside.support.errors import CotsideError, quoted
from cotside_kernels.arrays import Floats

_PREFIXES = {"": 1e6, "m": 1e3, "milli": 1e3, "u": 1.0, "micro": 1.0, "n": 1e-3, "nano": 1e-3}
_MICROVOLTS = {
    prefix + volt: factor for prefix, factor in _PREFIXES.items() for volt in ("v", "volt", "volts")
}
_OTHER_UNITS = re.compile(
    r"ohm|\N{GREEK SMALL LETTER OMEGA}|%|°|v\^?[2²]|v/|^(?:bpm|deg ?c?|celsius|mmhg|hz|db|[uμm]?s)$"
)
_PLAUSIBLE_UV = (0.2, 1000.0)
_COARSE_UV = 5.0


def microvolts_per(unit: str) -> float | None:
    """How many microvolts one ``unit`` is, or None if it is not a unit of voltage."""
    return _MICROVOLTS.get(unit.strip().casefold().replace("\N{GREEK SMALL LETTER MU}", "u"))


def is_no_voltage(unit: str) -> bool:
    """Whether it is plainly the unit of something else, such as an impedance or a power."""
    return bool(_OTHER_UNITS.search(unit.strip().casefold()))


def chosen_unit(unit: str) -> float:
    factor = microvolts_per(unit)
    if factor is None:
        raise CotsideError(f"unknown unit {quoted(unit)}; choose from uV, mV, V, nV")
    return factor


def unit_factors(stated: Sequence[float | None], unit: str | None, *, fills: bool) -> list[float]:
    """Microvolts for each signal. ``unit`` fills in those not stated, or else replaces them all."""
    chosen = chosen_unit(unit or "uV")
    return [chosen if unit and not fills else each or chosen for each in stated]


def doubt_amplitude(seconds: Floats) -> str | None:
    """A warning if sampled ``(n_seconds, n_channels, n_times)`` are too small or large for EEG."""
    with np.errstate(all="ignore"):
        deviations = seconds.std(axis=-1)[np.any(seconds != seconds[..., :1], axis=-1)]
    deviations = deviations[np.isfinite(deviations)]
    if not len(deviations):
        return None
    typical_uv = float(np.median(deviations))
    if _PLAUSIBLE_UV[0] <= typical_uv <= _PLAUSIBLE_UV[1]:
        return None
    return (
        f"the typical amplitude is {typical_uv:.2g} µV, implausible for EEG, so the unit is "
        "probably wrong; give the true one with --unit"
    )


def coarse_steps(seconds: Floats, stated_uv: Sequence[float]) -> dict[int, float]:
    """By their places, the signals whose steps are too large for EEG, as stated or as sampled."""
    few = seconds[:: max(len(seconds) // 4, 1)].swapaxes(0, 1)
    steps = (max(stated, _step_between(own)) for stated, own in zip(stated_uv, few, strict=True))
    return {place: step for place, step in enumerate(steps) if step >= _COARSE_UV}


def doubt_resolution(coarse: Mapping[int, float], labels: Sequence[str]) -> str | None:
    if not coarse:
        return None
    named = phrases.listed(labels[place] for place in coarse)
    which = "the signals" if len(coarse) == len(labels) else named
    return (
        f"the resolution of {which} is {max(coarse.values()):.3g} µV a step, too coarse for EEG; "
        "export the recording again with a narrower range"
    )


def _step_between(samples: Floats) -> float:
    """0 unless all the values lie whole, coarse steps apart."""
    with np.errstate(all="ignore"):
        gaps = np.diff(np.unique(samples[np.isfinite(samples)]))
        if len(gaps) < 2 or (step := gaps.min()) < _COARSE_UV:
            return 0.0
        return float(step) if np.allclose(gaps / step, np.rint(gaps / step), 0, 0.01) else 0.0
