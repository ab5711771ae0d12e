"""A whole simulated recording, made a minute at a time so that it can be days long."""

import datetime as dt
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np

from cotside.recording.edf.header import SIMULATOR
from cotside.recording.edf.writing import write_signals
from cotside.recording.szcore import write_events
from cotside.simulation.artefacts import ARTEFACTS
from cotside.simulation.background import SimulatedBackground
from cotside.simulation.scalp import ELECTRODES
from cotside.simulation.seizures import discharge
from cotside.support.files import staged
from cotside.support.progress import tracked
from cotside_kernels.arrays import Floats

SEIZURE = "seizure"
_STEP_S = 60
_SEIZURE_S = (40, 200)
_COMMON_FOCI = ("C3", "C4", "T3", "T4", "Cz", "O1", "O2", "F3", "F4", "P3", "P4")


@dataclass(frozen=True)
class Episode:
    """A seizure or an artefact, centred under ``electrode``."""

    kind: str
    onset_s: int
    duration_s: int
    electrode: str


@dataclass(frozen=True)
class Simulation:
    """Nineteen referential channels. The same settings always give the same samples."""

    duration_s: int
    seed: int = 0
    n_seizures: int = 0
    artefacts_per_hour: float = 20
    discontinuous: bool = False
    sfreq: int = 256

    @property
    def ch_names(self) -> list[str]:
        return [f"EEG {electrode}-Ref" for electrode in ELECTRODES]

    @cached_property
    def seizures(self) -> tuple[Episode, ...]:
        """One in each equal share of the recording, clear of the share's ends."""
        rng, found = self._rng(0), []
        for index in range(self.n_seizures):
            share_s = self.duration_s // self.n_seizures
            duration_s = max(min(int(rng.integers(*_SEIZURE_S)), share_s // 2), 1)
            onset_s = index * share_s + round(rng.uniform(0.25, 0.75) * (share_s - duration_s))
            found.append(Episode(SEIZURE, onset_s, duration_s, str(rng.choice(_COMMON_FOCI))))
        return tuple(found)

    @cached_property
    def artefacts(self) -> tuple[Episode, ...]:
        rng, found = self._rng(1), []
        for _ in range(round(self.artefacts_per_hour * self.duration_s / 3600)):
            kind = str(rng.choice(list(ARTEFACTS)))
            onset_s, duration_s = rng.integers(self.duration_s), rng.integers(*ARTEFACTS[kind][1:])
            found.append(Episode(kind, int(onset_s), int(duration_s), str(rng.choice(ELECTRODES))))
        return tuple(found)

    def chunks(self) -> Iterator[Floats]:
        """Successive ``(19, n_times)`` in µV."""
        sfreq = self.sfreq
        background = SimulatedBackground(
            self._rng(2), sfreq, self.duration_s, discontinuous=self.discontinuous
        )
        waiting = sorted(enumerate(self.seizures + self.artefacts), key=lambda x: -x[1].onset_s)
        active: list[tuple[int, Floats]] = []
        for first_s in range(0, self.duration_s, _STEP_S):
            start, stop = first_s * sfreq, min(first_s + _STEP_S, self.duration_s) * sfreq
            eeg = background(np.arange(start, stop) / sfreq)
            while waiting and waiting[-1][1].onset_s * sfreq < stop:
                number, episode = waiting.pop()
                active.append((episode.onset_s * sfreq, self._render(number, episode)))
            for onset, wave in active:
                part = wave[:, max(start - onset, 0) : stop - onset]
                eeg[:, max(onset - start, 0) :][:, : part.shape[1]] += part
            active = [(onset, wave) for onset, wave in active if onset + wave.shape[1] > stop]
            yield eeg

    def signal(self) -> Floats:
        return np.concatenate(list(self.chunks()), axis=1)

    def write(
        self,
        path: Path,
        labels: Path | None = None,
        start: dt.datetime | None = None,
        *,
        progress: bool = False,
    ) -> None:
        """Write EDF+ and, if asked, the seizures as an SzCORE table."""
        with staged(path) as draft:
            chunks = tracked(
                self.chunks(), "Simulating", -(-self.duration_s // _STEP_S), show=progress
            )
            write_signals(draft, chunks, self.ch_names, self.sfreq, start, SIMULATOR)
        if labels:
            events = [(s.onset_s, s.duration_s, 1.0, [s.electrode]) for s in self.seizures]
            with staged(labels) as draft:
                write_events(draft, events, self.duration_s, start)

    def _render(self, number: int, episode: Episode) -> Floats:
        waveform = discharge if episode.kind == SEIZURE else ARTEFACTS[episode.kind][0]
        times_s = np.arange(episode.duration_s * self.sfreq) / self.sfreq
        return waveform(self._rng(3, number), times_s, episode.electrode)

    def _rng(self, *purpose: int) -> np.random.Generator:
        return np.random.default_rng([self.seed, *purpose])
