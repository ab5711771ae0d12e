"""The sets with a row for each window and channel: classic, gp, faul and neighbours."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from cotside.conditioning.faults import Fault
from cotside.conditioning.settings import FrontEndSettings
from cotside.feature_tables.cutting import Cut, cut
from cotside.feature_tables.table import FeatureRow, FeatureTable, on_threads
from cotside.features import classic, faul
from cotside.features.front_ends import CLASSIC_FRONT_END, CLASSIC_SFREQ, GP_FRONT_END, GP_SFREQ
from cotside.recording.recording import Recording
from cotside.support.errors import CotsideError
from cotside_kernels.arrays import Floats
from cotside_kernels.gp.fitting import ORDER, fit_windows
from cotside_kernels.measures.attractor import false_neighbours

_MISSING = {"singular", *(fault.name.lower() for fault in Fault)}
_GP_HOP = 55  # The paper's overlap of a sixth of a second.
_N_DIMENSIONS, _FEW_FALSE = 10, 0.05


@dataclass(frozen=True)
class ChannelSet:
    """``measure`` turns ``(n_signals, n_times)`` into ``columns``. ``hop`` is in samples."""

    front_end: FrontEndSettings
    hop: int
    columns: Sequence[str]
    measure: Callable[[Floats], Floats]

    def table(self, recording: Recording, n_threads: int = 1) -> FeatureTable:
        def rows_of(window: Cut) -> list[FeatureRow]:
            values = np.full((len(window.faults), len(self.columns)), np.nan)
            if (usable := window.faults == Fault.NONE).any():
                values[usable] = self.measure(window.samples[usable])
            each = zip(recording.montage.ch_names, values.tolist(), window.faults, strict=True)
            return [_row(window.onset_s, *channel, self.columns) for channel in each]

        rows = on_threads(rows_of, cut(recording, self.front_end, self.hop), n_threads)
        columns = ["onset", "channel", *self.columns, "status"]
        return FeatureTable(columns, rows, self.front_end.window_s, _MISSING)


def _row(
    onset_s: float, name: str, values: list[float], fault: int, columns: Sequence[str]
) -> FeatureRow:
    status = (
        Fault(fault).name.lower() if fault else "ok" if math.isfinite(sum(values)) else "singular"
    )
    cells = dict(zip(columns, values, strict=True))
    return {"onset": onset_s, "channel": name, **cells, "status": status}


def classic_set(window_s: int = classic.EPOCH_S) -> ChannelSet:
    """The windows overlap by half."""
    front_end = replace(CLASSIC_FRONT_END, window_s=window_s)
    hop = window_s * CLASSIC_SFREQ // 2
    return ChannelSet(front_end, hop, classic.CLASSIC, classic.classic_features)


def gp_set(order: int = ORDER) -> ChannelSet:
    return ChannelSet(GP_FRONT_END, _GP_HOP, faul.GP, lambda x: _gp(x, order))


def faul_set(order: int = ORDER) -> ChannelSet:
    """A window of 10 s each second. The GP is fitted to its last second."""

    def measure(signals: Floats) -> Floats:
        return np.hstack([_gp(signals[:, -GP_SFREQ:], order), faul.rival_measures(signals)])

    front_end = replace(GP_FRONT_END, window_s=faul.RIVAL_WINDOW_S)
    return ChannelSet(front_end, GP_SFREQ, (*faul.GP, *faul.RIVALS), measure)


def neighbours_set(window_s: int = faul.RIVAL_WINDOW_S) -> ChannelSet:
    """``order`` is the first dimension with under 5% false neighbours, or else the best one."""
    if window_s < 2:
        raise CotsideError("neighbours need a window of at least 2 s; choose a longer --window")

    def measure(signals: Floats) -> Floats:
        shares = false_neighbours(signals, _N_DIMENSIONS)
        return np.column_stack([1 + shares.clip(min=_FEW_FALSE).argmin(axis=1), shares])

    columns = ["order", *(f"false_neighbours_{n + 1}" for n in range(_N_DIMENSIONS))]
    front_end = replace(GP_FRONT_END, window_s=window_s)
    return ChannelSet(front_end, window_s * GP_SFREQ, columns, measure)


def _gp(signals: Floats, order: int) -> Floats:
    return np.column_stack(fit_windows(signals, order)[:2])


# Each takes its window or its order, if the user gave one.
CHANNEL_SETS: dict[str, Callable[..., ChannelSet]] = {
    "classic": classic_set,
    "gp": gp_set,
    "faul": faul_set,
    "neighbours": neighbours_set,
}
