"""When the electrodes that were left were paired anew, and how that is said and drawn."""

import math
from dataclasses import replace

import numpy as np

from cotside.detection.standby import spare_montage
from cotside.detection.trace import Trace, standby_seconds
from cotside.recording.recording import Recording
from cotside.support import phrases
from cotside.support.stretches import stretches

PAIRED_ANEW = "pairs of the remaining electrodes"
_MOST_NAMED = 3


def standby_warning(trace: Trace) -> str | None:
    """A standby that never came to score is not worth a word."""
    spans = [
        each for each in stretches(standby_seconds(trace)) if trace.n_channels[slice(*each)].any()
    ]
    if not spans:
        return None
    total = phrases.duration(sum(stop - first for first, stop in spans))
    named = phrases.some_of(["–".join(map(phrases.elapsed, each)) for each in spans], _MOST_NAMED)
    return (
        f"electrodes came off and broke the montage, so {total} was scored on {PAIRED_ANEW} "
        f"({named} from the start)"
    )


def as_paired_at(recording: Recording, second: int) -> Recording | None:
    """With the channels that the electrodes allowed in that second."""
    start, stop = (math.ceil(each * recording.sfreq) for each in (second, second + 1))
    samples, labels = (
        recording.read(start, stop)[: recording.n_eeg],
        recording.ch_names[: recording.n_eeg],
    )
    is_out = np.zeros(len(labels), np.bool_)
    montage = spare_montage(labels, samples, float(recording.sfreq), recording.mains_hz, is_out)
    if montage is None:
        return None
    rows = [*montage.inputs, *range(recording.n_eeg, len(recording.ch_names))]
    return replace(
        recording,
        montage=montage.compact(),
        ch_names=tuple(recording.ch_names[row] for row in rows),
        read=lambda first, last: recording.read(first, last)[rows],
    )
