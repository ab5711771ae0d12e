"""A recording under review. Its EEG can be read at once, while the model works through."""

import threading
from concurrent.futures import CancelledError, Future
from dataclasses import replace
from functools import cached_property

import numpy as np

from cotside.detection.trace import faults_of
from cotside.labels.verdicts.listing import Listing
from cotside.labels.verdicts.store import CACHE, VerdictStore
from cotside.model.loaded import LoadedModel
from cotside.monitor.storage.history import open_history
from cotside.monitor.storage.kept import KeptEeg
from cotside.monitor.storage.results import logged_findings, logged_scorers
from cotside.recording.chains import AS_RECORDED
from cotside.recording.options import ReadOptions
from cotside.recording.sources import from_reader
from cotside.report import aeeg
from cotside.results.findings import ScoringModel
from cotside.review.analysis import Analysis, analysis_of
from cotside.review.montages import viewings_of
from cotside.review.sources import locate
from cotside.support.stretches import stretches


class OpenRecording:
    """``recording`` is as the model reads it, and ``shown`` has every electrode and lead.

    A monitor's folder is shown with its own model, and the trace and events that it logged.
    """

    def __init__(
        self,
        store: VerdictStore,
        listing: Listing,
        model: LoadedModel,
        threshold: float | None = None,
        ecg_resp: bool | None = None,
    ) -> None:
        self.store, self.listing, self._threshold = store, listing, threshold
        self._root, self.reader = locate(store.folder, listing)
        reading = listing.reading
        self._scorers: list[ScoringModel] = []
        if isinstance(self.reader, KeptEeg):
            with open_history(self._root) as history:
                self._scorers = logged_scorers(history)
            self.model = self._scorers[0].model
            self.recording = self.reader.recording
            if self.reader.duration_s > listing.duration_s:  # Its monitor is still running.
                store.enrol([replace(listing, duration_s=self.reader.duration_s)])
        else:
            wanted = model.manifest.front_end.reading(replace(reading, ecg_resp=ecg_resp))
            self.model, self.recording = model, from_reader(self.reader, wanted)
        self.shown = from_reader(self.reader, _everything(reading))
        self.viewings = viewings_of(self.shown, self.recording.montage.name)
        self.progress, self._is_closed = 0.0, False
        self.analysis: Future[Analysis] = Future()
        self._thread = threading.Thread(target=self._work, name="analysis", daemon=True)
        self._thread.start()

    def model_at(self, second: int) -> LoadedModel:
        return [self.model, *(each.model for each in self._scorers if each.first <= second)][-1]

    @cached_property
    def gaps(self) -> list[tuple[float, float]]:
        """The stretches of a second or more in which there is no EEG to read."""
        recording, found, first = self.recording, list[tuple[int, int]](), 0
        for chunk in recording.chunks():
            is_lost = np.asarray(np.isnan(chunk[: recording.n_eeg]).all(axis=0))
            for start, stop in stretches(is_lost):
                joins = found and found[-1][1] == first + start
                found.append((found.pop()[0] if joins else first + start, first + stop))
            first += chunk.shape[1]
        sfreq = float(recording.sfreq)
        return [(start / sfreq, stop / sfreq) for start, stop in found if stop - start >= sfreq]

    def close(self) -> None:
        self._is_closed = True
        self._thread.join()

    def take_in_bedside(self) -> None:
        """A monitor's page keeps its verdicts in the monitor's folder, wherever the review is."""
        if self.listing.is_monitor:
            self.store.take_in(VerdictStore(self._root), self.listing.fingerprint)

    def _work(self) -> None:
        cache = self.store.folder / CACHE / f"{self.listing.fingerprint}.npz"
        try:
            analysis = analysis_of(self.recording, self.model, self._threshold, cache, self._tell)
            self.analysis.set_result(
                self._logged(analysis) if self.listing.is_monitor else analysis
            )
        except Exception as error:  # Whoever asks for the result is told.
            self.analysis.set_exception(error)

    def _tell(self, progress: float) -> None:
        if self._is_closed:
            raise CancelledError
        self.progress = progress

    def _logged(self, analysis: Analysis) -> Analysis:
        """The log has no score for each channel, so those are from the EEG that was kept.

        They are the first model's, and blank where another scored.
        """
        with open_history(self._root) as history:
            findings = logged_findings(history, self.recording.n_seconds)
        notes = tuple(dict.fromkeys((*self.recording.notes, *findings.recording.notes)))
        findings = replace(findings, recording=replace(self.recording, notes=notes))
        amplitudes, montage = analysis.amplitudes_uv, self.recording.montage
        if kept_eeg := findings.kept_eeg:
            channels = aeeg.choose_channels(montage, faults_of(findings.trace))
            amplitudes = {montage.ch_names[k]: kept_eeg.amplitudes[:, k] for k in channels}
        for rows, scorer in findings.scorers:
            if scorer.model.fingerprint != self.model.fingerprint:
                analysis.channel_scores[rows] = np.nan
        return Analysis(findings, analysis.channel_scores, amplitudes)


def _everything(reading: ReadOptions) -> ReadOptions:
    montage = AS_RECORDED if reading.montage == AS_RECORDED else None
    return replace(reading, montage=montage, ecg_resp=True)
