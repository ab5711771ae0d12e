"""Real ECG and breathing, which training mixes into background as things that are no seizure."""

import hashlib
import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

import numpy as np

from cotside.conditioning.settings import FrontEndSettings
from cotside.recording.edf.header import Signal
from cotside.recording.edf.reader import EdfFile
from cotside.recording.options import ReadOptions
from cotside.recording.polygraphy import is_polygraphy
from cotside.recording.readers.finding import find_recordings
from cotside.support.errors import CotsideError
from cotside_kernels.arrays import Floats
from cotside_trainer.data.cases import Case
from cotside_trainer.recipes.enriched.waveforms import conditioned, unit_rms

_PIECE_S, _SETTLING_S, _MOST_PIECES = 20, 1, 24
_LOWEST_RATE = 128
_LEAST_IN_BAND = 0.2  # Of a piece's RMS. An unplugged lead holds mains and drift.


def body_signals(
    cases: Sequence[Case], reading: ReadOptions, folder: Path | None, settings: FrontEndSettings
) -> Floats:
    """``(n_pieces, n_times)`` of unit RMS, from ``folder`` and from the cases' own leads.

    Only recordings that no expert marked give theirs, as a lead can carry a seizure.
    """
    pieces: list[Floats] = []
    for edf, signal in _leads_in(folder) if folder else ():
        per_record = signal.n_samples * math.ceil(_LOWEST_RATE / edf.sfreq(signal))
        sfreq = per_record / edf.header.record_s
        for start, stop in _places(math.floor(edf.duration_s), sfreq):
            pieces += _usable(edf.read([signal], start, stop, per_record), sfreq, settings)
    for case in cases:
        if not any(marks.any() for marks in case.votes.values()):
            recording = case.open(replace(reading.or_montage(settings.montage), ecg_resp=True))
            for span in (
                _places(recording.n_seconds, recording.sfreq) if recording.polygraphy else ()
            ):
                pieces += _usable(
                    recording.read(*span)[recording.n_eeg :], recording.sfreq, settings
                )
    return unit_rms(np.reshape(pieces, (-1, _PIECE_S * settings.rate_for(_LOWEST_RATE))))


def digest_of(folder: Path) -> str:
    """Tells a run whether the folder is still the same."""
    leads = [(edf.path.name, signal.label, edf.duration_s) for edf, signal in _leads_in(folder)]
    return hashlib.sha256(repr(leads).encode()).hexdigest()[:12]


def _leads_in(folder: Path) -> Iterator[tuple[EdfFile, Signal]]:
    for edf in map(EdfFile, find_recordings(folder)):
        signals = [signal for signal in edf.signals if is_polygraphy(signal.label)]
        if not signals or edf.duration_s < _PIECE_S + _SETTLING_S:
            raise CotsideError(
                f"{edf.path}: --artefacts needs {_PIECE_S + _SETTLING_S} s of a signal labelled as "
                "ECG or respiration, and this file has none; move it out of the folder"
            )
        yield from ((edf, signal) for signal in signals)


def _places(n_seconds: int, sfreq: Fraction) -> list[tuple[int, int]]:
    length_s = _SETTLING_S + _PIECE_S
    starts_s = np.unique(np.linspace(0, n_seconds - length_s, _MOST_PIECES).astype(int))
    starts = [math.floor(start * sfreq) for start in starts_s.tolist() if n_seconds >= length_s]
    return [(start, start + math.ceil(length_s * sfreq)) for start in starts]


def _usable(leads: Floats, sfreq: Fraction, settings: FrontEndSettings) -> list[Floats]:
    pieces = conditioned(leads, sfreq, settings)[:, -_PIECE_S * settings.rate_for(sfreq) :]
    is_alive = (pieces.std(axis=1) > _LEAST_IN_BAND * leads.std(axis=1)) & (
        np.ptp(leads, axis=1) > 0
    )
    return list(pieces[is_alive])
