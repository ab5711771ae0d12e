"""Whether a sender's EEG is this patient's.

A stream's name and ``source_id`` need not be unique, and its ``uid`` changes whenever its program
starts. So a new ``uid`` is followed only if nothing about it is in doubt, or a person confirms it.
"""

import datetime as dt
import time
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

from cotside.support import phrases
from cotside.support.errors import quoted

FIRST, RESTARTED, CONFIRMED, TWIN = "first", "restarted", "confirmed", "twin"
_LONGEST_ABSENCE_S = 15 * 60
_CLOCK_ERROR_S = 0.25


@dataclass(frozen=True)
class Sender:
    """``description`` is a digest. ``began`` is a Unix time on this computer's clock, if known."""

    uid: str
    source_id: str
    hostname: str
    description: str = ""
    began: float | None = None

    def resembles(self, other: "Sender") -> bool:
        return (self.source_id, self.hostname) == (other.source_id, other.hostname)

    def __str__(self) -> str:
        source_id = f"source_id {quoted(self.source_id)}" if self.source_id else "no source_id"
        text = f"computer {quoted(self.hostname)}, {source_id}"
        if self.began is None:
            return text
        return f"{text}, started {dt.datetime.fromtimestamp(self.began):%d %b %H:%M:%S}"


@dataclass(frozen=True)
class Sighting:
    """A sender that was followed from ``time`` on, or a ``TWIN`` that ran beside it."""

    time: float
    role: str
    sender: Sender


class Senders:
    """One patient's senders. ``keep`` is given each new sighting, for the log.

    ``heard`` is when the followed one last sent EEG. ``offers`` are those that wait for a person.
    A log may be older than its sightings, and know only a ``source_id``. ``strangers`` may be other
    babies', unless it is the very sender, ``inherited``, that the cot's last patient had.
    """

    def __init__(
        self,
        keep: Callable[[Sighting], None],
        sightings: Iterable[Sighting] = (),
        heard: float | None = None,
        source_id: str | None = None,
        strangers: Iterable[Sender] = (),
        inherited: str | None = None,
    ) -> None:
        self._strangers, self._inherited = set(strangers), inherited
        self._keep, self._sightings, self._source_id = keep, list(sightings), source_id
        self._confirmed: str | None = None
        self.heard = heard
        self.offers: Sequence[Sender] = ()

    @property
    def latest(self) -> Sighting | None:
        """Of the followed sender."""
        return next((each for each in reversed(self._sightings) if each.role != TWIN), None)

    @property
    def sightings(self) -> list[Sighting]:
        return list(self._sightings)

    @property
    def is_new_patient(self) -> bool:
        return self.latest is None and self._source_id is None

    def is_followed(self, uid: str) -> bool:
        return self.latest is not None and self.latest.sender.uid == uid

    def confirm(self, uid: str) -> bool:
        """Any thread may. False if that sender is no longer on offer."""
        is_offered = any(each.uid == uid for each in self.offers)
        if is_offered:
            self._confirmed = uid
        return is_offered

    def doubt(self, sender: Sender, namesakes: Sequence[Sender]) -> str | None:
        """Why it may be another patient's, if it may. ``namesakes`` are all that are there now."""
        if self.is_followed(sender.uid) or sender.uid == self._confirmed:
            return None
        latest = self.latest
        if self.is_new_patient:
            if len(namesakes) > 1:
                return "is one of several"
            is_known = sender.uid != self._inherited and any(map(sender.resembles, self._strangers))
            return "has run beside another of its name" if is_known else None
        if sender.source_id != (latest.sender.source_id if latest else self._source_id):
            return "differs in its source_id"
        if not sender.source_id:
            return "has no source_id to know it by"
        if sum(each.source_id == sender.source_id for each in namesakes) > 1:
            return "shares its source_id with another"
        return self._doubt_of_restart(sender, latest) if latest else None

    def follow(self, sender: Sender) -> None:
        self.offers = ()
        if not self.is_followed(sender.uid):
            is_confirmed = sender.uid == self._confirmed and not self.is_new_patient
            self._add(CONFIRMED if is_confirmed else RESTARTED if self.latest else FIRST, sender)
            self.heard = time.time()

    def saw_beside(self, namesakes: Iterable[Sender]) -> None:
        """These ran while the followed sender did, and are never forgotten."""
        for sender in namesakes:
            if self.latest and not self._has_twin(sender):
                self._add(TWIN, sender)

    def saw_running(self, sender: Sender) -> None:
        """One that began while the followed sender was heard is a twin, seen then or not."""
        heard, began = self.heard, sender.began
        if heard and began and began < heard - _CLOCK_ERROR_S and not self.is_followed(sender.uid):
            self.saw_beside([sender])

    def saw_together(self, namesakes: Sequence[Sender]) -> None:
        """Where a new patient has had a choice, the last one left is still no answer."""
        if self.is_new_patient and len(namesakes) > 1:
            self._strangers, self._inherited = self._strangers | {*namesakes}, None

    def _doubt_of_restart(self, sender: Sender, latest: Sighting) -> str | None:
        heard = max(self.heard or 0, latest.time)
        if sender.hostname != latest.sender.hostname:
            return "comes from another computer"
        if sender.description != latest.sender.description:
            return "describes itself differently"
        if self._has_twin(sender):
            return "cannot be told from another that ran at the same time"
        if sender.began is None:
            return "does not tell when it started"
        if sender.began < heard - _CLOCK_ERROR_S:
            return "was already running beside this patient's"
        if time.time() - heard > _LONGEST_ABSENCE_S:
            return f"comes after over {phrases.duration(_LONGEST_ABSENCE_S)} without EEG"
        return None

    def _has_twin(self, sender: Sender) -> bool:
        return any(each.role == TWIN and each.sender.resembles(sender) for each in self._sightings)

    def _add(self, role: str, sender: Sender) -> None:
        self._sightings.append(Sighting(time.time(), role, sender))
        self._keep(self._sightings[-1])
