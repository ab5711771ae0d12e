"""A page of EEG, as the paths of an SVG drawing."""

from dataclasses import dataclass, replace

import numpy as np

from cotside.conditioning.faults import Fault
from cotside.model.loaded import LoadedModel
from cotside.recording.polygraphy import short_label
from cotside.recording.recording import Recording
from cotside.report.zero_phase import zero_phase
from cotside.results.evidence import can_explain, evidence_map
from cotside.support.stretches import stretches
from cotside_kernels.arrays import Floats, Integers

PAGE_S = 30
BAND_HZ = (0.5, 25.0)
POINTS_PER_S = 64
ROW_HEIGHT = 64  # In the drawing's units, of which one is also a step from point to point.
N_SHADES = 5
_MARGIN_S = 4
_SENSITIVITIES_UV = (10, 20, 30, 50, 70, 100, 150, 200, 300, 500, 700, 1000, 2000)


@dataclass(frozen=True)
class Line:
    """Each of the ``shades`` is a first second on the page, a length, and a depth from 1."""

    name: str
    path: str
    left_out: bool
    shades: tuple[tuple[int, int, int], ...] = ()


@dataclass(frozen=True)
class Strip:
    """``uv_per_row`` is the voltage between two neighbouring baselines."""

    first_s: int
    n_seconds: int
    uv_per_row: int
    lines: tuple[Line, ...]
    polygraphy: tuple[Line, ...]


def strip_around(recording: Recording, faults: Integers, centre_s: float) -> Strip:
    """The page centred on a moment, as far as the recording allows, drawn negative up."""
    n_seconds = min(PAGE_S, recording.n_seconds)
    first_s = int(np.clip(centre_s - n_seconds / 2, 0, recording.n_seconds - n_seconds))
    eeg, leads = np.split(_filtered(recording, first_s, n_seconds), [faults.shape[1]])
    left_out = (faults[first_s : first_s + n_seconds] != Fault.NONE).mean(axis=0) > 0.5
    shown = eeg if left_out.all() else eeg[~left_out]
    largest_uv = np.quantile(np.quantile(np.abs(np.nan_to_num(shown)), 0.98, axis=1), 0.9)
    uv_per_row = next(
        (uv for uv in _SENSITIVITIES_UV if uv >= 1.8 * largest_uv), _SENSITIVITIES_UV[-1]
    )
    heights = np.clip(eeg / uv_per_row, -1.5, 1.5) * ROW_HEIGHT
    rows = zip(recording.montage.ch_names, heights, left_out.tolist(), strict=True)
    lines = tuple(Line(name, _path(height), is_out) for name, height, is_out in rows)
    reach = np.quantile(np.abs(np.nan_to_num(leads)), 0.995, axis=1, keepdims=True) + 1e-30
    scaled = zip(recording.polygraphy, (leads / reach).clip(-2, 2) * ROW_HEIGHT / 2, strict=True)
    below = tuple(Line(short_label(name), _path(height), False) for name, height in scaled)
    return Strip(first_s, n_seconds, uv_per_row, lines, below)


def shaded(strip: Strip, recording: Recording, model: LoadedModel) -> Strip:
    """With the model's occlusion map behind the lines, if it has one."""
    if not can_explain(recording, model):
        return strip
    evidence = evidence_map(recording, model, strip.first_s, strip.first_s + strip.n_seconds)
    depths = np.rint(N_SHADES * evidence / max(evidence.max(), 1e-9))
    lines = [
        replace(
            line,
            shades=tuple(
                (first, stop - first, depth)
                for depth in range(1, N_SHADES + 1)
                for first, stop in stretches(row == depth)
            ),
        )
        for line, row in zip(strip.lines, depths, strict=True)
    ]
    return replace(strip, lines=tuple(lines))


def _filtered(recording: Recording, first_s: int, n_seconds: int) -> Floats:
    """NaN in gaps."""
    from scipy import signal

    sfreq = float(recording.sfreq)
    start = max(round((first_s - _MARGIN_S) * sfreq), 0)
    stop = min(round((first_s + n_seconds + _MARGIN_S) * sfreq), recording.n_times)
    sos = np.vstack(
        [
            signal.butter(1, BAND_HZ[0], "highpass", fs=sfreq, output="sos"),
            signal.butter(5, BAND_HZ[1], fs=sfreq, output="sos"),
        ]
    )
    wanted = (first_s + np.arange(n_seconds * POINTS_PER_S) / POINTS_PER_S) * sfreq - start
    signals = recording.read(start, stop)
    channels = np.vstack([recording.montage.apply(signals), signals[recording.n_eeg :]])
    filtered = zero_phase(sos, channels, sfreq)
    return np.array([np.interp(wanted, np.arange(len(row)), row) for row in filtered])


def _path(heights: Floats) -> str:
    """Whole-number steps keep the page small."""
    pieces = []
    for first, stop in stretches(np.isfinite(heights)):
        y = np.rint(heights[first:stop]).astype(int)
        steps = " ".join(f"1 {step}" for step in np.diff(y).tolist()).replace(" -", "-")
        pieces.append(f"M{first} {y[0]}" + (f"l{steps}" if steps else ""))
    return "".join(pieces)
