"""When electrodes come off and break the montage, pairs of those that are left are scored."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache
from itertools import compress
from typing import NamedTuple

import numpy as np

from cotside.conditioning.front_end import Block, FrontEnd
from cotside.conditioning.quality import QualityCheck
from cotside.conditioning.settings import FrontEndSettings
from cotside.conditioning.windows import Span, Windows
from cotside.recording.electrodes import parse_lead
from cotside.recording.montage import Channel, Montage, choose_montage
from cotside_kernels.arrays import Bools, Floats

_PATIENCE_S = 3


class SpareSpan(NamedTuple):
    """One row. ``pairing`` counts the montages, each of which needs a stream of features."""

    span: Span
    pairing: int


def _reach(ch_names: Iterable[str]) -> int:
    """The number of electrodes in those channels."""
    return _n_electrodes(tuple(ch_names))


@lru_cache(maxsize=256)
def _n_electrodes(ch_names: tuple[str, ...]) -> int:
    return len({end for name in ch_names for end in parse_lead(name) or () if parse_lead(end)})


def spare_montage(
    labels: Sequence[str], samples: Floats, sfreq: float, mains_hz: int | None, is_out: Bools
) -> Montage | None:
    """For the signals that are not out, and that look like EEG by themselves in these samples.

    If hardly any does, the fault is in their reference, and cancels in a pair.
    """
    alone = Montage("", tuple(Channel(label, row) for row, label in enumerate(labels)))
    edges = np.array([0, samples.shape[1]])
    faults, own = QualityCheck(alone, sfreq, mains_hz)(samples, samples, edges)
    for is_bad in (faults[0] > 0, own[0] > 0):
        left = [
            label if is_in else "" for label, is_in in zip(labels, ~(is_bad | is_out), strict=True)
        ]
        if sum(parse_lead(label) is not None for label in left) > 1:
            return choose_montage(left)
    return None


@dataclass
class _Spare:
    montage: Montage
    front_end: FrontEnd
    windows: Windows


class Standby:
    """Takes over while the montage reaches at most half of the electrodes that others would.

    It decides second by second, on that second and earlier ones. ``labels`` are those of the
    signals that the montage uses.
    """

    def __init__(
        self,
        settings: FrontEndSettings,
        sfreq: Fraction,
        labels: Sequence[str],
        ch_names: Sequence[str],
        mains_hz: int | None,
    ) -> None:
        self._settings, self._sfreq, self._mains_hz = settings, sfreq, mains_hz
        self._labels, self._ch_names = labels, ch_names
        self._patience_s = max(_PATIENCE_S, int(settings.window_s * settings.bridged_share) + 1)
        self._spare: _Spare | None = None
        self._poor_s = self._pairing = 0

    def __call__(self, block: Block) -> tuple[Bools, dict[int, SpareSpan]]:
        """The rows in which it has signal, and those that it scores, which the block then lacks."""
        has_signal = np.zeros(len(block.faults), np.bool_)
        spans: dict[int, SpareSpan] = {}
        if not (self._spare or np.count_nonzero(block.faults)):
            self._poor_s = 0
            return has_signal, spans
        is_sound = np.maximum.reduce(block.faults, axis=1) == 0
        for row, (ready, faults) in enumerate(zip(block.ready, block.faults, strict=True)):
            if is_sound[row] and not self._spare:
                self._poor_s = 0
                continue
            samples = block.signals[:, block.edges[row] : block.edges[row + 1]]
            reach = _reach(compress(self._ch_names, ready))
            if self._spare and 2 * reach > _reach(self._spare.montage.ch_names):
                self._spare = None
            own = self._spare and self._spare.front_end.push(samples)
            known = dict(zip(self._ch_names, faults == 0, strict=True))
            if self._spare and own:
                known |= zip(self._spare.montage.ch_names, own.faults[0] == 0, strict=True)
            if better := self._better(known, samples, block.signal_faults[row] > 0):
                own = self._begin(better, samples)
            if self._spare and own:
                has_signal[row] = not own.faults.all()
                is_used = _reach(compress(self._spare.montage.ch_names, own.ready[0])) > reach
                own.ready[:] &= is_used
                (span,) = self._spare.windows(own)
                if is_used:
                    ready[:], spans[row] = False, SpareSpan(span, self._pairing)
        return has_signal, spans

    def _better(
        self, is_sound: Mapping[str, bool], samples: Floats, is_out: Bools
    ) -> Montage | None:
        """Once there has been one for longer than a fault that windows bridge."""
        reach, montage = _reach(name for name in is_sound if is_sound[name]), None
        if 2 * reach <= np.count_nonzero(~is_out) > 1:
            montage = spare_montage(
                self._labels, samples, float(self._sfreq), self._mains_hz, is_out
            )
        hopeful = [
            name for name in (montage.ch_names if montage else ()) if is_sound.get(name, True)
        ]
        is_better = hopeful and 2 * reach <= _reach(hopeful)
        self._poor_s = self._poor_s + 1 if is_better else 0
        return montage if self._poor_s >= self._patience_s else None

    def _begin(self, montage: Montage, samples: Floats) -> Block | None:
        front_end = FrontEnd(self._settings, self._sfreq, montage, self._mains_hz)
        windows = Windows(self._settings.window_s, front_end.sfreq, montage.ch_names)
        self._spare, self._poor_s = _Spare(montage, front_end, windows), 0
        self._pairing += 1
        # At a fractional rate, one more sample keeps its seconds from ending after the stream's.
        lead_in = samples[:, : int(self._sfreq.denominator > 1)]
        return front_end.push(np.hstack([lead_in, samples]))
