"""Bipolar montages, chosen from the electrodes that a recording has."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from cotside.recording.banks import INPUT, mark_inputs
from cotside.recording.chains import (
    AS_RECORDED,
    AUTO,
    CHAINS,
    EXTENDED,
    MONTAGE_CHOICES,
    fixed_channels,
    pairs_of,
)
from cotside.recording.electrodes import (
    COMMON_REFERENCE,
    TEN_TWENTY,
    Lead,
    could_be_eeg,
    distance,
    parse_lead,
)
from cotside.support.errors import CotsideError, check_option, quoted
from cotside_kernels.arrays import Floats


@dataclass(frozen=True)
class Channel:
    """One signal less another, by their places in the input. Either may be None."""

    name: str
    plus: int | None
    minus: int | None = None

    @property
    def inputs(self) -> list[int]:
        return [index for index in (self.plus, self.minus) if index is not None]

    @property
    def is_absent(self) -> bool:
        """A fixed montage keeps the place of a channel that it lacks, as a signal less itself."""
        return self.plus == self.minus


@dataclass(frozen=True)
class Montage:
    name: str
    channels: tuple[Channel, ...]

    @property
    def ch_names(self) -> tuple[str, ...]:
        return tuple(channel.name for channel in self.channels)

    @property
    def inputs(self) -> list[int]:
        """The places of the signals that are used, in order."""
        return sorted({index for channel in self.channels for index in channel.inputs})

    def compact(self) -> "Montage":
        """The same montage for input that holds only the signals that are used."""
        place: dict[int | None, int] = {index: new for new, index in enumerate(self.inputs)}
        channels = (Channel(c.name, place.get(c.plus), place.get(c.minus)) for c in self.channels)
        return Montage(self.name, tuple(channels))

    def apply(self, signals: Floats) -> Floats:
        """``(n_signals, n_times)`` to ``(n_channels, n_times)``. NaN stays in its own channels."""
        out = np.empty((len(self.channels), signals.shape[1]))
        with np.errstate(invalid="ignore", over="ignore"):
            for channel, row in zip(self.channels, out, strict=True):
                plus = 0.0 if channel.plus is None else signals[channel.plus]
                minus = 0.0 if channel.minus is None else signals[channel.minus]
                np.subtract(np.nan if channel.is_absent else plus, minus, out=row)
        return out


def choose_montage(labels: Sequence[str], name: str = AUTO) -> Montage:
    """The channels of the montage ``name`` that signals with these labels allow.

    ``auto`` takes the montage that reaches the most electrodes, and then the most complete, and
    extends it to the rest. If it reaches only half of them or fewer, the signals are used as
    recorded. Of duplicates, the first counts.
    """
    if not isinstance(name, str):
        check_option("montage", name, MONTAGE_CHOICES)
    return _chosen(tuple(labels), name)


@lru_cache(maxsize=16)
def _chosen(labels: Sequence[str], name: str) -> Montage:
    is_extended = name in (chains + EXTENDED for chains in CHAINS)
    if not (fixed := fixed_channels(name)):
        check_option("montage", name.removesuffix(EXTENDED * is_extended), MONTAGE_CHOICES)
    labels, leads = mark_inputs(labels), dict[Lead, int]()
    for index, label in enumerate(labels):
        if (lead := parse_lead(label)) and lead.electrode != lead.reference:
            leads.setdefault(lead, index)
    if fixed:
        montage = Montage(name, _fixed(fixed, leads) if leads else ())
    elif name == AS_RECORDED:
        montage = _as_recorded(leads) if leads else _by_label(labels)
    elif name == AUTO:
        montage = max((_derive(each, leads) for each in CHAINS), key=_merit)
        present = TEN_TWENTY & {electrode for lead in leads for electrode in lead}
        is_poor = 2 * _merit(montage)[0] <= len(present)
        montage = _as_recorded(leads) if is_poor else _extend(montage, leads)
    elif is_extended:
        montage = _extend(_derive(name.removesuffix(EXTENDED), leads), leads)
    else:
        montage = _derive(name, leads)
    if not montage.channels:
        raise CotsideError(_explain_absence(labels, name, bool(leads)))
    return montage


def unrecognised(labels: Sequence[str], montage: Montage) -> list[str]:
    """The labels of unused signals that could be EEG, but name no electrode."""
    used, marked = set(montage.inputs), enumerate(mark_inputs(labels))
    return [labels[k] for k, m in marked if k not in used and could_be_eeg(m) and not parse_lead(m)]


def _derive(name: str, leads: dict[Lead, int]) -> Montage:
    channels = (_channel(first, second, leads) for first, second in pairs_of(name))
    return Montage(name, tuple(channel for channel in channels if channel))


def _fixed(names: Sequence[str], leads: dict[Lead, int]) -> tuple[Channel, ...]:
    """A lone electrode is taken against whichever common reference the recording has."""
    found: dict[str, Channel] = {}
    for name, lead in zip(names, filter(None, map(parse_lead, names)), strict=True):
        if lead.reference == COMMON_REFERENCE:
            own = (each for each in (lead, *leads) if each.electrode == lead.electrode)
            lead = next((e for e in own if e in leads and not parse_lead(e.reference)), lead)
        if channel := _channel(*lead, leads):
            found[name] = replace(channel, name=name)
    spare = min([row for each in found.values() for row in each.inputs] or leads.values())
    return tuple(found.get(name, Channel(name, spare, spare)) for name in names)


def _channel(first: str, second: str, leads: dict[Lead, int]) -> Channel | None:
    """As recorded, reversed, or the difference of two signals with the same reference."""
    name = f"{first}-{second}"
    if Lead(first, second) in leads:
        return Channel(name, leads[Lead(first, second)])
    if Lead(second, first) in leads:
        return Channel(name, None, leads[Lead(second, first)])
    for (electrode, reference), index in leads.items():
        if electrode == first and Lead(second, reference) in leads:
            return Channel(name, index, leads[Lead(second, reference)])
    return None


def _extend(montage: Montage, leads: dict[Lead, int]) -> Montage:
    """With each bipolar signal that is off the montage, and a channel for each other electrode."""
    channels = list(montage.channels)
    for lead, index in leads.items():
        pairs = [set(channel.name.split("-")) for channel in channels]
        if any(index in channel.inputs for channel in channels) or set(lead) in pairs:
            continue
        is_bipolar = parse_lead(lead.reference) is not None
        if not is_bipolar and any(lead.electrode in pair for pair in pairs):
            continue
        alike = [other for other in leads if other != lead and other.reference == lead.reference]
        if is_bipolar or not alike:
            channels.append(Channel(str(lead), index))
        else:
            nearest = min(alike, key=lambda other: distance(lead.electrode, other.electrode))
            channels.append(Channel(f"{nearest.electrode}-{lead.electrode}", leads[nearest], index))
    return Montage(montage.name + EXTENDED * (len(channels) > len(montage.channels)), (*channels,))


def _merit(montage: Montage) -> tuple[int, float]:
    electrodes = {electrode for name in montage.ch_names for electrode in name.split("-")}
    return len(electrodes), len(montage.channels) / len(pairs_of(montage.name))


def _as_recorded(leads: dict[Lead, int]) -> Montage:
    channels = (
        Channel(str(lead), index)
        for lead, index in leads.items()
        if leads.get(Lead(lead.reference, lead.electrode), index + 1) > index
    )
    return Montage(AS_RECORDED, tuple(channels))


def _by_label(labels: Sequence[str]) -> Montage:
    names = dict.fromkeys(label for label in labels if could_be_eeg(label))
    return Montage(AS_RECORDED, tuple(Channel(name, labels.index(name)) for name in names))


def _explain_absence(labels: Sequence[str], name: str, has_electrodes: bool) -> str:
    named = [quoted(label.removeprefix(INPUT)) for label in labels if label]
    found = ", ".join(named[:6]) + (", …" if len(named) > 6 else "") or "no signals"
    if has_electrodes:
        return f"no channel of the {name} montage can be made from {found}; try --montage auto"
    if any(label.startswith(INPUT) for label in labels):
        found += ", which are an amplifier's numbered inputs"
    is_free = name != AS_RECORDED and not fixed_channels(name)
    can_be_scored = is_free and any(map(could_be_eeg, labels))
    remedy = ", or pass --montage as-recorded" if can_be_scored else ""
    return (
        f"no EEG electrode was recognised among {found}; name them with "
        f'--channel-map "LABEL=C3,LABEL=P3"{remedy}'
    )
