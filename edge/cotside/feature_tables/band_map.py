"""1/ν by band and time under the EEG, as in figure 6 of Furui et al. (2021)."""

import warnings
from collections.abc import Mapping

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from cotside.conditioning.front_end import FrontEnd
from cotside.conditioning.settings import FrontEndSettings
from cotside.features.bands import BANDS_HZ
from cotside.recording.recording import Recording
from cotside.report.clock import Clock
from cotside.report.overview import ABSENT, INK
from cotside_kernels.arrays import Floats

_DISPLAY = FrontEndSettings(((0.5, 25.0),), 2, sfreq=64, window_s=1)
_COLUMNS = 2400


def draw_band_map(
    figure: Figure, recording: Recording, maps: Mapping[str, Floats], window_s: int
) -> None:
    """``maps`` has ``(n_windows, n_bands)`` for each region. A window is drawn at its centre.

    Each region has its own colour scale, since 1/ν depends on the number of channels.
    """
    heights = [0.8 + 0.22 * min(len(recording.montage.channels), 32), *[1.7] * len(maps)]
    figure.set_size_inches(12, sum(heights) + 0.6)
    figure.set_layout_engine("constrained")
    eeg, *panels = figure.subplots(len(heights), sharex=True, height_ratios=heights)
    _draw_eeg(eeg, recording)
    for axes, (region, inv_nu) in zip(panels, maps.items(), strict=True):
        first_s = (window_s - 1) / 2
        image = axes.imshow(
            inv_nu.T if len(inv_nu) else np.full((len(BANDS_HZ), 1), np.nan),
            cmap=colormaps["viridis"].with_extremes(bad=ABSENT),
            vmin=None if np.isfinite(inv_nu).any() else 0,
            origin="lower",
            aspect="auto",
            interpolation="nearest",
            extent=(first_s, first_s + max(len(inv_nu), 1), -0.5, len(BANDS_HZ) - 0.5),
        )
        labels = [f"{name} {a:g}–{b:g} Hz" for name, (a, b) in BANDS_HZ.items()]
        axes.set_yticks(range(len(labels)), labels, fontsize=8)
        axes.set_facecolor(ABSENT)
        title = f"Non-Gaussianity in {window_s} s windows, {region} channels (grey: no value)"
        axes.set_title(title, loc="left", fontsize=10, parse_math=False)
        figure.colorbar(image, ax=axes, label="1/ν", pad=0.01, aspect=10)
    clock = Clock(recording.start)
    ticks = clock.ticks(recording.duration_s)
    panels[-1].set_xticks(list(ticks), list(ticks.values()))
    panels[-1].set(xlim=(0, recording.duration_s), xlabel=clock.name)


def _draw_eeg(axes: Axes, recording: Recording) -> None:
    names = recording.montage.ch_names
    extremes, times_s = _envelope(recording)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "All-NaN slice|Mean of empty slice")
        typical_uv = np.nanquantile(np.abs(extremes), 0.97) if extremes.size else np.nan
    uv_per_row = float(f"{2 * typical_uv:.1g}") if typical_uv > 0 else 100.0
    for row, values in enumerate(extremes):
        axes.plot(times_s, row + np.clip(values / uv_per_row, -1, 1), color=INK, linewidth=0.35)
    axes.set_yticks(range(len(names)), names, fontsize=8, parse_math=False)
    axes.set_ylim(len(names), -1)
    simulated = " (simulated)" if recording.is_simulated else ""
    title = f"{recording.name}{simulated}: 0.5–25 Hz, {uv_per_row:g} µV between rows, negative up"
    axes.set_title(title, loc="left", fontsize=10, parse_math=False)


def _envelope(recording: Recording) -> tuple[Floats, Floats]:
    """The lowest and highest value in each column in turn, which draws as the whole signal does."""
    front_end = FrontEnd(
        _DISPLAY, recording.sfreq, recording.montage, recording.mains_hz, keeps_tones=True
    )
    n_times = recording.n_seconds * front_end.sfreq
    width = max(1, -(-n_times // _COLUMNS))
    extremes = np.full((len(recording.montage.channels), -(-n_times // width), 2), np.nan)
    done = 0
    for chunk in recording.chunks():
        if block := front_end.push(chunk):
            faulty = np.repeat(block.faults.T, front_end.sfreq, axis=1)
            samples = np.where(faulty, np.nan, block.samples[0])
            columns = (done + np.arange(samples.shape[1])) // width
            columns, starts = np.unique(columns, return_index=True)
            for side, pick in enumerate((np.fmin, np.fmax)):
                new = pick.reduceat(samples, starts, axis=1)
                extremes[:, columns, side] = pick(extremes[:, columns, side], new)
            done += samples.shape[1]
    times_s = np.arange(2 * extremes.shape[1]) * width / (2 * front_end.sfreq)
    return extremes.reshape(len(extremes), -1), times_s
