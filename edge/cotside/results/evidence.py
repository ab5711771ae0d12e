"""An occlusion map over a stretch of a recording."""

import math
from collections.abc import Iterator

import numpy as np

from cotside.conditioning.front_end import FrontEnd
from cotside.conditioning.windows import Windows
from cotside.model.loaded import LoadedModel
from cotside.model.occlusion import occlusion_map
from cotside.recording.recording import Recording
from cotside_kernels.arrays import Floats

_SETTLING_S = 10
_WINDOWS_PER_LENGTH = 2


def can_explain(recording: Recording, model: LoadedModel) -> bool:
    """A monitor's log may have been carried on by a model that reads other channels."""
    fits = model.manifest.front_end.channels in ((), recording.montage.ch_names)
    return fits and model.features.can_occlude


def evidence_map(recording: Recording, model: LoadedModel, first_s: int, stop_s: int) -> Floats:
    """``(n_channels, stop_s - first_s)``: from overlapping windows.

    Each counts most at its middle, because it makes little of the seconds at its edges.
    """
    window_s, ch_names = model.window_s, recording.montage.ch_names
    margin_s = window_s // 2
    last_s = min(max(stop_s + margin_s, window_s), recording.n_seconds)
    earliest_s = max(min(first_s - margin_s, last_s - window_s), 0)
    n_windows = 1 + math.ceil(_WINDOWS_PER_LENGTH * (last_s - earliest_s - window_s) / window_s)
    starts = np.linspace(earliest_s, last_s - window_s, max(n_windows, 1)).astype(int).tolist()
    totals, weights = np.zeros((2, len(ch_names), last_s - earliest_s))
    taper = np.hanning(window_s + 2)[1:-1]
    for start_s, names, window in prepared_windows(recording, model, earliest_s, last_s):
        if names and start_s in starts:
            at = start_s - earliest_s
            part = [ch_names.index(name) for name in names], slice(at, at + window_s)
            totals[part] += taper * occlusion_map(model, window)
            weights[part] += taper
    return (totals / np.maximum(weights, 1e-9))[:, first_s - earliest_s : stop_s - earliest_s]


def prepared_windows(
    recording: Recording, model: LoadedModel, first_s: int, stop_s: int
) -> Iterator[tuple[int, tuple[str, ...], Floats]]:
    """Each window's start, usable channels and samples, from a front end started a little early."""
    settings, origin_s = model.manifest.front_end, max(first_s - _SETTLING_S, 0)
    front_end = FrontEnd(settings, recording.sfreq, recording.montage, recording.mains_hz)
    start = math.floor(origin_s * recording.sfreq)
    n_times = math.ceil((stop_s - origin_s) * recording.sfreq)
    if block := front_end.push(recording.read(start, start + n_times)):
        for span in Windows(settings.window_s, front_end.sfreq, recording.montage.ch_names)(block):
            for row, window in enumerate(span.windows, start=span.rows.start):
                yield origin_s + row + 1 - settings.window_s, span.ch_names, window
