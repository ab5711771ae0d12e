"""The recordings under review, of which only a few are open at a time."""

import threading
from collections import OrderedDict
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property

from cotside.labels.verdicts.listing import Listing
from cotside.labels.verdicts.store import VerdictStore
from cotside.model.loaded import LoadedModel
from cotside.review.exports import export_stems
from cotside.review.opened import Opened
from cotside.support.errors import CotsideError

_MOST_OPEN = 4


@dataclass(frozen=True)
class DeskOptions:
    """If ``is_blind``, no page is sent anything that comes from the model or from other readers."""

    threshold: float | None = None
    ecg_resp: bool | None = None
    is_blind: bool = False
    reader: str = ""


class Desk:
    """Recordings go by their fingerprints. ``unexported`` have verdicts newer than their files."""

    def __init__(
        self,
        store: VerdictStore,
        listings: Sequence[Listing],
        model: LoadedModel,
        options: DeskOptions,
    ) -> None:
        self.store, self.options, self._model = store, options, model
        self.listings = {listing.fingerprint: listing for listing in listings}
        self.unexported: set[str] = set()
        self._open: OrderedDict[str, Opened] = OrderedDict()
        self._lock = threading.Lock()

    @cached_property
    def stems(self) -> dict[str, str]:
        """What each recording's exports are named after."""
        return export_stems(self.store)

    def open(self, fingerprint: str) -> Opened:
        if fingerprint not in self.listings:
            raise CotsideError("that recording is not in this review; load the page again")
        with self._lock:
            if fingerprint not in self._open:
                listing, options = self.listings[fingerprint], self.options
                self._open[fingerprint] = Opened(
                    self.store, listing, self._model, options.threshold, options.ecg_resp
                )
            self._open.move_to_end(fingerprint)
            if len(self._open) > _MOST_OPEN:
                self._open.popitem(last=False)[1].close()
            return self._open[fingerprint]

    def prepare_next(self, fingerprint: str) -> None:
        """While one recording is read, the model works through the one after it."""
        order = list(self.listings)
        for following in order[order.index(fingerprint) + 1 :][:1]:
            with suppress(CotsideError):  # The reader is told on getting there.
                self.open(following)

    def close(self) -> None:
        with self._lock:
            while self._open:
                self._open.popitem()[1].close()
