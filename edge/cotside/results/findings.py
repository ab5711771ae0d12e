"""Running the detector over a whole recording."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from cotside.detection.detector import ChannelListener, Detector, expert_sums, listen_to_channels
from cotside.detection.events import Event, lag_s
from cotside.detection.second_look import Cause
from cotside.detection.trace import (
    Trace,
    blank_trace,
    bridged_seconds,
    causes_of,
    copy_rows,
    faults_of,
    not_finite,
    rows,
)
from cotside.labels.verdicts.steps import Verdict
from cotside.model.loaded import LoadedModel
from cotside.recording.edf.annotations import Annotation
from cotside.recording.recording import Recording
from cotside.results.burden import (
    Burden,
    WorstHour,
    burden_seconds,
    evaluated_seconds,
    hourly_burden,
    spans_of,
    worst_hour,
)
from cotside.results.cancelled import cancelled_warning
from cotside.results.coverage import (
    channel_warnings,
    commonest_fault,
    fixed_montage_warning,
    unevaluated_warning,
)
from cotside.results.paired_anew import standby_warning
from cotside.support import phrases
from cotside.support.errors import CotsideError, about
from cotside.support.progress import progress_bar
from cotside.support.stretches import stretches
from cotside_kernels.arrays import Bools, Floats


@dataclass(frozen=True)
class EegLeftByMonitor:
    """What a monitor kept of EEG that is otherwise gone.

    ``amplitudes`` is ``(n_seconds, n_channels)``, for the aEEG. ``has_eeg`` marks the seconds that
    the recording can still give. The amplitudes of the first ``old_aeeg_s`` seconds are of
    an earlier release's kind.
    """

    amplitudes: Floats
    has_eeg: Bools
    old_aeeg_s: int = 0


class Explained(NamedTuple):
    onset: int
    duration: int
    cause: Cause


class ScoringModel(NamedTuple):
    """What scored the seconds from ``first`` on."""

    first: int
    model: LoadedModel
    threshold: float


class Unwatched(NamedTuple):
    """A stretch in which a monitor was not fully watching, as its page said at the time."""

    onset: int
    duration: float
    reason: str


@dataclass(frozen=True)
class Monitored:
    """What only a monitor knows. ``marks`` are the nurses', and ``changes`` are of the model."""

    bed: str | None = None
    changes: tuple[ScoringModel, ...] = ()
    marks: tuple[Annotation, ...] = ()
    unwatched: tuple[Unwatched, ...] = ()


