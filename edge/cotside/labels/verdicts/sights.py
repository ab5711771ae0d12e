"""What each reader has been shown of each recording. Facts are added, and never taken back."""

import sqlite3
import time
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from cotside.labels.verdicts.steps import BLIND, OWN, Step, folded_name

# Beside BLIND, the choice to read blind: that the model or other readers were shown, and the
# deliberate end of reading blind.
SEEN, UNBLINDED = "seen", "unblinded"
EVERYWHERE = ""  # In place of a recording, for the choice to read a whole review blind.


class SightFact(NamedTuple):
    """``reader`` is a folded name."""

    recording: str
    reader: str
    fact: str
    time: float


@dataclass(frozen=True)
class Sight:
    """Of one reader and one recording."""

    facts: frozenset[str] = frozenset()

    @property
    def is_hidden(self) -> bool:
        """Whether the model and the other readers must be kept from them."""
        return BLIND in self.facts and UNBLINDED not in self.facts

    @property
    def has_seen(self) -> bool:
        """If so, no verdict of theirs on it can be blind any more."""
        return not self.facts.isdisjoint((SEEN, UNBLINDED))


def facts_on(connection: sqlite3.Connection, recording: str) -> list[SightFact]:
    query = (
        "SELECT * FROM sights WHERE recording = ? UNION SELECT * FROM sights WHERE recording = ?"
    )
    return [SightFact(*row) for row in connection.execute(query, (recording, EVERYWHERE))]


def sight_of(facts: Iterable[SightFact], reader: str) -> Sight:
    name = folded_name(reader)
    return Sight(frozenset(each.fact for each in facts if each.reader == name))


def new_fact(recording: str, reader: str, fact: str) -> SightFact:
    return SightFact(recording, folded_name(reader), fact, time.time())


def record(connection: sqlite3.Connection, facts: Iterable[SightFact]) -> None:
    """Of one fact that is told twice, the earlier time stands."""
    connection.executemany(
        "INSERT INTO sights VALUES (?1, ?2, ?3, ?4) "
        "ON CONFLICT (recording, reader, fact) DO UPDATE SET time = ?4 WHERE ?4 < time",
        facts,
    )


def as_sighted(steps: Sequence[Step], facts: Iterable[SightFact]) -> list[Step]:
    """A step is not blind if its reader had seen the model by then, as in another folder."""
    shown = sorted((each for each in facts if each.fact != BLIND), key=lambda each: -each.time)
    since = {each.reader: each.time for each in shown}
    return [
        step._replace(basis=OWN)
        if since
        and step.basis == BLIND
        and step.time > since.get(folded_name(step.reader), step.time)
        else step
        for step in steps
    ]
