"""How a model wants its input prepared and its output read. Bundles and runs store both."""

import math
from dataclasses import dataclass, replace
from fractions import Fraction

from cotside.recording.chains import AUTO, MONTAGE_CHOICES, fixed_channels
from cotside.recording.options import ReadOptions
from cotside.support.errors import CotsideError, check_option, check_range
from cotside.support.identity import identity
from cotside.support.limits import MAX_SFREQ, MAX_WINDOW_S

FILLS = ("zeros",)
_HIGHEST_KEPT_RATE, _LOWEST_CANCELLED_RATE, _MOST_SECTIONS = 512, 24, 100


@dataclass(frozen=True)
class OwnFilter:
    """Second-order sections, each ``b0 b1 b2 a0 a1 a2``, for a signal at ``sfreq``; or none."""

    sections: tuple[tuple[float, float, float, float, float, float], ...] = ()
    sfreq: float | None = None

    def __post_init__(self) -> None:
        check_range("the number of the filter's sections", len(self.sections), 0, _MOST_SECTIONS)
        if self.sections:
            check_range("the filter's rate", self.sfreq or 0, 1, MAX_SFREQ)
        for number, section in enumerate(self.sections, start=1):
            a0, a1, a2 = section[3:]
            if not (all(map(math.isfinite, section)) and a0 and any(section[:3])):
                raise CotsideError(
                    f"section {number} is no filter; give six finite numbers, b0 b1 b2 a0 a1 a2"
                )
            if not (abs(a2 / a0) < 1 and abs(a1 / a0) < 1 + a2 / a0):  # Jury's test.
                raise CotsideError(
                    f"the filter is unstable: section {number} has a pole on or outside the unit "
                    "circle; check that the order is b0 b1 b2 a0 a1 a2, and save every digit"
                )


@dataclass(frozen=True)
class FrontEndSettings:
    """With no ``sfreq`` the recording's own is kept, as a whole number of hertz up to 512.

    Faults that fill at most ``bridged_share`` of a window are replaced by silence. A ``notch``
    stops mains, which a band below 50 Hz does not need. With ``ecg_resp``, a window that scores
    high is scored again without what the ECG and respiration explain. With ``cancels_lines``, the
    steady line of a high-frequency ventilator is subtracted.

    An ``own_filter`` takes the place of the Butterworth one, and ``bands_hz`` then says what it
    passes. A fixed ``montage`` needs all its channels, unless there is a way to ``fill`` them.
    """

    bands_hz: tuple[tuple[float, float], ...]
    filter_order: int
    sfreq: int | None
    window_s: int
    montage: str = AUTO
    bridged_share: float = 0.1
    notch: bool = False
    ecg_resp: bool = False
    own_filter: OwnFilter | None = None
    fill: str | None = None
    cancels_lines: bool = False

    def __post_init__(self) -> None:
        if not self.channels:
            check_option("montage", self.montage, MONTAGE_CHOICES)
        if self.fill is not None:
            check_option("way to fill a channel", self.fill, FILLS)
        check_range("the window in seconds", self.window_s, 1, MAX_WINDOW_S)
        check_range("the model's rate", self.rate_for(_HIGHEST_KEPT_RATE), 1, 2048)
        check_range("the filter's order", self.filter_order, 1, 12)
        check_range("the number of bands", len(self.bands_hz), 1, 16)
        check_range("the bridged share", self.bridged_share, 0, 0.5)
        if self.cancels_lines and not self.can_cancel_lines:
            raise CotsideError("lines are cancelled only in one band, at an even rate from 24 Hz")
        nyquist_hz = self.rate_for(_HIGHEST_KEPT_RATE) / 2
        for low, high in self.bands_hz:
            check_range("a band's lower edge", low, 0.01, nyquist_hz)
            check_range("a band's upper edge", high, low + 0.1, nyquist_hz)

    @property
    def identity(self) -> str:
        released = "bands_hz filter_order sfreq window_s montage bridged_share"
        return identity(self, "FrontEndSettings", released, unkeyed="notch")

    @property
    def can_cancel_lines(self) -> bool:
        rate = self.sfreq or 0
        return len(self.bands_hz) == 1 and rate >= _LOWEST_CANCELLED_RATE and rate % 2 == 0

    @property
    def channels(self) -> tuple[str, ...]:
        """Those of a fixed montage."""
        return fixed_channels(self.montage)

    def montage_for(self, asked: str | None) -> str:
        """The user's choice, if they made one and the model leaves it to them."""
        if self.channels and asked not in (None, self.montage):
            raise CotsideError(
                f"the model reads just {', '.join(self.channels)}; leave out --montage"
            )
        return asked or self.montage

    def reading(self, options: ReadOptions) -> ReadOptions:
        """The user's options, completed with what the model wants."""
        is_wanted = self.ecg_resp and options.ecg_resp is not False
        return replace(options, montage=self.montage_for(options.montage), ecg_resp=is_wanted)

    def rate_for(self, sfreq: float | Fraction) -> int:
        """The rate of the windows from a recording at ``sfreq``."""
        return min(round(sfreq), _HIGHEST_KEPT_RATE) if self.sfreq is None else self.sfreq


@dataclass(frozen=True)
class EventSettings:
    """An event opens at ``threshold`` and closes below ``release_ratio`` times that."""

    threshold: float = 0.5
    release_ratio: float = 0.8
    smoothing_s: int = 5
    min_duration_s: int = 10

    def __post_init__(self) -> None:
        check_range("the threshold", self.threshold, 1e-6, 1)
        check_range("the release ratio", self.release_ratio, 1e-6, 1)
        check_range("the smoothing in seconds", self.smoothing_s, 1, MAX_WINDOW_S)
        check_range("the shortest event in seconds", self.min_duration_s, 1, MAX_WINDOW_S)

    @property
    def identity(self) -> str:
        return identity(self, "EventSettings", "threshold release_ratio smoothing_s min_duration_s")
