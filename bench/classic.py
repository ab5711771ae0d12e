"""The 55 features of 18 channels, beside their twins from scipy, antropy and PyWavelets."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from bench.eeg import KIND, clips, prepared
from bench.measure import Row, race
from cotside.features.classic import classic_features
from cotside.features.front_ends import CLASSIC_FRONT_END, CLASSIC_SFREQ
from tests.classic_twins import classic_twins


def rows() -> Iterator[Row]:
    signals = np.hstack([prepared(each, CLASSIC_FRONT_END) for each in clips(3)])
    for window_s in (8, 90):
        x = np.ascontiguousarray(signals[:, : window_s * CLASSIC_SFREQ])
        same = np.allclose(classic_features(x).T, list(classic_twins(x).values()), rtol=1e-6)
        ours, peer = race(partial(classic_features, x), partial(classic_twins, x))
        task = f"55 features, {window_s} s × {len(x)} channels, {KIND}"
        yield Row(task, ours, "scipy, antropy", peer, "ms", same, 10)
