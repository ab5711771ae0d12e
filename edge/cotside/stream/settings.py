"""How a model wants its input prepared and its output read. Bundles and runs store both."""

from dataclasses import dataclass

from cotside.errors import CotsideError, check_option
from cotside.limits import MAX_WINDOW_S
from cotside.recording.chains import AUTO, MONTAGE_CHOICES


@dataclass(frozen=True)
class FrontEndSettings:
    band_hz: tuple[float, float]
    filter_order: int
    sfreq: int
    window_s: int
    montage: str = AUTO

    def __post_init__(self) -> None:
        check_option("montage", self.montage, MONTAGE_CHOICES)
        _check_range("the window in seconds", self.window_s, 1, MAX_WINDOW_S)
        _check_range("the model's rate", self.sfreq, 1, 2048)
        _check_range("the filter's order", self.filter_order, 1, 12)
        _check_range("the band's lower edge", self.band_hz[0], 0.01, self.sfreq / 2)
        _check_range(
            "the band's upper edge", self.band_hz[1], self.band_hz[0] + 0.1, self.sfreq / 2
        )

    @property
    def window_samples(self) -> int:
        return self.window_s * self.sfreq


@dataclass(frozen=True)
class EventSettings:
    """An event opens at ``threshold`` and closes below ``release_ratio`` times that."""

    threshold: float = 0.5
    release_ratio: float = 0.8
    smoothing_s: int = 5
    min_duration_s: int = 10

    def __post_init__(self) -> None:
        _check_range("the threshold", self.threshold, 1e-6, 1)
        _check_range("the release ratio", self.release_ratio, 1e-6, 1)
        _check_range("the smoothing in seconds", self.smoothing_s, 1, MAX_WINDOW_S)
        _check_range("the shortest event in seconds", self.min_duration_s, 1, MAX_WINDOW_S)


def _check_range(name: str, value: float, low: float, high: float) -> None:
    if not low <= value <= high:
        raise CotsideError(f"{name} is {value}; it must be from {low:g} to {high:g}")
