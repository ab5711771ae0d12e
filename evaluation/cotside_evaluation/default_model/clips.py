"""Short stretches of real signal, in memory, and ways to mix them."""

from dataclasses import dataclass, replace
from fractions import Fraction
from pathlib import Path

import numpy as np
from scipy import signal

from cotside.detection.heartbeat import QRS_BAND_HZ, WHOLE_BAND_HZ, find_beats
from cotside.model.loaded import LoadedModel
from cotside.recording.edf.reader import EdfFile
from cotside.recording.electrodes import parse_lead
from cotside.recording.options import ReadOptions
from cotside.recording.sources import open_recording
from cotside.results.findings import analyse
from cotside_kernels.arrays import Floats
from cotside_trainer.data.cases import Case

_BAND_HZ = (0.3, 30.0)
_FADE_S = 1


@dataclass(frozen=True)
class Clip:
    """``eeg`` is ``(len(electrodes), n_times)`` in µV. ``leads`` are ECG and respiration."""

    eeg: Floats
    electrodes: tuple[str, ...]
    sfreq: int
    leads: dict[str, Floats]

    @classmethod
    def of(cls, case: Case) -> "Clip":
        recording = case.open(ReadOptions(ecg_resp=True))
        samples, n_eeg = recording.read(0, recording.n_times), recording.n_eeg
        leads = (parse_lead(label) for label in recording.ch_names[:n_eeg])
        electrodes = tuple(lead.electrode for lead in leads if lead)
        polygraphy = dict(zip(recording.polygraphy, samples[n_eeg:], strict=True))
        return cls(samples[:n_eeg], electrodes, int(recording.sfreq), polygraphy)

    @property
    def n_times(self) -> int:
        return len(self.eeg[0])

    @property
    def heart(self) -> Floats | None:
        """The lead that holds a heartbeat. Labels cannot tell, as leads are sometimes swapped."""
        for lead in self.leads.values():
            qrs, whole = (in_band(lead, self.sfreq, each) for each in (QRS_BAND_HZ, WHOLE_BAND_HZ))
            if find_beats(qrs, whole, self.sfreq) is not None:
                return lead
        return None

    def with_leads(self, **leads: Floats) -> "Clip":
        return replace(self, leads=leads)

    def with_wave(self, wave: Floats, row: int, rms_uv: float) -> "Clip":
        eeg, added = self.eeg.copy(), in_band(wave, self.sfreq)
        eeg[row] += added * rms_uv / added.std()
        return replace(self, eeg=eeg)

    def with_field(self, wave: Floats, gains_uv: Floats) -> "Clip":
        """With the wave on each electrode, times its own gain."""
        return replace(self, eeg=self.eeg + np.outer(gains_uv, wave))

    def with_clip(self, other: "Clip", onset_s: int, ratio: float | None = None) -> "Clip":
        """With another's EEG added: as it is, or at ``ratio`` times this one's typical RMS."""
        rows = [other.electrodes.index(name) for name in self.electrodes]
        added = resampled(in_band(other.eeg[rows], other.sfreq), other.sfreq, self.sfreq)
        eeg, first, n_times = self.eeg.copy(), onset_s * self.sfreq, added.shape[1]
        if ratio:
            added *= ratio * _typical_rms(in_band(self.eeg, self.sfreq)) / _typical_rms(added)
        fade = signal.windows.tukey(n_times, 2 * _FADE_S * self.sfreq / n_times)
        eeg[:, first : first + n_times] += added * fade
        return replace(self, eeg=eeg)

    def alarms(self, model: LoadedModel, span_s: tuple[float, float] = (0, np.inf)) -> bool:
        """Whether the runtime finds an event that overlaps the span."""
        samples, names = (
            np.vstack([self.eeg, *self.leads.values()]),
            [*self.electrodes, *self.leads],
        )
        reading = model.manifest.front_end.reading(ReadOptions())
        events = analyse(open_recording(samples, reading, self.sfreq, names), model).events
        return any(e.onset < span_s[1] and e.onset + e.duration > span_s[0] for e in events)


def in_band(samples: Floats, sfreq: int, band_hz: tuple[float, float] = _BAND_HZ) -> Floats:
    """Without the drift and mains that would otherwise make up most of an RMS."""
    sections = signal.butter(4, band_hz, "bandpass", fs=sfreq, output="sos")
    return np.asarray(signal.sosfiltfilt(sections, samples))


def resampled(samples: Floats, sfreq: Fraction | int, wanted: int) -> Floats:
    factor = Fraction(wanted) / sfreq
    return np.asarray(signal.resample_poly(samples, *factor.as_integer_ratio(), -1, padtype="line"))


def leads_from(path: Path, like: Clip, rng: np.random.Generator) -> list[Floats]:
    """Every signal of a file, from a random moment on, at the clip's rate and length."""
    edf, length_s = EdfFile(path), like.n_times // like.sfreq
    first_s, leads = int(rng.integers(int(edf.duration_s) - length_s + 1)), []
    for each in edf.signals:
        sfreq = edf.sfreq(each)
        span = int(first_s * sfreq), int((first_s + length_s) * sfreq)
        leads.append(resampled(edf.read([each], *span, each.n_samples)[0], sfreq, like.sfreq))
    return leads


def _typical_rms(eeg: Floats) -> float:
    """Of the median electrode, against the mean of all, so that the reference plays no part."""
    return float(np.median((eeg - eeg.mean(axis=0)).std(axis=1)))
