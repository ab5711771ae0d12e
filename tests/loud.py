"""Recordings whose seizures are simply loud, for the ``loud_model``."""

import datetime as dt

import numpy as np
from scipy.signal import butter, sosfilt

from cotside.recording.edf.writing import write_signals

SFREQ, CH_NAMES = 64, ["C3-P3", "C4-P4"]
NOON = dt.datetime(2024, 3, 14, 12)


def loud_eeg(n_seconds, seizures=(), seed=0, channels=slice(None)):
    noise = np.random.default_rng(seed).normal(size=(len(CH_NAMES), n_seconds * SFREQ))
    eeg = 25 * sosfilt(butter(2, [1, 6], "band", fs=SFREQ, output="sos"), noise)
    for onset, end in seizures:
        eeg[channels, onset * SFREQ : end * SFREQ] *= 9
    return eeg


def write_loud(path, n_seconds, seizures=(), start=NOON, **more):
    path.parent.mkdir(parents=True, exist_ok=True)
    eeg = loud_eeg(n_seconds, seizures, **{"seed": sum(str(path.name).encode())} | more)
    write_signals(path, [eeg], CH_NAMES, SFREQ, start, "X")
    return path
