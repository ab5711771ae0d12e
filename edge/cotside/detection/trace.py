"""What the detector says of each second."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from cotside.conditioning.faults import Fault
from cotside.support.stretches import stretches
from cotside_kernels.arrays import Bools, Floats, Integers

CANCELLED, ON_STANDBY = 4, 8  # Stored beside the bits of ``Cause``.


@dataclass(frozen=True, eq=False)
class Trace:
    """A row for each second. Row t is computed from samples before t + 1.

    Attributes:
        onset: The start of each second, counted from the first sample.
        probability: Of seizure in the window that ends with the second, smoothed. NaN unless the
            status is ``ok``.
        n_channels: How many channels were scored.
    """

    onset: Integers
    probability: Floats
    n_channels: Integers
    _faults: Integers
    _causes: Integers
    _is_bridged: Bools

    def __len__(self) -> int:
        return len(self.onset)

    @property
    def status(self) -> NDArray[np.str_]:
        """``ok``, ``warmup`` while a window fills, or ``no_signal`` without usable channels."""
        return np.where(self.n_channels > 0, "ok", np.where(no_signal(self), "no_signal", "warmup"))


def faults_of(trace: Trace) -> Integers:
    """The ``Fault`` of each ``(second, channel)``. An idle channel has none of its own."""
    faults = trace._faults
    return faults if faults.max(initial=0) < Fault.IDLE else faults * (faults != Fault.IDLE.value)


def faults_as_stored(trace: Trace) -> Integers:
    """With the idle channels, which decide the status."""
    return trace._faults


def causes_of(trace: Trace) -> Integers:
    """For each second, the ``Cause`` that brought its window below the threshold; mostly 0."""
    return trace._causes & ~np.uint8(CANCELLED | ON_STANDBY)


def cancelled_seconds(trace: Trace) -> Bools:
    """Those from which a machine's steady line was subtracted."""
    return trace._causes & CANCELLED > 0


def standby_seconds(trace: Trace) -> Bools:
    """Those in which the electrodes that were left were paired anew."""
    return trace._causes & ON_STANDBY > 0


def causes_as_stored(trace: Trace) -> Integers:
    """All three of those in one number."""
    return trace._causes


def bridged_seconds(trace: Trace) -> Bools:
    """The seconds in which a line was drawn across lost samples."""
    return trace._is_bridged


def gaps_in(trace: Trace) -> list[tuple[int, int]]:
    """The stretches of seconds for which no channel has samples."""
    return stretches((faults_of(trace) == Fault.MISSING.value).all(axis=1) & no_signal(trace))


def no_signal(trace: Trace) -> Bools:
    silent: Bools = np.all(trace._faults, axis=1) & ~standby_seconds(trace)
    return silent


def not_finite(trace: Trace) -> Bools:
    """The seconds in which the network failed."""
    failed: Bools = trace._faults[:, 0] == Fault.NOT_FINITE.value
    return failed


def blank_trace(first_second: int, faults: Integers) -> Trace:
    """Rows that have not been scored yet."""
    n_rows = len(faults)
    onset = np.arange(first_second, first_second + n_rows, dtype=np.int32)
    n_channels, causes = np.zeros(n_rows, np.int16), np.zeros(n_rows, np.uint8)
    (probability := np.empty(n_rows)).fill(np.nan)  # For one row, quicker than ``np.full``.
    return Trace(onset, probability, n_channels, faults, causes, np.zeros(n_rows, bool))


def rows(trace: Trace, part: slice) -> Trace:
    return Trace(*(column[part] for column in vars(trace).values()))


def copy_rows(part: Trace, whole: Trace) -> None:
    """Write ``part`` at its place in a trace that starts at second 0."""
    for name, column in vars(part).items():
        getattr(whole, name)[part.onset] = column


def join(traces: Sequence[Trace]) -> Trace:
    if len(traces) == 1:
        return traces[0]
    columns = zip(*(vars(trace).values() for trace in traces), strict=True)
    return Trace(*(np.concatenate(column) for column in columns))
