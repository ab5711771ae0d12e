"""What a user says of their network, as the settings that the runtime needs."""

import os
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeAlias

from numpy.typing import ArrayLike

from cotside.conditioning.settings import FrontEndSettings, OwnFilter
from cotside.model.wiring import Wiring
from cotside.recording.chains import AUTO
from cotside.recording.electrodes import parse_lead
from cotside.support.errors import CotsideError, MisuseError, check_range, quoted
from cotside.support.limits import MAX_WINDOW_S
from cotside.support.numbers import number, whole_number
from cotside_trainer.methods.own.sections import passband_hz, read_sections

Band: TypeAlias = Sequence[float] | str
Sections: TypeAlias = str | os.PathLike[str] | ArrayLike
EACH, ANY, NO_BAND = "each", "any", "none"
_ORDER, _LOWEST_HZ = 4, 0.01
_USUAL_BAND_HZ, _USUAL_RATE_SHARE = (0.5, 30.0), 7 / 16  # Resampling dims what lies above that.


@dataclass(frozen=True)
class NetworkOptions:
    """Each is named after its flag, and is None unless it was given."""

    sfreq: float | None = None
    window: float | None = None
    channels: str | Sequence[str] | None = None
    band: Band | None = None
    sos: Sections | None = None
    sos_sfreq: float | None = None
    clip: float | None = None
    scale: float | None = None
    output: str | None = None
    pool: str | None = None
    fill: str | None = None

    def settings(self, usual_pool: str = "max") -> tuple[FrontEndSettings, Wiring]:
        needed = {"--sfreq": self.sfreq, "--window": self.window, "--channels": self.channels}
        if missing := [flag for flag, value in needed.items() if value is None]:
            raise MisuseError(
                f"say what the network reads with {' and '.join(missing)}, as in "
                "--sfreq 32 --window 16 --channels each"
            )
        sfreq = whole_number("--sfreq", self.sfreq, 4, 2048)
        window_s = whole_number("--window", self.window, 1, MAX_WINDOW_S)
        channels = _channels(self.channels or "")
        if self.pool and channels != EACH:
            raise MisuseError("--pool goes with --channels each")
        if self.fill and channels in (EACH, ANY):
            raise MisuseError("--fill goes with named --channels; others are simply left out")
        band_hz, own = self._filter(sfreq)
        montage = AUTO if channels in (EACH, ANY) else channels
        front_end = FrontEndSettings(
            (band_hz,), _ORDER, sfreq, window_s, montage, own_filter=own, fill=self.fill
        )
        wiring = Wiring(
            is_by_channel=channels == EACH,
            pool=self.pool or usual_pool,
            clip_uv=None if self.clip is None else number("--clip", self.clip),
            scale=1.0 if self.scale is None else number("--scale", self.scale),
            output=self.output or "logit",
        )
        return front_end, wiring

    def _filter(self, sfreq: int) -> tuple[tuple[float, float], OwnFilter | None]:
        """What it passes, and the filter itself unless it is a Butterworth band-pass."""
        if (self.sos is None) != (self.sos_sfreq is None):
            raise MisuseError("--sos and --sos-sfreq go together: a filter suits only one rate")
        if self.sos is not None:
            if self.band is not None:
                raise MisuseError("give only one of --band and --sos")
            own = read_sections(self.sos, number("--sos-sfreq", self.sos_sfreq))
            return passband_hz(own, _LOWEST_HZ, sfreq / 2), own
        if self.band is None:
            return (_USUAL_BAND_HZ[0], min(_USUAL_BAND_HZ[1], _USUAL_RATE_SHARE * sfreq)), None
        if isinstance(self.band, str) and self.band == NO_BAND:
            return (_LOWEST_HZ, sfreq / 2), OwnFilter()
        edges = self.band.split() if isinstance(self.band, str) else self.band
        if not hasattr(edges, "__len__") or len(edges) != 2:
            raise CotsideError(f"--band is {quoted(str(self.band))}; give LOW HIGH in Hz, or none")
        low, high = (number("--band", edge) for edge in edges)
        check_range("the lower edge of --band", low, _LOWEST_HZ, sfreq / 2)
        check_range(f"at --sfreq {sfreq}, the upper edge of --band", high, low + 0.1, sfreq / 2)
        return (low, high), None


def _channels(given: str | Sequence[str]) -> str:
    """``each``, ``any``, or a fixed montage under the names that cotside gives its channels."""
    text = given if isinstance(given, str) else ",".join(map(str, given))
    if (word := text.strip().lower()) in (EACH, ANY):
        return word
    names = []
    for label in text.split(","):
        if not (lead := parse_lead(label)) or lead.electrode == lead.reference:
            raise CotsideError(
                f"--channels has {quoted(label.strip())}, which is no channel; give each, any, "
                "or names such as C3-P3,C4-P4"
            )
        if str(lead) in names:
            raise CotsideError(f"--channels names {lead} twice; name each channel once")
        names.append(str(lead))
    return ",".join(names)
