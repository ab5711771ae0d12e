"""Filled stretches with their 95% bands, as in figure 4 of Caro et al. (2022)."""

from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure

from cotside.imputation.filling import Filled
from cotside.imputation.gaps import describe
from cotside.recording.recording import Recording
from cotside.report.overview import INK

MOST_DRAWN = 12
_SHOWN_S, _MARGIN_S = 20, 2
_FILLED, _REPLACED = "#c2410c", "#b4bac2"


def draw_fills(figure: Figure, recording: Recording, fills: Sequence[Filled]) -> None:
    """The longest ones, in order of time, each over what it replaced."""
    drawn = sorted(fills, key=lambda each: -len(each.mean))[:MOST_DRAWN]
    sfreq, names = float(recording.sfreq), recording.montage.ch_names
    figure.set_size_inches(12, 0.9 + 2 * len(drawn))
    figure.set_layout_engine("constrained")
    panels = figure.subplots(len(drawn), squeeze=False)[:, 0]
    for axes, each in zip(panels, (each for each in fills if each in drawn), strict=True):
        (row, start, stop), margin = each.gap, round(_MARGIN_S * sfreq)
        first = max(start - margin, 0)
        last = min(stop + margin, start + round(_SHOWN_S * sfreq), recording.n_times)
        samples, recorded = np.arange(first, last), recording.read(first, last)[row]
        is_filled = (samples >= start) & (samples < stop)
        times_s, filled_s = samples / sfreq, samples[is_filled] / sfreq
        mean, reach = each.mean[: len(filled_s)], each.reach[: len(filled_s)]
        axes.plot(
            times_s, np.where(is_filled, np.nan, recorded), color=INK, lw=0.7, label="Observed"
        )
        axes.fill_between(
            filled_s, mean - reach, mean + reach, color=_FILLED, alpha=0.2, lw=0, label="95% band"
        )
        axes.plot(filled_s, mean, color=_FILLED, lw=0.9, label="Imputed")
        axes.set(xlim=(times_s[0], times_s[-1]), ylim=axes.get_ylim(), ylabel="µV")
        axes.plot(
            filled_s, recorded[is_filled], color=_REPLACED, lw=0.7, zorder=1, label="Replaced"
        )
        sources = ", ".join(names[helper] for helper in each.helpers) or "itself"
        title = f"{describe(each.gap, recording)}, from {sources}"
        axes.set_title(title, loc="left", fontsize=10, parse_math=False)
        axes.spines[["top", "right"]].set_visible(False)
    panels[-1].set_xlabel("Seconds from the start")
    figure.legend(
        *panels[0].get_legend_handles_labels(), loc="outside upper right", ncols=4, frameon=False
    )
