"""The whole recording in one figure: aEEG, probability, burden and signal quality."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.figure import Figure

from cotside.detection.trace import faults_of
from cotside.recording.edf.annotations import Annotation
from cotside.report import aeeg
from cotside.report.bins import Bins
from cotside.report.clock import Clock
from cotside.report.trends import Trends
from cotside.results.burden import HOUR_S, seizure_seconds
from cotside.results.findings import Findings
from cotside.support.errors import quoted
from cotside_kernels.arrays import Floats

INK, SEIZURE, TREND, ABSENT, LEFT_OUT = "#1c2733", "#b3261e", "#1f5f8b", "#c9ced4", "#8a5a00"
_OLD_KIND = "#7d8791"
_COLUMNS, _LETTERS_ACROSS, _LONGEST_LABEL = 900, 150, 28
_AEEG_TICKS_UV = np.array([0.0, 5, 10, 25, 50, 100])


def draw_overview(figure: Figure, findings: Findings, trends: Trends) -> None:
    recording, faults = findings.recording, faults_of(findings.trace)
    marks = [each for each in findings.annotations[0] if 0 <= each.onset_s <= recording.duration_s]
    heights = {f"aeeg {name}": 1.25 for name in trends.amplitudes_uv} | {"probability": 1.5}
    if marks:
        heights["annotations"] = 0.5
    if recording.duration_s > HOUR_S:
        heights["burden"] = 1.1
    if faults.any():
        heights["quality"] = min(0.5 + 0.11 * faults.shape[1], 3.0)
    figure.set_size_inches(11, sum(heights.values()) + 0.3 * len(heights) + 0.5)
    figure.set_layout_engine("constrained")
    grid = figure.subplots(len(heights), sharex=True, height_ratios=list(heights.values()))
    axes = dict(zip(heights, grid, strict=True))
    bins = Bins(len(findings.trace), max(1, -(-len(findings.trace) // _COLUMNS)))
    old_s = findings.kept_eeg.old_aeeg_s if findings.kept_eeg else 0
    for name, amplitude in trends.amplitudes_uv.items():
        _draw_aeeg(axes[f"aeeg {name}"], bins, amplitude, name, old_s)
    if marks:
        _draw_annotations(axes["annotations"], marks, recording.duration_s)
    _draw_probability(axes["probability"], bins, findings)
    if "burden" in axes:
        _draw_burden(axes["burden"], findings)
    if "quality" in axes:
        _draw_quality(axes["quality"], bins, findings)
    clock = Clock(recording.start)
    ticks = clock.ticks(recording.duration_s)
    grid[-1].set_xticks(list(ticks), list(ticks.values()))
    grid[-1].set(xlim=(0, recording.duration_s), xlabel=clock.name)
    for each in grid:
        each.spines[["top", "right"]].set_visible(False)
        each.tick_params(axis="x", labelsize=9)


def _fill(axes: Axes, bins: Bins, low: Floats | float, high: Floats, **style: object) -> None:
    """A band that is a step for each column, and open where a column is NaN."""
    lows, highs = (np.repeat(np.broadcast_to(y, high.shape), 2) for y in (low, high))
    band = axes.fill_between(np.repeat(bins.edges, 2)[1:-1], lows, highs, linewidth=0)
    band.set(**style)


def _title(axes: Axes, text: str) -> None:
    axes.set_title(text, loc="left", fontsize=10, fontweight="bold", color=INK, parse_math=False)


def _draw_aeeg(axes: Axes, bins: Bins, amplitude_uv: Floats, name: str, old_s: int) -> None:
    low, high = aeeg.margins(bins, amplitude_uv)
    is_old = bins.edges[:-1] < old_s
    for colour, columns in ((TREND, ~is_old), (_OLD_KIND, is_old)):
        _fill(axes, bins, low - 0.02, np.where(columns, high + 0.02, np.nan), color=colour)
    axes.set_yticks(aeeg.display_scale(_AEEG_TICKS_UV), [f"{tick:g}" for tick in _AEEG_TICKS_UV])
    axes.set(ylim=(0, 2.03), ylabel="µV", axisbelow=True)
    axes.tick_params(axis="y", labelsize=8)
    axes.grid(axis="y", color=ABSENT, linewidth=0.5)
    remark = " (grey: the old kind, which reads 3 to 6 times higher)" if old_s else ""
    _title(axes, f"aEEG, {name}{remark}")


def _draw_probability(axes: Axes, bins: Bins, findings: Findings) -> None:
    highest = bins.quantile(findings.centred_probability, 1)
    seizure = bins.quantile(seizure_seconds(findings.events, len(findings.trace)), 1)
    absent = bins.quantile(findings.evaluated, 0) != 1
    _fill(axes, bins, 0, np.where(absent, 1, np.nan), color=ABSENT, label="Not evaluated")
    _fill(axes, bins, 0, highest, color=TREND, alpha=0.75)
    marks = np.where(seizure == 1, 1.12, np.nan)
    _fill(axes, bins, 1.04, marks, color=SEIZURE, linewidth=0.6, label="Possible seizure")
    levels = [(scorer.threshold, rows.start, rows.stop) for rows, scorer in findings.scorers]
    label = "Threshold " + ", ".join(dict.fromkeys(f"{level:.2f}" for level, *_ in levels))
    axes.hlines(*zip(*levels, strict=True), color=INK, linestyle="--", linewidth=1, label=label)
    axes.set(ylim=(0, 1.13), yticks=(0, 0.5, 1))
    axes.tick_params(axis="y", labelsize=8)
    axes.legend(
        loc="lower right", bbox_to_anchor=(1, 1), ncols=3, frameon=False, fontsize=9, borderpad=0
    ).set_in_layout(False)
    _title(axes, "Probability of seizure")


def _draw_annotations(axes: Axes, marks: Sequence[Annotation], duration_s: float) -> None:
    """Each has a line. Those with room have their text too, in two rows."""
    axes.vlines([each.onset_s for each in marks], 0, 0.2, color=LEFT_OUT, linewidth=1)
    free_from = [0.0, 0.0]
    for mark in marks:
        text = quoted(mark.text, _LONGEST_LABEL)[1:-1]
        width_s = duration_s * (len(text) + 2) / _LETTERS_ACROSS
        left_s = min(mark.onset_s, duration_s - width_s)
        if (row := next((k for k in (0, 1) if free_from[k] <= left_s), None)) is not None:
            free_from[row], height = left_s + width_s, 0.25 + 0.38 * row
            axes.vlines(mark.onset_s, 0, height, color=LEFT_OUT, linewidth=1)
            axes.text(left_s, height, text, fontsize=8, color=INK, parse_math=False).set_in_layout(
                False
            )
    axes.set(ylim=(0, 1), yticks=())
    axes.spines["left"].set_visible(False)
    _title(axes, "Annotations")


def _draw_burden(axes: Axes, findings: Findings) -> None:
    onsets = np.array([hour.onset for hour in findings.burden])
    lengths = np.minimum(len(findings.trace) - onsets, HOUR_S)
    minutes = np.array([hour.seizure_s for hour in findings.burden]) / 60
    unknown = (lengths - np.array([hour.evaluated_s for hour in findings.burden])) / 60
    for height, bottom, colour in ((minutes, 0 * minutes, SEIZURE), (unknown, minutes, ABSENT)):
        axes.bar(onsets, height, lengths, bottom, align="edge", color=colour, edgecolor="white")
    axes.set(ylim=(0, min(60, max(10, 1.25 * minutes.max()))), ylabel="min")
    axes.tick_params(axis="y", labelsize=8)
    _title(axes, "Seizure minutes in each hour (grey: minutes not evaluated)")


def _draw_quality(axes: Axes, bins: Bins, findings: Findings) -> None:
    names = findings.recording.montage.ch_names
    shares = np.array(
        [np.nanmean(bins.of(each > 0), axis=1) for each in faults_of(findings.trace).T]
    )
    axes.imshow(
        np.where(shares > 0, 0.3 + 0.7 * shares, 0),
        cmap=LinearSegmentedColormap.from_list("left out", ["#f4f6f8", LEFT_OUT]),
        extent=(0, shares.shape[1] * bins.width, len(names) - 0.5, -0.5),
        vmin=0,
        vmax=1,
        aspect="auto",
        interpolation="none",
    )
    step = -(-len(names) // 24)
    axes.set_yticks(range(0, len(names), step), names[::step], fontsize=7, parse_math=False)
    _title(axes, "Channels left out for poor signal")
