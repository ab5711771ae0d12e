"""The features of a window that a manifest can name."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Protocol

from cotside.conditioning.settings import FrontEndSettings
from cotside.conditioning.windows import Span
from cotside.features.front_ends import MOSM_BEDSIDE_FRONT_END
from cotside.model.bundle import REFERENCE_SFREQ, Bundle
from cotside.model.networks import FramedFeatures, NetworkFeatures
from cotside.model.wired import BundledWiredFeatures
from cotside_kernels.arrays import Floats


class Features(Protocol):
    """From ``(n_windows, n_bands, n_channels, n_times)`` to ``(n_windows, n_features)``.

    Features that keep the channels apart give ``(n_windows, n_channels, ...)`` instead.
    """

    @property
    def can_occlude(self) -> bool:
        """Whether hiding parts of a window tells where the seizure is."""

    def __call__(self, windows: Floats) -> Floats:
        """Of unrelated windows."""

    def stream(self) -> Callable[[Span], Floats]:
        """For the successive spans of one stream, where earlier work may be reused.

        What it returns may have ``alone(index)``: the features of each channel by itself, in a
        window of the last span.
        """


@dataclass(frozen=True)
class Computed:
    """Features that have learned nothing, and run on the CPU.

    If they are slow, ``offline`` says why they cannot run live at a rate over ``live_sfreq``.
    """

    make: Callable[[FrontEndSettings], Features]
    is_by_channel: bool = False
    offline: str = ""
    live_sfreq: int = 0


NETWORKS: dict[str, Callable[[Bundle, str], Features]] = {
    "network": NetworkFeatures,
    "wired-network": BundledWiredFeatures,
    "framed-network": FramedFeatures,
    "framed-network-8": partial(FramedFeatures, spacing=8),
}


# Each is imported only for the model that needs it, since most bring a part of SciPy with them.
def _student_t(settings: FrontEndSettings) -> Features:
    from cotside.features.student_t import StudentTFeatures

    return StudentTFeatures(settings.window_s)


def _gp(_: FrontEndSettings) -> Features:
    from cotside.features.faul import GpFeatures

    return GpFeatures()


def _joined(settings: FrontEndSettings) -> Features:
    from cotside.features.classic import JoinedFeatures

    return JoinedFeatures(settings)


def _channels(_: FrontEndSettings) -> Features:
    from cotside.features.classic import ChannelFeatures

    return ChannelFeatures()


def _epochs(settings: FrontEndSettings) -> Features:
    from cotside.features.classic import EpochFeatures

    return EpochFeatures(settings)


def _heuristic(_: FrontEndSettings) -> Features:
    from cotside.features.heuristic import HeuristicFeatures

    return HeuristicFeatures()


def _mosm(settings: FrontEndSettings) -> Features:
    from cotside.features.mosm import MosmFeatures

    return MosmFeatures(settings)


COMPUTED = {
    "student-t": Computed(_student_t),
    "gp": Computed(_gp),
    "classic-joined": Computed(_joined),
    "classic-channels": Computed(_channels, is_by_channel=True),
    "classic-epochs": Computed(_epochs, is_by_channel=True),
    "heuristic": Computed(_heuristic),
    "mosm": Computed(
        _mosm,
        offline="it fits a model to each second, which takes several seconds "
        "unless it was trained with --preset bedside",
        live_sfreq=MOSM_BEDSIDE_FRONT_END.rate_for(REFERENCE_SFREQ),
    ),
}


def are_slow(features: str) -> bool:
    """Whether they take about as long as the EEG lasts, or longer."""
    return features in COMPUTED and bool(COMPUTED[features].offline)


def features_of(bundle: Bundle, backend: str) -> Features:
    name = bundle.manifest.features
    if name in NETWORKS:
        return NETWORKS[name](bundle, backend)
    return COMPUTED[name].make(bundle.manifest.front_end)


def where_graphs_run(features: Features) -> dict[str, str]:
    """By their names in the bundle, as far as they have been used."""
    return {runner.name: runner.where for runner in getattr(features, "runners", ())}
