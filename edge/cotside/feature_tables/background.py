"""The background's measures, for each window and channel."""

from collections.abc import Iterator

from cotside.feature_tables.table import FeatureRow, FeatureTable
from cotside.recording.recording import Recording
from cotside.report import aeeg
from cotside.results.background import EPOCH_S, MEASURES
from cotside.support.errors import CotsideError, about

_WINDOW_S = 60


def background_table(recording: Recording, window_s: int | None) -> FeatureTable:
    """The last window may be shorter."""
    window_s = window_s or _WINDOW_S
    if window_s % EPOCH_S:
        raise CotsideError(
            f"the background is measured in epochs of {EPOCH_S} s; give an even --window"
        )

    def rows() -> Iterator[FeatureRow]:
        with about(recording.name):
            _, background = aeeg.survey(recording, list(range(len(recording.montage.channels))))
        for onset in range(0, EPOCH_S * len(background.onsets), window_s):
            window = background.between(onset, onset + window_s)
            for channel, name in enumerate(background.ch_names):
                measures = window.measures([channel])
                status = "ok" if measures["background_s"] else "no_signal"
                yield {"onset": float(onset), "channel": name, "status": status, **measures}

    return FeatureTable(["onset", "channel", "status", *MEASURES], rows(), EPOCH_S, ["no_signal"])
