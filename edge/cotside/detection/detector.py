"""The streaming detector. A file and a live stream both go through it."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from cotside.conditioning.faults import Fault
from cotside.conditioning.front_end import Block, FrontEnd
from cotside.conditioning.windows import Span, Windows
from cotside.detection.events import Event, EventTracker
from cotside.detection.second_look import SecondLook
from cotside.detection.standby import Standby
from cotside.detection.trace import (
    CANCELLED,
    ON_STANDBY,
    Trace,
    blank_trace,
    bridged_seconds,
    causes_as_stored,
    join,
)
from cotside.model.model import ModelLike, as_loaded
from cotside.model.occlusion import channel_scores
from cotside.recording.chains import AS_RECORDED
from cotside.recording.montage import choose_montage, unrecognised
from cotside.recording.polygraphy import polygraphy_rows
from cotside.recording.recording import exact_rate
from cotside.recording.sources import check_names, check_samples
from cotside.support import phrases
from cotside.support.errors import CotsideError, warn
from cotside.support.limits import MAX_STEP_S
from cotside_kernels.arrays import Bools, Floats, Integers, keep_freed_memory
from cotside_kernels.jit import kernel

ChannelListener: TypeAlias = Callable[[slice, Sequence[str], Floats], None]
_ATTRIBUTE_EVERY_S, _LISTEN_EVERY_S = 5, 2
_SUSPICIOUS = 0.25  # A lower probability is not worth a second look.


@dataclass(frozen=True)
class Update:
    """What a chunk brought.

    Attributes:
        trace: The rows of the seconds that the chunk completed.
        events: The events that have ended since the last update.
        ongoing: The event under way, as far as it is known, or None.
    """

    trace: Trace
    events: tuple[Event, ...]
    ongoing: Event | None


class Detector:
    """Detects seizures in a stream. Any chunking gives the same trace, in constant memory.

    Args:
        model: A path to a ``.cotside`` bundle, a loaded ``Model``, or None for the default model.
        sfreq: The sampling rate in hertz.
        ch_names: The label of each row of a chunk. ECG and respiration are recognised by
            theirs, and other rows that are not EEG are ignored.
        montage: Replaces the model's choice of montage.
        mains: 50 or 60, to look for that mains frequency alone.
        threshold: Replaces the model's threshold.
        ecg_resp: Whether ECG and respiration may explain a rhythm away, if the model uses them.
    """

    def __init__(
        self,
        model: ModelLike,
        sfreq: float | Fraction,
        ch_names: Sequence[str],
        *,
        montage: str | None = None,
        mains: int | None = None,
        threshold: float | None = None,
        ecg_resp: bool = True,
    ) -> None:
        self._model = as_loaded(model)
        keep_freed_memory()
        settings = self._model.manifest.front_end
        rate, labels = exact_rate(sfreq), check_names(ch_names)
        self._montage = choose_montage(labels, settings.montage_for(montage or None))
        if unknown := phrases.listed(unrecognised(labels, self._montage)):
            text = f"not scored: {unknown}; in ch_names, give each that is EEG its electrode's name"
            warn(text)
        self._front_end = FrontEnd(settings, rate, self._montage, mains)
        events = self._model.manifest.events
        events = events if threshold is None else replace(events, threshold=threshold)
        self._tracker = EventTracker(events, settings.window_s, self.channels)
        self._threshold = events.threshold
        leads = polygraphy_rows(labels, self._montage) if ecg_resp and settings.ecg_resp else []
        self._second_look = SecondLook(leads, rate, settings) if leads else None
        self._n_signals, self._step = len(labels), int(MAX_STEP_S * rate)
        self._windows = Windows(settings.window_s, self._front_end.sfreq, self.channels)
        self._features = self._own_features = self._model.features.stream()
        self._standby, self._spare_features = None, (0, self._features)
        if not settings.channels and self._montage.name != AS_RECORDED:
            used = [labels[row] for row in self._montage.inputs]
            self._standby = Standby(settings, rate, used, self.channels, mains)
        self._expert_sums = np.zeros(len(self._model.manifest.experts))
        self._listener: ChannelListener | None = None
        self._n_seconds = 0
        self._finished = False

    @property
    def channels(self) -> tuple[str, ...]:
        """The channels of the montage in use."""
        return self._montage.ch_names

    def push(self, chunk: ArrayLike) -> Update:
        """Take the next ``(len(ch_names), n_times)`` samples in µV. Mark lost samples with NaN."""
        if self._finished:
            raise CotsideError("this detector has finished; make a new one for the next stream")
        samples = check_samples(chunk, self._n_signals)
        traces = []
        for start in range(0, samples.shape[1], self._step):
            part = samples[:, start : start + self._step]
            if self._second_look:
                self._second_look.push(part)
            if block := self._front_end.push(part):
                traces.append(self._score(block))
        return self._update(traces)

    def finish(self) -> Update:
        """End the stream, and with it an event that is still under way."""
        self._finished = True
        self._tracker.finish()
        return self._update([])

    def _update(self, traces: list[Trace]) -> Update:
        trace = join(
            traces or [blank_trace(self._n_seconds, np.empty((0, len(self.channels)), np.uint8))]
        )
        return Update(trace, self._tracker.take_ended(), self._tracker.ongoing)

    def _score(self, block: Block) -> Trace:
        trace = blank_trace(self._n_seconds, block.faults)
        has_signal = np.empty(len(block.faults), np.bool_)
        _count_channels(block.ready, block.faults, trace.n_channels, has_signal)
        bridged_seconds(trace)[:] = block.is_bridged
        causes_as_stored(trace)[block.is_cancelled] = CANCELLED
        self._n_seconds += len(has_signal)
        for span in self._spans(block, trace, has_signal):
            if not span.ch_names:
                probabilities = features = np.full(len(span.windows), np.nan)
            else:
                features = self._features(span)
                probabilities = self._probabilities(features, span)
                if n_experts := len(self._expert_sums):
                    self._expert_sums += features[:, 1 : 1 + n_experts].sum(axis=0)
            for index, probability in enumerate(probabilities.tolist()):
                row = span.rows.start + index
                if not math.isnan(probability):
                    cleaned = None
                    if self._second_look and probability >= _SUSPICIOUS:
                        probability, cleaned = self._look_again(span, index, probability, trace)
                    trace.probability[row] = self._tracker.score(probability)
                    self._attribute(int(trace.onset[row]), span, index, features[index], cleaned)
                    continue
                if trace.n_channels[row]:
                    fault = Fault.NOT_FINITE if self._model.has_network else Fault.DEGENERATE
                    trace.n_channels[row], block.faults[row], has_signal[row] = 0, fault, False
                    causes_as_stored(trace)[row] &= ~np.uint8(ON_STANDBY)
                self._tracker.skip(has_signal=bool(has_signal[row]))
        return trace

    def _spans(self, block: Block, trace: Trace, has_signal: Bools) -> Iterator[Span]:
        """The montage's or the standby's. While each is at hand, ``_features`` is its stream."""
        is_spare, spares = self._standby(block) if self._standby else (np.zeros(0, np.bool_), {})
        for row in is_spare.nonzero()[0].tolist():
            # Where the montage still scores, a standby that warms up has no part in the row.
            if row in spares or not block.ready[row].any():
                causes_as_stored(trace)[row] |= ON_STANDBY
                has_signal[row] = True
        for span in self._windows(block):
            if span.ch_names or not spares:
                self._features = self._own_features
                yield span
                continue
            for row in range(span.rows.start, span.rows.stop):
                spare, pairing = spares.get(row, (replace(span, windows=span.windows[:1]), 0))
                if pairing and pairing != self._spare_features[0]:
                    self._spare_features = pairing, self._model.features.stream()
                self._features, trace.n_channels[row] = self._spare_features[1], len(spare.ch_names)
                yield replace(spare, rows=slice(row, row + 1))

    def _probabilities(self, features: Floats, span: Span) -> Floats:
        return self._model.on_channels(self._model.classify(features), len(span.ch_names))

    def _look_again(
        self, span: Span, index: int, probability: float, trace: Trace
    ) -> tuple[float, Floats | None]:
        """The probability without what the leads explain, and that window, if it is lower."""
        assert self._second_look
        row, model = span.rows.start + index, self._model
        second = int(trace.onset[row])
        if found := self._second_look.cleaned(second, span.windows[index, 0], span.ch_names):
            window, cause = found[0][np.newaxis], found[1]
            lower = float(self._probabilities(model.features(window[np.newaxis]), span)[0])
            if lower < probability:
                causes_as_stored(trace)[row] += cause * (lower < self._threshold <= probability)
                return lower, window
        return probability, None

    def _attribute(
        self, second: int, span: Span, index: int, features: Floats, cleaned: Floats | None
    ) -> None:
        """Tell an open event, and any listener, what each channel scores alone."""
        is_for_event = self._tracker.rows_open % _ATTRIBUTE_EVERY_S == 1
        listener = None if second % _LISTEN_EVERY_S else self._listener
        if not (is_for_event or listener):
            return
        if (scores := self._scores_alone(span, index, features, cleaned)) is not None:
            if is_for_event:
                self._tracker.attribute(span.ch_names, scores)
            if listener:
                listener(slice(second, second + _LISTEN_EVERY_S), span.ch_names, scores)

    def _scores_alone(
        self, span: Span, index: int, features: Floats, cleaned: Floats | None
    ) -> Floats | None:
        """None if the model cannot tell."""
        model = self._model
        if cleaned is not None:
            return channel_scores(model, cleaned)
        if (alone := getattr(self._features, "alone", None)) or features.ndim > 1:
            return model.classify(alone(index) if alone else features[:, np.newaxis])
        return channel_scores(model, span.windows[index]) if model.features.can_occlude else None


@kernel
def _count_channels(ready: Bools, faults: Integers, n_scored: Integers, has_signal: Bools) -> None:
    for second in range(len(faults)):
        n_scored[second], has_signal[second] = 0, False
        for channel in range(faults.shape[1]):
            if not faults[second, channel]:
                n_scored[second] += ready[second, channel]
                has_signal[second] = True


def listen_to_channels(detector: Detector, listener: ChannelListener | None) -> None:
    """It is given rows of the trace, the channels scored in them, and what each scored alone."""
    detector._listener = listener


def expert_sums(detector: Detector) -> tuple[float, ...]:
    """The weight of each expert of a mixture, added up over the windows scored so far."""
    return tuple(detector._expert_sums.tolist())
