"""The verdicts of a review: one SQLite file, to which steps are only ever added."""

import secrets
import sqlite3
import time
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import msgspec

from cotside.labels.labels import SLACK_S
from cotside.labels.verdicts.listing import Listing
from cotside.labels.verdicts.schema import REMEDY, transaction
from cotside.labels.verdicts.sights import (
    EVERYWHERE,
    SEEN,
    Sight,
    SightFact,
    as_sighted,
    facts_on,
    new_fact,
    record,
    sight_of,
)
from cotside.labels.verdicts.staleness import ALL_FILES, set_stale, stale_in, write_notice
from cotside.labels.verdicts.steps import (
    BASES,
    BLIND,
    CLEAN,
    KINDS,
    OWN,
    UNDO,
    WITHDRAW,
    Step,
    Verdict,
    in_force,
    reader_name,
    standing,
    with_reach,
)
from cotside.support.errors import CotsideError, check_option
from cotside.support.files import make_folder
from cotside.support.stored import decode_document, encode_document

STORE, EXPORTS, CACHE = "review.sqlite", "reviewed", "review-cache"
_LISTING_VERSION = 1
_COLUMNS = ", ".join(Step._fields)


class OvertakenError(CotsideError):
    """The same reader has changed that stretch somewhere else, as in another tab."""


class Change(NamedTuple):
    """What a reader asks for: a kind of verdict or ``WITHDRAW``, and any ends that it moves."""

    action: str
    onset_s: float
    end_s: float
    basis: str = OWN
    former: tuple[float, float] | None = None


