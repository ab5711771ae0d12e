"""Electrodes that hold one value from start to end: a stored reference, or unused inputs.

Every channel with such an electrode counts as flat, which can leave its live neighbours unscored.
"""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from cotside.recording.chains import AS_RECORDED, CHAINS, fixed_channels
from cotside.recording.electrodes import COMMON_REFERENCE, parse_lead
from cotside.recording.montage import Montage
from cotside.recording.recording import Recording
from cotside.recording.selection import SignalChoice
from cotside_kernels.arrays import Floats

_USUAL_REFERENCE = "Cz"
_ZERO_UV = 1.0  # A range such as ±2000 has no step at exactly zero.


def constant_signals(recording: Recording, seconds: Floats) -> dict[int, float]:
    """The value of each, by its place. Only those constant in ``seconds`` are read through."""
    values, first = {}, seconds[0]
    moves = np.isfinite(first).all(axis=1) & np.any(first != first[:, :1], axis=1)
    for row in np.flatnonzero(~moves).tolist():
        samples = seconds[:, row]
        if len(known := samples[np.isfinite(samples)]) and not np.ptp(known):
            values[row] = float(known[0])
    if len(values) == recording.n_eeg:
        return {}
    for chunk in recording.chunks() if values else ():
        values = {row: v for row, v in values.items() if not np.any(np.abs(chunk[row] - v) > 0)}
        if not values:
            break
    return values


def spare_neighbours(
    selection: SignalChoice, montage: Montage, constant: Mapping[int, float]
) -> SignalChoice | None:
    """A selection in which the ``constant`` signals hide no other, if one is needed."""
    fixed = fixed_channels(montage.name)
    if montage.name == AS_RECORDED or not all("-" in name for name in fixed):
        return None
    live = {row for c in montage.channels if not constant.keys() & c.inputs for row in c.inputs}
    # In a fixed montage, a dead electrode is a fault however much it hides.
    hides_others = not fixed and bool(set(montage.inputs) - live - constant.keys())
    spared = replace(
        selection,
        labels=list(selection.labels),
        notes=list(selection.notes),
        left_out=dict(selection.left_out),
    )
    (first, value), *others = constant.items()
    lead = parse_lead(selection.labels[first])
    if lead and lead.reference == COMMON_REFERENCE and abs(value) < _ZERO_UV and not others:
        if not (hides_others or lead.electrode == _USUAL_REFERENCE):
            return None
        _refer_to(spared, first, lead.electrode)
    elif hides_others and selection.options.montage not in CHAINS:
        for row in constant:
            spared.leave_out(row, "constant from start to end", is_doubt=True)
    else:
        return None
    return spared


def _refer_to(selection: SignalChoice, reference: int, electrode: str) -> None:
    for row, lead in enumerate(map(parse_lead, selection.labels)):
        if lead and lead.reference == COMMON_REFERENCE:
            selection.labels[row] = f"{lead.electrode}-{electrode}"
    selection.leave_out(reference, "taken for the reference", is_doubt=False)
    selection.notes.append(
        f"{electrode} is zero from start to end, and was taken for the reference; if it is a dead "
        f'electrode, leave it out with --channel-map "{selection.given[reference]}=-"'
    )
