"""The signals with which a log was begun, from a later file that may have others."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from cotside.monitor.sources.stream import Stream
from cotside.recording.electrodes import Lead, parse_lead
from cotside.recording.readers.reader import Pick, Reader
from cotside.recording.readers.timeline import signal_keys
from cotside.recording.selection import select
from cotside.recording.sources import microvolts_of
from cotside.support import phrases
from cotside.support.errors import CotsideError
from cotside_kernels.arrays import Floats

_Sum = dict[int, float]  # A weight for each of some of a file's signals.


@dataclass(frozen=True)
class SignalMap:
    """Each of the stream's signals as a sum of the file's. An empty one is missing."""

    stream: Stream
    sums: list[_Sum]
    picks: dict[int, Pick]
    note: str | None

    def read(self, reader: Reader, start: int, stop: int) -> Floats:
        stored = reader.samples([*self.picks.values()], self.stream.sfreq)(start, stop)
        rows, out = (
            dict(zip(self.picks, stored, strict=True)),
            np.empty((len(self.sums), stop - start)),
        )
        for target, terms in zip(out, self.sums, strict=True):
            target[:] = (
                sum(weight * rows[row] for row, weight in terms.items()) if terms else np.nan
            )
        return out


def map_signals(stream: Stream, reader: Reader) -> SignalMap:
    """By their labels if that gives as many channels, and else through the electrodes."""
    choice = select(reader.inputs, stream.reading)
    keys = signal_keys(each.label for each in reader.inputs)
    sums: list[_Sum] = [{keys[k]: 1.0} if k in keys else {} for k in signal_keys(stream.labels)]
    leads = [
        None if row in choice.left_out else parse_lead(t) for row, t in enumerate(choice.labels)
    ]
    derived = [*_through_electrodes(stream, leads), *sums[stream.n_eeg :]]
    if is_derived := len(_lacking(stream, derived)) < len(_lacking(stream, sums)):
        sums = derived
    if len(lacking := _lacking(stream, sums)) == len(stream.montage.channels):
        raise CotsideError("it has none of this log's channels, so only a new patient can use it")
    eeg = sorted({row for terms in sums[: stream.n_eeg] for row in terms})
    factors = microvolts_of([reader.inputs[row] for row in eeg], stream.reading.unit, [])
    picks = {row: Pick(row) for terms in sums for row in terms}
    picks |= {row: Pick(row, factor) for row, factor in zip(eeg, factors, strict=True)}
    reader.n_times(stream.sfreq)  # It refuses a rate that it cannot be read at.
    known = {end for name in (*stream.ch_names, *stream.labels) for end in parse_lead(name) or ()}
    new = [lead.electrode for lead in leads if lead and lead.electrode not in known]
    changes = {
        "its channels are made from other references": is_derived,
        f"it lacks {phrases.some_of(lacking, 6)}": bool(lacking),
        f"{phrases.some_of(new, 6)} will be scored only for a new patient": bool(new),
        f"it is resampled to {float(stream.sfreq):g} Hz": (
            max(reader.inputs[row].sfreq for row in eeg) != stream.sfreq
        ),
    }
    said = "; ".join(text for text, holds in changes.items() if holds)
    return SignalMap(stream, sums, picks, f"the recording has changed: {said}" if said else None)


def _lacking(stream: Stream, sums: Sequence[_Sum]) -> list[str]:
    return [c.name for c in stream.montage.channels if not all(sums[row] for row in c.inputs)]


def _through_electrodes(stream: Stream, leads: Sequence[Lead | None]) -> list[_Sum]:
    """A reference that the file lacks cancels in the channels, so any point will do for it."""
    groups, sums, homes = _potentials(leads), list[_Sum](), list[int | None]()
    for lead in map(parse_lead, stream.ch_names[: stream.n_eeg]):
        home = next((k for k, group in enumerate(groups) if lead and lead.electrode in group), None)
        terms: _Sum = {}
        if lead and home is not None:
            group = groups[home]
            if lead.reference in group:
                terms = _less(group[lead.electrode], group[lead.reference])
            elif not parse_lead(lead.reference):
                terms = group[lead.electrode]
        sums.append(terms)
        homes.append(home)
    for channel in stream.montage.channels:
        first, last = channel.inputs[0], channel.inputs[-1]
        if sums[first] and homes[first] != homes[last]:  # Nothing in the file links the two.
            sums[last] = {}
    return sums


def _potentials(leads: Sequence[Lead | None]) -> list[dict[str, _Sum]]:
    """For each group of points that the signals link, each point's voltage from one origin."""
    waiting, groups = {row: lead for row, lead in enumerate(leads) if lead}, []
    while waiting:
        row, first = next(iter(waiting.items()))
        # In a chain the origin lies between two electrodes, since one at it would be flat.
        group: dict[str, _Sum] = {
            first.reference: {row: -0.5} if parse_lead(first.reference) else {}
        }
        while linked := [(r, lead) for r, lead in waiting.items() if group.keys() & set(lead)]:
            for row, (electrode, reference) in linked:
                if reference in group:
                    group.setdefault(electrode, _less(group[reference], {row: -1.0}))
                else:
                    group[reference] = _less(group[electrode], {row: 1.0})
                del waiting[row]
        groups.append(group)
    return groups


def _less(one: _Sum, other: _Sum) -> _Sum:
    terms = {row: one.get(row, 0) - other.get(row, 0) for row in one | other}
    return {row: weight for row, weight in terms.items() if weight}
