"""What a review remembers beside its verdicts, so that it carries on where it was."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Generic, TypeVar

import msgspec

from cotside.labels.verdicts.listing import Listing
from cotside.labels.verdicts.schema import REMEDY, transaction
from cotside.labels.verdicts.store import VerdictStore
from cotside.support.errors import CotsideError

Noted = TypeVar("Noted")


@dataclass(frozen=True)
class Notes(Generic[Noted]):
    """One kind of note in the store, by key. Changing a note's fields changes that format."""

    kind: str
    form: type[Noted]

    def read(self, store: VerdictStore) -> dict[str, Noted]:
        if not store.exists():
            return {}
        with transaction(store.path) as connection:
            query = "SELECT key, document FROM notes WHERE kind = ? ORDER BY rowid"
            rows = connection.execute(query, (self.kind,)).fetchall()
        try:
            return {key: msgspec.json.decode(str(text), type=self.form) for key, text in rows}
        except msgspec.MsgspecError:
            raise CotsideError(
                f"{store.path}: a note of {self.kind} is damaged; {REMEDY}"
            ) from None

    def write(self, store: VerdictStore, notes: Mapping[str, Noted | None]) -> None:
        """None removes one. The last to be written is read last."""
        if not notes:
            return
        with transaction(store.path, writing=True) as connection:
            for key, note in notes.items():
                connection.execute("DELETE FROM notes WHERE kind = ? AND key = ?", (self.kind, key))
                if note is not None:
                    row = self.kind, key, msgspec.json.encode(note).decode()
                    connection.execute("INSERT INTO notes VALUES (?, ?, ?)", row)


@dataclass(frozen=True)
class ChosenModel:
    """With no ``threshold``, the model's own."""

    fingerprint: str
    name: str
    threshold: float | None
    ecg_resp: bool | None
    time: float


@dataclass(frozen=True)
class Place:
    reader: str
    recording: str
    second: float


@dataclass(frozen=True)
class NotedEvents:
    """The events under a ``setting`` of the model; None if no second could be evaluated."""

    setting: str
    events: list[tuple[float, float]] | None


@dataclass(frozen=True)
class Unreadable:
    """Its listing has no fingerprint."""

    listing: Listing
    cause: str


MODEL = Notes("model", ChosenModel)
PLACES = Notes("place", Place)
DETECTED = Notes("detected", NotedEvents)
UNREADABLE = Notes("unreadable", Unreadable)
STAMPS = Notes("stamp", str)
