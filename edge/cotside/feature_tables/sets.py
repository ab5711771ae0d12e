"""The sets of ``cotside features``. Each loads its code when it is used."""

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple

from cotside.features.bands import FRONT_END
from cotside.features.front_ends import MOSM_FRONT_END
from cotside.recording.chains import AUTO

if TYPE_CHECKING:
    from cotside.feature_tables.table import FeatureTable
    from cotside.recording.recording import Recording


class FeatureSet(NamedTuple):
    """``table`` takes a recording, a number of threads, and then the values of the ``flags``."""

    table: Callable[..., "FeatureTable"]
    flags: tuple[str, ...]
    montage: str = AUTO


def _student_t(recording: "Recording", n_threads: int, *flags: Any) -> "FeatureTable":
    from cotside.feature_tables.student_t import TableOptions, student_t_table

    window_s, _, regions, bic, rivals = flags
    options = TableOptions(regions, bic, rivals, window_s or FRONT_END.window_s, n_threads)
    return student_t_table(recording, options)


def _mosm(recording: "Recording", n_threads: int, n_components: int | None) -> "FeatureTable":
    from cotside.feature_tables.mosm import mosm_table

    return mosm_table(recording, n_components, n_threads)


def _channels(
    name: str, recording: "Recording", n_threads: int, size: int | None
) -> "FeatureTable":
    from cotside.feature_tables.channels import CHANNEL_SETS

    return CHANNEL_SETS[name](*filter(None, [size])).table(recording, n_threads)


def _background(recording: "Recording", _: int, window_s: int | None) -> "FeatureTable":
    from cotside.feature_tables.background import background_table

    return background_table(recording, window_s)


SETS = {
    "background": FeatureSet(_background, ("window",)),
    "student-t": FeatureSet(
        _student_t, ("window", "plot", "region", "bic", "rivals"), FRONT_END.montage
    ),
    "classic": FeatureSet(partial(_channels, "classic"), ("window",)),
    "gp": FeatureSet(partial(_channels, "gp"), ("order",)),
    "faul": FeatureSet(partial(_channels, "faul"), ("order",)),
    "neighbours": FeatureSet(partial(_channels, "neighbours"), ("window",)),
    "mosm": FeatureSet(_mosm, ("components",), MOSM_FRONT_END.montage),
}
