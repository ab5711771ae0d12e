"""Grouping seconds into the columns of a trend."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from cotside_kernels.arrays import Bools, Floats


class Bins:
    def __init__(self, n_seconds: int, width: int) -> None:
        self.width = width
        self.edges = np.append(np.arange(0, max(n_seconds, 1), width), max(n_seconds, 1))

    def of(self, values: Floats | Bools) -> NDArray[np.float32]:
        """``(n_columns, width)``, filled up with NaN."""
        padded = np.full((len(self.edges) - 1) * self.width, np.nan, np.float32)
        padded[: len(values)] = values
        return padded.reshape(-1, self.width)

    def quantile(self, values: Floats | Bools, share: float, at_least_s: int = 1) -> Floats:
        """Of each column, which takes in its neighbours if it is narrower than ``at_least_s``."""
        columns = self.of(values)
        is_empty = np.isnan(columns).all(axis=1)
        if reach := at_least_s // (2 * self.width):
            columns = np.pad(columns, ((reach, reach), (0, 0)), constant_values=np.nan)
            columns = sliding_window_view(columns, 2 * reach + 1, axis=0).reshape(is_empty.size, -1)
        # np.nanquantile goes row by row, which is too slow for a live page. NaN sorts last.
        ranks = np.rint(share * (np.sum(~np.isnan(columns), axis=1) - 1)).astype(int)
        return np.where(is_empty, np.nan, np.sort(columns)[np.arange(len(columns)), ranks])
