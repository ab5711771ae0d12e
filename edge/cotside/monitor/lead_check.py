"""What each second's faults mean for the nurse: what is lost, and which electrodes to fix."""

from itertools import compress

import numpy as np

from cotside.conditioning.faults import Fault
from cotside.conditioning.readiness import Readiness
from cotside.conditioning.settings import FrontEndSettings
from cotside.detection.trace import Trace, faults_of, no_signal, not_finite, standby_seconds
from cotside.monitor.sources.stream import Stream
from cotside.monitor.state import Second
from cotside.results.coverage import commonest_fault
from cotside.results.leads import HeadParts, electrodes_of, electrodes_to_check
from cotside.results.paired_anew import PAIRED_ANEW
from cotside.support import phrases
from cotside_kernels.arrays import Integers

_MOST_NAMED = 10
_BROKEN_UP = "too little unbroken signal"


class LeadCheck:
    """``faults`` and ``electrodes`` are of the latest second."""

    def __init__(self, stream: Stream, settings: FrontEndSettings) -> None:
        self._names, self._settings = stream.montage.ch_names, settings
        ends = (electrodes_of(name) for name in stream.ch_names[: stream.n_eeg])
        # A signal against a scalp reference, or a bipolar one, does not tell which end is at fault.
        self._electrodes = [pair[0] if len(pair) == 1 else None for pair in ends]
        self._readiness, self._parts = Readiness(settings, len(self._names)), HeadParts(self._names)
        self._out_s = np.zeros(len(self._names), np.int64)
        self.faults: list[str | None] = [Fault.MISSING.description] * len(self._names)
        self.electrodes: list[str] = []

    def __call__(self, trace: Trace, signal_faults: Integers, release: float) -> list[Second]:
        """A probability from ``release`` up keeps an event open."""
        faults, seconds = faults_of(trace), []
        ready, is_anew = self._readiness(faults > 0), standby_seconds(trace)
        columns = (
            no_signal(trace),
            not_finite(trace),
            trace.n_channels > 0,
            trace.probability >= release,
        )
        for row, (is_silent, has_failed, is_scored, is_high) in enumerate(
            zip(*columns, strict=True)
        ):
            self._out_s = (self._out_s + (faults[row] == 0)) * ~ready[row]
            # A lead that is sound this second may still be kept out, by faults that keep coming.
            is_faulty = (faults[row] > 0) | (self._out_s > self._settings.window_s + 2)
            lack = lost = None
            self.electrodes = []
            if is_faulty.any():
                known = {each for each in compress(self._electrodes, signal_faults[row]) if each}
                self.electrodes = electrodes_to_check(self._names, is_faulty, known)
                if part := self._parts.lost(is_faulty):
                    lost = f"No usable EEG from {part}. Check {self._named()}"
                if is_anew[row]:
                    lost = f"Scoring only {PAIRED_ANEW}. Check {self._named()}"
            if is_silent:
                lack = self._lack(faults[row])
            is_short = bool(self._parts.lost(~ready[row]))
            seconds.append(Second(is_scored, is_high, lack, has_failed, lost, is_short))
        if seconds:
            self.faults = [
                Fault(fault).description if fault else _BROKEN_UP if is_out else None
                for fault, is_out in zip(faults[-1].tolist(), is_faulty, strict=True)
            ]
        return seconds

    def _lack(self, faults: Integers) -> str:
        cause = f" ({commonest_fault(faults).description})" if faults.any() else ""
        if faults.all() or not faults.any():
            return f"No usable EEG{cause}"
        return f"No usable EEG in {', '.join(compress(self._names, faults))}. Check {self._named()}"

    def _named(self) -> str:
        return phrases.some_of(self.electrodes, _MOST_NAMED)
