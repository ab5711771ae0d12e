"""The rows of ``cotside features --set mosm``."""

import math
from itertools import compress

from cotside.conditioning.faults import Fault
from cotside.feature_tables.cutting import Cut, cut
from cotside.feature_tables.table import FeatureRow, FeatureTable, on_threads
from cotside.features.front_ends import MOSM_FRONT_END
from cotside.features.mosm import caro_channels, feature_names, mosm_features
from cotside.recording.recording import Recording
from cotside_kernels.mosm.fitting import N_COMPONENTS


def mosm_table(recording: Recording, n_components: int | None, n_threads: int) -> FeatureTable:
    """The double banana has the paper's 16 channels as columns, whichever of them were recorded."""
    settings, montage, n_components = (
        MOSM_FRONT_END,
        recording.montage,
        n_components or N_COMPONENTS,
    )
    places = caro_channels(montage.name) if montage.name == settings.montage else montage.ch_names
    names, sfreq = feature_names(places, n_components), settings.rate_for(recording.sfreq)

    def rows_of(window: Cut) -> list[FeatureRow]:
        usable = window.faults == Fault.NONE
        ch_names = list(compress(montage.ch_names, usable))
        values = mosm_features(window.samples[usable], ch_names, places, sfreq, n_components)
        n_fitted = len(set(ch_names) & set(places))
        status = "ok" if n_fitted == len(places) else "some_channels"
        if math.isnan(values[-1]):
            status = "singular" if n_fitted else "no_signal"
        cells = dict(zip(names, values.tolist(), strict=True))
        return [{"onset": window.onset_s, **cells, "status": status}]

    rows = on_threads(rows_of, cut(recording, settings, sfreq), n_threads)
    return FeatureTable(
        ["onset", *names, "status"], rows, settings.window_s, ("singular", "no_signal")
    )