class VerdictStore:
    """Each call is one transaction, on the disk when it returns. Any thread or process may call.

    A recording is given by its fingerprint. ``seen`` is how many of its steps the caller knew of.
    """

    def __init__(self, folder: Path) -> None:
        self.folder, self.path = folder, folder / STORE

    def exists(self) -> bool:
        return self.path.is_file()

    def is_of_first_version(self) -> bool:
        if not self.exists():
            return False
        with transaction(self.path) as connection:
            return bool(connection.execute("PRAGMA user_version").fetchone() == (1,))

    def enrol(self, listings: Iterable[Listing]) -> None:
        """Makes the store if need be. A recording that is known gets its present place."""
        make_folder(self.folder)
        with transaction(self.path, writing=True, creating=True) as connection:
            for listing in listings:
                connection.execute(
                    "INSERT INTO recordings VALUES (?1, ?2) "
                    "ON CONFLICT (fingerprint) DO UPDATE SET document = ?2 WHERE document != ?2",
                    (listing.fingerprint, encode_document(listing, _LISTING_VERSION).decode()),
                )

    def listings(self) -> list[Listing]:
        with transaction(self.path) as connection:
            rows = connection.execute("SELECT document FROM recordings ORDER BY rowid")
            return [_listing(document) for (document,) in rows]

    def listing(self, recording: str) -> Listing | None:
        if not self.exists():
            return None
        with transaction(self.path) as connection:
            return _listed(connection, recording)

    def readers(self) -> list[str]:
        with transaction(self.path) as connection:
            return _readers(connection)

    def step_counts(self) -> dict[str, int]:
        with transaction(self.path) as connection:
            return dict(connection.execute("SELECT recording, count(*) FROM steps GROUP BY 1"))

    def steps(self, recording: str) -> list[Step]:
        """In the order in which this store got them."""
        return self.steps_of([recording])[recording]

    def steps_of(self, recordings: Iterable[str]) -> dict[str, list[Step]]:
        if not self.exists():
            return {recording: [] for recording in recordings}
        with transaction(self.path) as connection:
            return {recording: _steps(connection, recording) for recording in recordings}

    def verdicts(self, recording: str) -> list[Verdict]:
        return standing(self.steps(recording))

    def add(
        self,
        recording: str,
        reader: str,
        changes: Iterable[Change],
        *,
        model: str | None = None,
        seen: int | None = None,
    ) -> list[Step]:
        """All of them or none. None is stored as blind once the reader has seen the model."""
        with transaction(self.path, writing=True) as connection:
            if not (listing := _listed(connection, recording)):
                raise CotsideError(f"{self.path}: the recording is no longer in it; start again")
            reader = reader_name(reader, _readers(connection))
            has_seen = sight_of(facts_on(connection, recording), reader).has_seen
            changes = [
                c._replace(basis=OWN) if has_seen and c.basis == BLIND else c for c in changes
            ]
            steps = [
                _step(change, reader, moment, model, listing.duration_s)
                for change, moment in zip(changes, _moments(connection, recording), strict=False)
            ]
            unseen = [] if seen is None else _steps(connection, recording, seen)
            if any(old.reader == reader and old.touches(new) for old in unseen for new in steps):
                raise OvertakenError(f"{reader} has just judged that stretch on another page")
            if any(step.action == CLEAN for step in steps):
                steps = with_reach(_steps(connection, recording), steps)
            facts = {BLIND if step.basis == BLIND else SEEN for step in steps}
            self._append(connection, recording, steps)
            record(connection, (new_fact(recording, reader, fact) for fact in facts))
            return steps

    def undo(self, recording: str, reader: str, *, seen: int | None = None) -> Step | None:
        """Takes back the reader's last step that is in force, and returns it."""
        with transaction(self.path, writing=True) as connection:
            reader, steps = reader_name(reader, _readers(connection)), _steps(connection, recording)
            if seen is not None and any(step.reader == reader for step in steps[seen:]):
                raise OvertakenError(f"{reader} has just given a verdict on another page")
            last = next((step for step in in_force(steps)[::-1] if step.reader == reader), None)
            if last:
                moment = next(_moments(connection, recording))
                undoing = last._replace(uid=_uid(), time=moment, action=UNDO, undoes=last.uid)
                self._append(connection, recording, [undoing])
            return last

    def sight(self, recording: str, reader: str) -> Sight:
        with transaction(self.path) as connection:
            return sight_of(facts_on(connection, recording), reader)

    def sight_facts(self) -> list[SightFact]:
        with transaction(self.path) as connection:
            return [SightFact(*row) for row in connection.execute("SELECT * FROM sights")]

    def note_sight(self, recordings: Iterable[str], reader: str, fact: str) -> None:
        with transaction(self.path, writing=True) as connection:
            record(connection, (new_fact(each, reader_name(reader), fact) for each in recordings))

    def stale(self) -> dict[str, str]:
        """For each recording whose exports are out of date, which of them are."""
        with transaction(self.path) as connection:
            return stale_in(connection)

    def note_stale(self, recordings: Iterable[str], files: str) -> None:
        with transaction(self.path, writing=True) as connection:
            rows = ((recording, files) for recording in recordings)
            connection.executemany("INSERT OR IGNORE INTO stale VALUES (?, ?)", rows)
            write_notice(connection, self.folder / EXPORTS)

    def note_export(self, recording: str, n_steps: int, left: str | None) -> None:
        """Its first ``n_steps`` are exported, but for any files that are ``left``."""
        with transaction(self.path, writing=True) as connection:
            is_overtaken = bool(_steps(connection, recording, n_steps))
            files = ALL_FILES if is_overtaken else left
            set_stale(connection, self.folder / EXPORTS, recording, files)

    def lacks(self, other: "VerdictStore", recording: str) -> list[Step]:
        """The steps that only the other store has, with readers' names as they are spelt here."""
        known, readers = {step.uid for step in self.steps(recording)}, self.readers()
        steps = (step for step in other.steps(recording) if step.uid not in known)
        return [step._replace(reader=reader_name(step.reader, readers)) for step in steps]

    def take_in(self, other: "VerdictStore", *recordings: str) -> None:
        """In any order and however often, it comes to the same. So one spelling of a name wins."""
        if not other.exists() or other.path.samefile(self.path):
            return
        known = {step.uid for own in self.steps_of(recordings).values() for step in own}
        lacking = {
            recording: [step for step in theirs if step.uid not in known]
            for recording, theirs in other.steps_of(recordings).items()
        }
        wanted, ours = {*recordings, EVERYWHERE}, set(self.sight_facts())
        facts = [
            each for each in other.sight_facts() if each.recording in wanted and each not in ours
        ]
        if not (facts or any(lacking.values())):
            return
        with transaction(self.path, writing=True) as connection:
            record(connection, facts)
            for recording, steps in lacking.items():
                self._append(connection, recording, steps)
            names = _readers(connection)
            spellings = [(reader_name(name, names), name) for name in names]
            connection.executemany(
                "UPDATE steps SET reader = ?1 WHERE reader = ?2 AND ?1 != ?2", spellings
            )

    def _append(
        self, connection: sqlite3.Connection, recording: str, steps: Sequence[Step]
    ) -> None:
        marks = ", ?" * len(Step._fields)
        connection.executemany(
            f"INSERT OR IGNORE INTO steps (recording, {_COLUMNS}) VALUES (?{marks})",
            [(recording, *step) for step in steps],
        )
        if steps:
            set_stale(connection, self.folder / EXPORTS, recording, ALL_FILES)


