"""Reading what a Lab Streaming Layer stream says about itself, which may be very little."""

import hashlib
import math
import re
from dataclasses import dataclass
from typing import Any
from xml.etree import ElementTree

import numpy as np

from cotside.monitor.sources.stream import LSL, Stream
from cotside.recording.options import ReadOptions
from cotside.recording.polygraphy import typed_label
from cotside.recording.recording import exact_rate
from cotside.recording.sources import choose_signals, other_rows
from cotside.recording.units import microvolts_per, unit_factors
from cotside.support.errors import CotsideError, quoted, require_extra
from cotside.support.limits import MAX_SIGNALS
from cotside_kernels.arrays import Floats

_OTHER_TYPES = ("ecg", "ekg", "emg", "eog", "resp", "respiration", "stim", "trigger", "marker")


def import_pylsl() -> Any:
    require_extra("live", "pylsl")
    try:
        import pylsl
    except (RuntimeError, OSError) as error:
        raise CotsideError(
            "pylsl cannot load liblsl; install liblsl and name its file in PYLSL_LIB"
        ) from error
    return pylsl


@dataclass(frozen=True)
class Layout:
    """``description`` is a digest of the sender's other details, such as a serial number."""

    stream: Stream
    picks: list[int]
    microvolts: Floats
    description: str

    def convert(self, raw: Floats) -> Floats:
        """From LSL's ``(n_times, n_channels)``."""
        return np.asarray(raw.T[self.picks] * self.microvolts[:, np.newaxis])


def read_layout(xml: str, reading: ReadOptions) -> Layout:
    """Channels without a label are called Ch1, Ch2, …, so that a channel map can name them."""
    try:
        info = ElementTree.fromstring(xml)
    except ElementTree.ParseError as error:
        raise CotsideError(f"its description is malformed ({error}); check the sender") from None
    n_channels, rate = int(info.findtext("channel_count", "0")), info.findtext("nominal_srate", "0")
    if info.findtext("channel_format") == "string" or not float(rate):
        raise CotsideError("it carries markers and not a signal; name the EEG stream")
    if n_channels > MAX_SIGNALS:
        raise CotsideError(f"{n_channels} signals are over the limit of {MAX_SIGNALS}")
    described = info.findall("desc/channels/channel")
    if len(described) not in (0, n_channels):
        raise CotsideError(
            f"it has {n_channels} channels but describes {len(described)}; check the sender"
        )

    def column(tag: str) -> list[str]:
        return [each.findtext(tag, "").strip() for each in described] or [""] * n_channels

    labels = [
        typed_label(label, kind) if kind.casefold() in _OTHER_TYPES else label or f"Ch{number}"
        for number, (label, kind) in enumerate(zip(column("label"), column("type"), strict=True), 1)
    ]
    notes: list[str] = []
    labels, montage = choose_signals(labels, reading, notes)
    units = column("unit")
    microvolts = _microvolts([units[index] for index in montage.inputs], reading.unit, notes)
    scalings = column("scaling_factor")
    microvolts *= [_scaling(scalings[index], labels[index]) for index in montage.inputs]
    others = other_rows(labels, montage, reading)
    stream = Stream(
        name=info.findtext("name", ""),
        identity=info.findtext("source_id", ""),
        rate=str(exact_rate(float(rate))),
        ch_names=tuple(labels[index] for index in montage.inputs + others),
        montage=montage.compact(),
        reading=reading,
        notes=tuple(notes),
        kind=LSL,
    )
    factors = np.append(microvolts, np.ones(len(others)))
    return Layout(stream, montage.inputs + others, factors, _description(info))


def _description(info: ElementTree.Element) -> str:
    """Only a digest is kept, since a sender may name its patient."""
    parts = [*info.findall("type"), *info.findall("session_id"), *info.findall("desc/*")]
    elements = (each for part in parts if part.tag != "channels" for each in part.iter())
    said = [(each.tag, (each.text or "").strip()) for each in elements]
    return hashlib.sha256(repr(said).encode()).hexdigest()[:16]


def _scaling(text: str, label: str) -> float:
    """A sender of raw counts states how much of its unit one count is."""
    try:
        factor = float(text.replace(",", ".") or 1)
    except ValueError:
        factor = math.nan
    if not (factor and math.isfinite(factor)):
        raise CotsideError(
            f"the scaling_factor of {quoted(label)} is {quoted(text)}, which cannot scale a "
            "signal; check the sender"
        )
    return factor


def _microvolts(units: list[str], chosen: str | None, notes: list[str]) -> Floats:
    stated = [
        10.0 ** (int(unit) + 6) if re.fullmatch(r"0|-\d{1,2}", unit) else microvolts_per(unit)
        for unit in units  # MNE-LSL gives the power of ten of a volt.
    ]
    unknown = [unit for unit, factor in zip(units, stated, strict=True) if factor is None]
    if chosen is None and any(unknown):
        raise CotsideError(
            f"the unit {quoted(max(unknown))} is unknown; pass --unit uV if it is microvolts"
        )
    if chosen is None and unknown:
        notes.append("the stream states no unit, so microvolts are assumed; --unit says otherwise")
    return np.array(unit_factors(stated, chosen, fills=bool(unknown)))
