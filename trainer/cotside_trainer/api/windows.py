"""Labelled windows for a user's own training loop."""

import atexit
from collections.abc import Sequence
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from cotside.conditioning.settings import FrontEndSettings
from cotside.labels.labels import LEFT_OUT, SEIZURE
from cotside.model.description import describe_windows
from cotside.model.wiring import Wiring
from cotside.recording.options import ReadOptions
from cotside.support import phrases
from cotside.support.errors import CotsideError, warn
from cotside.support.notebook import html_table
from cotside.support.progress import tracked
from cotside_kernels.arrays import Floats, Integers
from cotside_trainer.data.cache import CacheEntry
from cotside_trainer.data.cases import Case
from cotside_trainer.data.windows import RecordingWindows, balanced_weights, window_classes
from cotside_trainer.methods.own.presets import OWN


class LabelledWindows:
    """``windows[i]`` is ``(samples, label)``, so PyTorch's ``DataLoader`` takes it as it is.

    The samples are float32, ``(n_channels, n_times)``, and are read from disk when asked for.

    Attributes:
        labels: For each window, 1 for seizure and 0 for none.
        patients: Whose each window is.
        recordings: The name of each window's recording.
        onsets: Where each window starts in it, in seconds.
        weights: With these, each class weighs a half, and its patients weigh the same.
    """

    def __init__(
        self,
        cases: Sequence[Case],
        reading: ReadOptions,
        front_end: FrontEndSettings,
        wiring: Wiring,
        step_s: int,
        folder: Path | None,
    ) -> None:
        self._front_end, self._wiring, self._sources = front_end, wiring, []
        front_end.montage_for(reading.montage)
        folder, places = (folder or Path(_scratch().name)).absolute(), []
        for number, case in enumerate(tracked(cases, "Preparing windows", len(cases))):
            entry = CacheEntry(folder, case, OWN.features, front_end, reading)
            entry.fill()
            ready = entry.cached.ready()
            assert ready is not None
            classes = window_classes(case.classes, ready.sum(axis=1) > 0, front_end.window_s)
            source = RecordingWindows(case.patient, case.dataset, entry.cached, ready, classes)
            self._sources.append(source)
            seconds = np.flatnonzero(source.classes != LEFT_OUT)
            seconds = seconds[(seconds + 1 - front_end.window_s) % step_s == 0]
            counts = source.ready[seconds].sum(axis=1) if wiring.is_by_channel else 1
            seconds = np.repeat(seconds, counts)
            channels = np.arange(len(seconds)) - np.searchsorted(seconds, seconds)
            places.append(
                [np.full_like(seconds, number), seconds, channels, source.classes[seconds]]
            )
        if idle := [case.name for case, own in zip(cases, places, strict=True) if not len(own[0])]:
            warn(f"no window from {phrases.some_of(idle, 10)}: too short, disputed or faulty")
        self._places = np.concatenate(places, axis=1)
        numbers, seconds, _, labels = self._places
        self.labels: Integers = labels
        self.patients = np.array([case.patient for case in cases])[numbers]
        self.recordings = np.array([case.name for case in cases])[numbers]
        self.onsets: Integers = seconds + 1 - front_end.window_s
        self.weights = balanced_weights(labels, np.unique(self.patients, return_inverse=True)[1])

    def __len__(self) -> int:
        return len(self.labels)

    def __getitem__(self, index: int) -> tuple[Floats, int]:
        number, second, channel, label = self._places[:, index].tolist()
        samples, wiring = self._sources[number].signal(second, second + 1), self._wiring
        samples = samples[channel : channel + 1] if wiring.is_by_channel else samples
        samples = samples.clip(-wiring.clip_uv, wiring.clip_uv) if wiring.clip_uv else samples
        return samples * np.float32(wiring.scale), label

    def arrays(self) -> tuple[Floats, Integers]:
        """All in memory: ``(n_windows, n_channels, n_times)``, and the labels."""
        samples = [self[index][0] for index in range(len(self))]
        if len(counts := sorted({len(each) for each in samples})) != 1:
            found = f"from {counts[0]} to {counts[-1]} usable channels" if counts else "no signal"
            raise CotsideError(f'these windows have {found}; name the channels, or give "each"')
        return np.stack(samples), self.labels

    def __repr__(self) -> str:
        return f"<LabelledWindows: {self._size}; {describe_windows(self._front_end)}>"

    def _repr_html_(self) -> str:
        rows = ("Reads", describe_windows(self._front_end)), ("Patients", len(set(self.patients)))
        return html_table(self._size, rows)

    @property
    def _size(self) -> str:
        return (
            f"{phrases.count(len(self), 'window')}, {np.sum(self.labels == SEIZURE):,} of seizure"
        )


@cache
def _scratch() -> "TemporaryDirectory[str]":
    """One for all windows, so that the folds of a data set filter each recording once."""
    folder = TemporaryDirectory(prefix="cotside-")
    atexit.register(folder.cleanup)
    return folder
