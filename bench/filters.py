"""The filter bank against ``scipy.signal.sosfilt``, both in float64 and carrying their state."""

from collections.abc import Iterator

import numpy as np
from scipy import signal

from bench.measure import Row, race
from cotside.simulation.simulation import Simulation
from cotside_kernels.arrays import Floats
from cotside_kernels.filters import FilterBank

BANDS_HZ = [(1.0, 3.0), (4.0, 7.0), (8.0, 12.0), (13.0, 24.0), (25.0, 100.0)]
ORDER, SFREQ = 3, 256


def rows() -> Iterator[Row]:
    eeg = Simulation(60, sfreq=SFREQ).signal()
    for chunk_s in (1, 15, 60):
        yield _compare(np.ascontiguousarray(eeg[:, : chunk_s * SFREQ]))


def _compare(chunk: Floats) -> Row:
    bank = FilterBank(BANDS_HZ, ORDER, SFREQ, len(chunk))
    filters = [signal.butter(ORDER, band, "bandpass", fs=SFREQ, output="sos") for band in BANDS_HZ]
    states = [signal.sosfilt_zi(sos)[:, np.newaxis] * chunk[:, :1] for sos in filters]

    def with_scipy() -> list[Floats]:
        outputs = []
        for band, sos in enumerate(filters):
            output, states[band] = signal.sosfilt(sos, chunk, zi=states[band])
            outputs.append(output)
        return outputs

    same = all(np.allclose(bank(chunk), with_scipy(), rtol=0, atol=1e-8) for _ in range(2))
    ours, peer = race(lambda: bank(chunk), with_scipy, rounds=40)
    task = f"Filter bank, 5 bands × 19 channels, {chunk.shape[1] // SFREQ} s chunks"
    return Row(task, ours, "scipy sosfilt", peer, "ms", same, target=8)