@dataclass(frozen=True)
class Findings:
    """All that the files, the report and the public ``Result`` are made from.

    ``expert_sums`` adds up the weight of each expert of a mixture, over the scored windows.
    ``verdicts`` are what readers have said of the recording.
    """

    recording: Recording
    model: LoadedModel
    threshold: float
    trace: Trace
    events: tuple[Event, ...]
    expert_sums: tuple[float, ...] = ()
    kept_eeg: EegLeftByMonitor | None = None
    verdicts: tuple[Verdict, ...] = ()
    monitored: Monitored = Monitored()

    @property
    def scorers(self) -> list[tuple[slice, ScoringModel]]:
        """Each with its rows. ``model`` and ``threshold`` are those of the first."""
        scorers = [ScoringModel(0, self.model, self.threshold), *self.monitored.changes]
        stops = [*(each.first for each in scorers[1:]), len(self.trace)]
        return [(slice(s.first, stop), s) for s, stop in zip(scorers, stops, strict=True)]

    def model_at(self, second: float) -> LoadedModel:
        return [each.model for _, each in self.scorers if each.first <= max(second, 0)][-1]

    @cached_property
    def evaluated(self) -> Bools:
        return np.concatenate(
            [
                evaluated_seconds(rows(self.trace, part), s.model.window_s)
                for part, s in self.scorers
            ]
        )

    @cached_property
    def in_seizure(self) -> Bools:
        return burden_seconds(self.events, self.evaluated)

    @cached_property
    def worst_hour(self) -> WorstHour:
        return worst_hour(spans_of(self.in_seizure))

    @cached_property
    def burden(self) -> tuple[Burden, ...]:
        return hourly_burden(self.in_seizure, self.evaluated)

    @cached_property
    def centred_probability(self) -> Floats:
        """Each second's probability from the window centred nearest to it, as events are dated."""
        centred = np.full(len(self.trace), np.nan, np.float32)
        done = 0
        for first, stop in stretches(self.trace.n_channels > 0):
            model = self.model_at(first)
            window_s, lag = model.window_s, lag_s(model.manifest.events, model.window_s)
            centred[max(first + 1 - window_s, done) : stop] = self.trace.probability[first]
            start = max(first - lag, done)
            shifted = self.trace.probability[start + lag : stop]
            centred[start : start + len(shifted)] = shifted
            centred[max(stop - lag, done) : stop] = self.trace.probability[stop - 1]
            done = stop
        centred[~self.evaluated] = np.nan
        return centred

    @cached_property
    def explained(self) -> tuple[Explained, ...]:
        """The stretches that would have been high but for the ECG or the respiration."""
        causes, lag = causes_of(self.trace), self.model.window_s // 2
        near = np.convolve(causes > 0, np.ones(lag + 1))[lag:] > 0 if causes.any() else causes > 0
        return tuple(
            Explained(first, stop - first, Cause(int(np.bitwise_or.reduce(causes[first:stop]))))
            for first, stop in stretches(near)
        )

    @property
    def needs_all(self) -> bool:
        """Whether one faulty channel stops the model."""
        settings = self.model.manifest.front_end
        return bool(settings.channels) and not settings.fill

    @property
    def evaluated_s(self) -> int:
        return int(self.evaluated.sum())

    @property
    def bridged_s(self) -> int:
        return int(bridged_seconds(self.trace).sum())

    @property
    def seizure_s(self) -> int:
        return int(self.in_seizure.sum())

    @cached_property
    def annotations(self) -> tuple[tuple[Annotation, ...], str | None]:
        """The recording's own and the nurses' marks; and why the former cannot be read, if so."""
        reader, own, failure = self.recording.reader, list[Annotation](), None
        try:
            own = reader.annotations() if reader else []
        except CotsideError as error:
            failure = f"its annotations cannot be shown: {error}"
        found = sorted({*own, *self.monitored.marks}, key=lambda each: (each.onset_s, each.text))
        return tuple(found), failure

    def has_known_end(self, event: Event) -> bool:
        """False if scoring stopped, or the recording did, while the event was under way."""
        end = round(event.onset + event.duration)
        return bool(self.evaluated[end : end + 1].any())

    @property
    def summary(self) -> str:
        length = phrases.duration(self.recording.duration_s)
        if not self.evaluated_s:
            return f"NOT EVALUATED ({length} recorded)"
        found = "no seizure detected"
        if self.events:
            count = phrases.count(len(self.events), "possible seizure")
            found = f"{count}, {phrases.duration(self.seizure_s)} in all"
            found += "; POSSIBLE STATUS EPILEPTICUS" * self.worst_hour.is_status
        if self.explained:
            total = phrases.duration(sum(each.duration for each in self.explained))
            found += f"; {total} of rhythm put down to the heart or breathing"
        found += f"; {phrases.duration(self.evaluated_s)} of {length} evaluated"
        if self.bridged_s:
            found += f", with lost samples bridged in {phrases.count(self.bridged_s, 'second')}"
        return found

    @property
    def failure(self) -> str | None:
        """Why no second could be evaluated, if that is so."""
        if self.evaluated_s:
            return None
        window = f"{self.model.window_s} s"
        cause = f"the recording is shorter than the model's {window} window"
        if len(self.trace) >= self.model.window_s:
            commonest = commonest_fault(faults_of(self.trace)).description
            commonest = "too coarse a resolution" if self.recording.is_coarse else commonest
            which = "its channels were never all" if self.needs_all else "no channel was"
            cause = f"{which} usable for the {window} that the model needs ({commonest})"
        return f"NO SECOND COULD BE EVALUATED: {cause}. This is not a finding of no seizures"

    @cached_property
    def shortfall(self) -> str | None:
        """What went unevaluated, if that is a material part but not all."""
        return None if self.failure else unevaluated_warning(self.evaluated, faults_of(self.trace))

    @cached_property
    def warnings(self) -> tuple[str, ...]:
        ch_names, settings = self.recording.montage.ch_names, self.model.manifest.front_end
        faults, notes = faults_of(self.trace), [*self.recording.notes, self.model.manifest.caution]
        if settings.own_filter and self.recording.sfreq / 2 < 0.9 * settings.bands_hz[0][1]:
            notes.append(
                f"the model reads up to {settings.bands_hz[0][1]:g} Hz, and a recording at "
                f"{float(self.recording.sfreq):g} Hz holds less"
            )
        if n_failed := int(not_finite(self.trace).sum()):
            notes.append(
                f"THE MODEL FAILED in {phrases.count(n_failed, 'second')}: its output on "
                f"{self.model.backend} was not a finite number, as when a large seizure overflows "
                "it. Run cotside doctor, and detect again with --backend cpu"
            )
        if settings.channels:
            notes.append(fixed_montage_warning(ch_names, faults, settings.fill))
        notes += [self.failure or self.shortfall, cancelled_warning(self.trace)]
        notes.append(standby_warning(self.trace))
        if not (self.failure or settings.channels):
            notes += channel_warnings(ch_names, faults, self.evaluated, settings)
        return tuple(filter(None, notes))


def analyse(
    recording: Recording,
    model: LoadedModel,
    *,
    threshold: float | None = None,
    progress: bool = False,
    on_channels: ChannelListener | None = None,
) -> Findings:
    """A file is a stream read quickly."""
    montage = recording.montage
    trace = blank_trace(0, np.zeros((recording.n_seconds, len(montage.channels)), np.uint8))
    events: list[Event] = []
    with about(recording.path or recording.name):
        detector = Detector(
            model,
            recording.sfreq,
            recording.ch_names,
            montage=montage.name,
            mains=recording.mains_hz,
            threshold=threshold,
        )
        listen_to_channels(detector, on_channels)
        with progress_bar(recording.name, recording.n_times, show=progress) as bar:
            for chunk in recording.chunks():
                update = detector.push(chunk)
                copy_rows(update.trace, trace)
                events += update.events
                bar.update(chunk.shape[1])
    events += detector.finish().events
    threshold = model.threshold if threshold is None else threshold
    return Findings(recording, model, threshold, trace, tuple(events), expert_sums(detector))
