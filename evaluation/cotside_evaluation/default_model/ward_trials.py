"""What a ward adds to EEG every day, simulated on newborn clips that a model never saw."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from cotside.conditioning.front_end import FrontEnd
from cotside.labels.labels import SEIZURE
from cotside.model.loaded import load_bundle
from cotside.recording.options import ReadOptions
from cotside.recording.readers.finding import find_recordings
from cotside.support.progress import quiet_progress
from cotside_evaluation.default_model import ward_waves as waves
from cotside_evaluation.default_model.clips import Clip, in_band, leads_from
from cotside_evaluation.default_model.operating_point import is_seizure_free
from cotside_evaluation.default_model.recipe import NEWBORNS, cases_of
from cotside_evaluation.default_model.trials import Alarms
from cotside_kernels.arrays import Floats
from cotside_trainer.data.cases import Case
from cotside_trainer.recipes.enriched.method import LOW_RATE

QUIET = "Seizure-free newborn clips that alarm, with something added and no ECG lead"
SEIZURES = "Newborn seizure clips that alarm, with something added and no ECG lead"
_N_DRAWS = 6
_ECG_UV = 10  # RMS, of the typical electrode.


def run_ward_trials(
    name: str, bundle: Path, tested: Sequence[Case], artefacts: Path, seed: int
) -> Alarms:
    """Every model meets the same waveforms."""
    model, alarms = load_bundle(bundle, backend="cpu"), defaultdict(list)
    with quiet_progress():
        for case in cases_of(tested, NEWBORNS):
            clip, rng = Clip.of(case), np.random.default_rng([seed, 13, case.order])
            if is_seizure_free(case):
                for row, mixed in _on_background(clip, find_recordings(artefacts), rng):
                    alarms[QUIET, row, name].append(mixed.with_leads().alarms(model))
            elif SEIZURE in case.classes:
                for row, mixed in _on_seizure(clip, find_recordings(artefacts), rng):
                    alarms[SEIZURES, row, name].append(mixed.with_leads().alarms(model))
    return dict(alarms)


def cancelled_in(case: Case, reading: ReadOptions) -> Floats:
    """For each second, whether the canceller acts on the recording as it is."""
    recording, settings = case.open(reading), replace(LOW_RATE, cancels_lines=True)
    front_end = FrontEnd(settings, recording.sfreq, recording.montage, recording.mains_hz)
    blocks = filter(None, map(front_end.push, recording.chunks()))
    return np.concatenate([[], *(block.is_cancelled for block in blocks)])


def _on_background(
    clip: Clip, files: Sequence[Path], rng: np.random.Generator
) -> Iterator[tuple[str, Clip]]:
    times_s, n_electrodes = np.arange(clip.n_times) / clip.sfreq, len(clip.eeg)
    own = clip.heart

    def focal(wave: Floats, sizes_uv: tuple[int, int]) -> Clip:
        one = np.eye(n_electrodes)[rng.integers(n_electrodes)]
        return clip.with_field(wave, rng.uniform(*sizes_uv) * one)

    yield "Nothing", clip
    for _ in range(_N_DRAWS):
        size_uv = rng.uniform(*waves.VENTILATOR_UV)
        preterm = leads_from(files[int(rng.integers(len(files)))], clip, rng)[0]
        square = waves.square_wave(times_s, rng), rng.uniform(-100, 100, n_electrodes)
        yield "Narrow spikes, which should", focal(waves.spike_train(times_s, rng), waves.SPIKE_UV)
        yield "Ventilation", _ventilated(clip, size_uv, rng)
        yield "Ventilation whose rate is changed", _ventilated(clip, size_uv, rng, changes=True)
        if own is not None:
            yield "The infant's own ECG", _with_ecg(clip, own, rng)
        yield "A preterm infant's ECG", _with_ecg(clip, preterm, rng)
        yield "A calibration square wave", clip.with_field(*square)
        yield "Patting", focal(waves.patting(times_s, rng), waves.HANDLING_UV)
        yield "Rocking", focal(waves.rocking(times_s, rng), waves.HANDLING_UV)


def _on_seizure(
    clip: Clip, files: Sequence[Path], rng: np.random.Generator
) -> Iterator[tuple[str, Clip]]:
    yield "Nothing", clip
    for _ in range(_N_DRAWS // 2):
        preterm = leads_from(files[int(rng.integers(len(files)))], clip, rng)[0]
        yield "Ventilation of 60 µV", _ventilated(clip, waves.VENTILATOR_UV[1], rng)
        yield "A preterm infant's ECG", _with_ecg(clip, preterm, rng)


def _with_ecg(clip: Clip, lead: Floats, rng: np.random.Generator) -> Clip:
    ecg = in_band(lead, clip.sfreq)
    return clip.with_field(ecg / ecg.std(), rng.normal(0, _ECG_UV, len(clip.eeg)))


def _ventilated(
    clip: Clip, size_uv: float, rng: np.random.Generator, *, changes: bool = False
) -> Clip:
    wave = waves.ventilation(np.arange(clip.n_times) / clip.sfreq, rng, changes=changes)
    return clip.with_field(wave, size_uv * rng.uniform(-1, 1, len(clip.eeg)))
