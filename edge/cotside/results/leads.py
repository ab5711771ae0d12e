"""From channels that are faulty to the electrodes to fix, and the part of the head that is lost."""

from collections.abc import Collection, Sequence
from itertools import compress

import numpy as np

from cotside.recording.electrodes import parse_lead, side_of
from cotside_kernels.arrays import Bools

_SIDE_SHARE = 0.75


def electrodes_of(channel: str) -> tuple[str, ...]:
    """Its one or two on the scalp. A channel that names none stands for itself."""
    lead = parse_lead(channel)
    return tuple(filter(parse_lead, lead)) if lead else (channel,)


def electrodes_to_check(
    ch_names: Sequence[str], is_faulty: Bools, known: Collection[str] = ()
) -> list[str]:
    """Those ``known`` to be at fault, and those that best explain the other faulty channels.

    An electrode in a sound channel is cleared. A faulty channel with both of its electrodes cleared
    has a fault between them, such as a bridge, and names both.
    """
    ends = [electrodes_of(name) for name in ch_names]
    cleared = {each for pair in compress(ends, ~is_faulty) for each in pair}
    unexplained = [set(pair) for pair in compress(ends, is_faulty) if not set(pair) & set(known)]
    found = set(known)
    for pair in unexplained:
        suspects = pair - cleared or pair
        counts = {each: sum(each in other for other in unexplained) for each in suspects}
        # The end of a chain is in one channel only, and its neighbour's fault accounts for that.
        found |= {each for each in suspects if counts[each] > 1} or suspects
    return [each for each in dict.fromkeys(e for pair in ends for e in pair) if each in found]


class HeadParts:
    """Says when so many channels are out that a seizure could well go unseen in them."""

    def __init__(self, ch_names: Sequence[str]) -> None:
        sides = [{side_of(e) for e in electrodes_of(c) if parse_lead(e)} - {0} for c in ch_names]
        self._sides = {
            f"the {word} side of the head": np.array([each == {side} for each in sides])
            for word, side in (("left", -1), ("right", 1))
        }

    def lost(self, is_out: Bools) -> str | None:
        if not is_out.any():
            return None
        sides = [
            name
            for name, is_in in self._sides.items()
            if is_in.any() and is_out[is_in].mean() >= _SIDE_SHARE
        ]
        if len(sides) == 1:
            return sides[0]
        return "most channels" if sides or is_out.mean() > 0.5 else None
