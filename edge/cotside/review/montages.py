"""The montages in which a reader can look at a recording."""

from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from cotside.recording.chains import AS_RECORDED, CHAINS, EXTENDED, fixed_channels, pairs_of
from cotside.recording.electrodes import parse_lead
from cotside.recording.montage import Channel, Montage, choose_montage
from cotside.recording.recording import Recording
from cotside.support.errors import CotsideError
from cotside_kernels.arrays import Floats

_TITLES = {
    "double-banana": "Double banana",
    "ansari-17": "Banana and transverse",
    "ansari-13": "Temporal and transverse",
    "ansari-9": "Newborn, 9 electrodes",
    "fronto-central": "Fronto-central",
    "centro-parietal": "Centro-parietal",
    AS_RECORDED: "As recorded",
}
_FEWEST_TO_AVERAGE = 6


@dataclass(frozen=True)
class Viewing:
    """A montage for the eye. If ``is_averaged``, each channel is less the mean of them all."""

    title: str
    montage: Montage
    is_averaged: bool = False

    def apply(self, signals: Floats) -> Floats:
        channels = self.montage.apply(signals)
        if self.is_averaged:
            is_known = np.isfinite(channels)
            total = channels.sum(axis=0, where=is_known)
            channels -= total / np.maximum(is_known.sum(axis=0), 1)
        return channels


def viewings_of(recording: Recording, first: str) -> list[Viewing]:
    """The montage named ``first``, and each other of which most channels can be made."""
    labels, found = recording.ch_names[: recording.n_eeg], dict[tuple[str, ...], Viewing]()
    for name in (first, *CHAINS, AS_RECORDED):
        with suppress(CotsideError):
            montage = choose_montage(labels, name)
            if name in (first, AS_RECORDED) or 2 * len(montage.channels) > len(pairs_of(name)):
                found.setdefault(montage.ch_names, Viewing(_title(name), montage))
    return [*found.values(), *_averaged(labels)]


def _title(name: str) -> str:
    if fixed_channels(name):
        return "The model’s channels"
    chains = name.removesuffix(EXTENDED)
    return _TITLES.get(chains, chains) + ", and the rest" * (chains != name)


def _averaged(labels: tuple[str, ...]) -> list[Viewing]:
    """Only signals that share one reference have a meaningful mean."""
    leads = {lead: row for row, lead in enumerate(map(parse_lead, labels)) if lead}
    if len(leads) < _FEWEST_TO_AVERAGE or len({lead.reference for lead in leads}) > 1:
        return []
    channels = tuple(Channel(f"{lead.electrode}-Avg", row) for lead, row in leads.items())
    return [Viewing("Average reference", Montage("average", channels), is_averaged=True)]
