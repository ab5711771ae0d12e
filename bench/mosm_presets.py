"""What MOSM's ``bedside`` preset saves in time, and what it costs in likelihood.

The two read the same seconds at different rates, so each one's fit is judged on both's samples.
"""

import time
from collections.abc import Iterator

import numpy as np

from bench.eeg import KIND, clips, prepared
from bench.measure import Row
from cotside.features.front_ends import MOSM_BEDSIDE_FRONT_END, MOSM_FRONT_END
from cotside.features.mosm import N_STEPS, hidden_samples
from cotside_kernels.mosm.fitting import fit
from cotside_kernels.mosm.posterior import Posterior
from cotside_kernels.resample import DELAY

_N_CLIPS, _N_CHANNELS, _SECOND = 8, 16, 15
_PRESETS = {"bedside": MOSM_BEDSIDE_FRONT_END, "paper": MOSM_FRONT_END}


def rows() -> Iterator[Row]:
    times_ms, evidence = np.zeros(2), np.zeros((2, 2))
    for clip in clips(_N_CLIPS):
        seen, fits = [], []
        for place, settings in enumerate(_PRESETS.values()):
            first, rate = _SECOND * settings.sfreq + DELAY, settings.sfreq
            second = prepared(clip, settings)[:_N_CHANNELS, first : first + rate]
            seen.append(np.where(hidden_samples(*second.shape), np.nan, second)[np.newaxis])
            fit(seen[-1], rate, 1)  # Loads the kernels.
            start = time.perf_counter()
            fits.append(fit(seen[-1], rate, N_STEPS))
            times_ms[place] += 1000 * (time.perf_counter() - start) / _N_CLIPS
        for samples, model in np.ndindex(2, 2):
            found = Posterior(seen[samples], fits[model].mixture, fits[samples].sfreq)
            evidence[samples, model] += found.log_likelihood / np.isfinite(seen[samples]).sum()
    for name, (ours, paper) in zip(_PRESETS, evidence / _N_CLIPS, strict=True):
        print(f"Log likelihood of a sample of {name}, in µV: {ours:.2f} by bedside's fit, ", end="")
        print(f"{paper:.2f} by paper's")
    task = f"MOSM bedside, one second of {KIND}"
    yield Row(task, times_ms[0], "the paper's preset", times_ms[1], "ms", None)
    yield Row(task, times_ms[0], "real time", 1000, "ms", None, 1)
