"""The recordings under review, of which only a few are open at a time."""

import threading
from collections import OrderedDict
from collections.abc import Sequence
from concurrent.futures import CancelledError, Future
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property, partial

from cotside.labels.verdicts.listing import Listing
from cotside.labels.verdicts.store import VerdictStore
from cotside.model.loaded import LoadedModel
from cotside.review.analysis import Analysis
from cotside.review.blinding import Blinding
from cotside.review.exports import export_stems
from cotside.review.notes import DETECTED, NotedEvents
from cotside.review.open_recording import OpenRecording
from cotside.review.worklist import Worklist, unfinished
from cotside.support.errors import CotsideError

_MOST_OPEN = 4


@dataclass(frozen=True)
class PoolOptions:
    """If ``is_blind``, no page is sent anything that comes from the model or from other readers."""

    threshold: float | None = None
    ecg_resp: bool | None = None
    is_blind: bool = False
    reader: str = ""


class RecordingPool:
    """Recordings go by their fingerprints.

    ``failures`` are the name and the cause of each that could not be listed.
    """

    def __init__(
        self,
        store: VerdictStore,
        listings: Sequence[Listing],
        model: LoadedModel,
        options: PoolOptions,
        failures: Sequence[tuple[str, str]] = (),
    ) -> None:
        self.store, self.options, self._model, self.failures = store, options, model, failures
        self.listings = {listing.fingerprint: listing for listing in listings}
        self.blinding = Blinding(store, self.listings, options.reader, hides_all=options.is_blind)
        self._setting = f"{model.fingerprint} {options.threshold} {options.ecg_resp}"
        self.worklist = Worklist(store, self.listings, self._setting)
        self._open: OrderedDict[str, OpenRecording] = OrderedDict()
        self._lock = threading.Lock()

    @cached_property
    def stems(self) -> dict[str, str]:
        """What each recording's exports are named after."""
        return export_stems(self.store)

    def open(self, fingerprint: str) -> OpenRecording:
        if fingerprint not in self.listings:
            raise CotsideError("that recording is not in this review; load the page again")
        with self._lock:
            if fingerprint not in self._open:
                self._open[fingerprint] = self._open_anew(fingerprint)
            self._open.move_to_end(fingerprint)
            if len(self._open) > _MOST_OPEN:
                self._open.popitem(last=False)[1].close()
            return self._open[fingerprint]

    def prepare_next(self, fingerprint: str, reader: str) -> None:
        """While one recording is read, the model works through the reader's next."""
        items = self.worklist.items(reader, hides_all=self.options.is_blind)
        for following in unfinished(items, fingerprint):
            with suppress(CotsideError):  # The worklist tells of it.
                if following != fingerprint and self.open(following):
                    return

    def close(self) -> None:
        with self._lock:
            while self._open:
                self._open.popitem()[1].close()

    def _open_anew(self, fingerprint: str) -> OpenRecording:
        listing, options = self.listings[fingerprint], self.options
        self.worklist.errors.pop(fingerprint, None)
        try:
            opened = OpenRecording(
                self.store, listing, self._model, options.threshold, options.ecg_resp
            )
        except CotsideError as error:
            self.worklist.errors[fingerprint] = str(error)
            raise
        opened.analysis.add_done_callback(partial(self._note_outcome, fingerprint))
        return opened

    def _note_outcome(self, fingerprint: str, analysis: Future[Analysis]) -> None:
        if error := analysis.exception():
            if not isinstance(error, CancelledError):
                self.worklist.errors[fingerprint] = str(error)
            return
        findings = analysis.result().findings
        events = [(each.onset, each.onset + each.duration) for each in findings.events]
        detected = NotedEvents(self._setting, events if findings.evaluated_s else None)
        with suppress(CotsideError):  # The worklist then lacks a count.
            DETECTED.write(self.store, {fingerprint: detected})