def _listing(document: str) -> Listing:
    return decode_document(str(document).encode(), Listing, _LISTING_VERSION, REMEDY)


def _listed(connection: sqlite3.Connection, recording: str) -> Listing | None:
    query = "SELECT document FROM recordings WHERE fingerprint = ?"
    row = connection.execute(query, (recording,)).fetchone()
    return _listing(row[0]) if row else None


def _readers(connection: sqlite3.Connection) -> list[str]:
    return [name for (name,) in connection.execute("SELECT DISTINCT reader FROM steps ORDER BY 1")]


def _steps(connection: sqlite3.Connection, recording: str, first: int = 0) -> list[Step]:
    query = f"SELECT {_COLUMNS} FROM steps WHERE recording = ? ORDER BY number LIMIT -1 OFFSET ?"
    try:
        steps = msgspec.convert(
            connection.execute(query, (recording, first)).fetchall(), list[Step]
        )
    except msgspec.ValidationError as error:
        raise sqlite3.DatabaseError(error) from None
    if not {step.action for step in steps} <= {*KINDS, WITHDRAW, UNDO}:
        raise sqlite3.DatabaseError("a step has an unknown action")
    return as_sighted(steps, facts_on(connection, recording))


def _moments(connection: sqlite3.Connection, recording: str) -> Iterator[float]:
    """Times for new steps. Their order decides, so they rise even if the clock is set back."""
    query = "SELECT max(time) FROM steps WHERE recording = ?"
    moment = connection.execute(query, (recording,)).fetchone()[0] or 0
    while True:
        yield (moment := max(time.time(), moment + 1e-6))


def _step(change: Change, reader: str, moment: float, model: str | None, duration_s: float) -> Step:
    check_option("verdict", change.action, (*KINDS, WITHDRAW))
    check_option("basis", change.basis, BASES)
    span = _within(change.onset_s, change.end_s, duration_s)
    former = _within(*change.former, duration_s) if change.former else (None, None)
    return Step(_uid(), reader, moment, change.action, *span, change.basis, model, *former)


def _within(onset_s: float, end_s: float, duration_s: float) -> tuple[float, float]:
    if not (0 <= onset_s < min(end_s, duration_s) and end_s <= duration_s + SLACK_S):
        raise CotsideError(
            f"a verdict runs from {onset_s:g} s to {end_s:g} s; it must start before it ends, "
            f"within the recording's {duration_s:g} s"
        )
    return float(onset_s), float(min(end_s, duration_s))


def _uid() -> str:
    return secrets.token_hex(12)
