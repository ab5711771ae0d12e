"""Windows of any length and hop over a whole recording, for the tables."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from cotside.conditioning.front_end import FrontEnd
from cotside.conditioning.settings import FrontEndSettings
from cotside.recording.recording import Recording
from cotside.support.errors import about
from cotside.support.progress import progress_bar
from cotside_kernels.arrays import Floats, Integers


class Cut(NamedTuple):
    """``samples`` is ``(n_channels, n_times)``; ``faults`` has the worst in each channel."""

    onset_s: float
    samples: Floats
    faults: Integers


def cut(recording: Recording, settings: FrontEndSettings, hop: int) -> Iterator[Cut]:
    """A window of ``settings.window_s`` every ``hop`` samples of the front end's output."""
    with about(recording.name):
        front_end = FrontEnd(
            settings, recording.sfreq, recording.montage, recording.mains_hz, keeps_tones=True
        )
    sfreq, n_channels = front_end.sfreq, len(recording.montage.channels)
    samples, faults = np.empty((n_channels, 0), np.float32), np.empty((0, n_channels), np.uint8)
    first_s = start = 0  # ``start`` counts from ``first_s``, the first second that is kept.
    with progress_bar(recording.name, recording.n_seconds) as bar:
        for block in filter(None, map(front_end.push, recording.chunks())):
            samples = np.concatenate([samples, block.samples[0]], axis=1)
            faults = np.concatenate([faults, block.faults])
            while (stop := start + settings.window_s * sfreq) <= samples.shape[1]:
                worst = faults[start // sfreq : -(-stop // sfreq)].max(axis=0)
                yield Cut(first_s + start / sfreq, samples[:, start:stop], worst)
                bar.update(hop / sfreq)
                start += hop
            done_s, start = divmod(start, sfreq)
            first_s, samples, faults = (
                first_s + done_s,
                samples[:, done_s * sfreq :],
                faults[done_s:],
            )
