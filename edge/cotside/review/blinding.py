"""What the one who asks may be shown. Showing the model or other readers is always recorded."""

from collections import defaultdict
from collections.abc import Collection, Iterable

from cotside.labels.verdicts.sights import EVERYWHERE, SEEN, UNBLINDED, Sight
from cotside.labels.verdicts.steps import BLIND, folded_name
from cotside.labels.verdicts.store import VerdictStore
from cotside.support.errors import CotsideError


class Blinding:
    """A request that names nobody is the ``reader``'s, if the command named one.

    Otherwise it could be anybody's, so it is shown nothing once a blind reader has been here.
    """

    def __init__(
        self, store: VerdictStore, recordings: Collection[str], reader: str, *, hides_all: bool
    ) -> None:
        self._store, self._reader, self._hides_all = store, reader, hides_all
        self._recordings, self._signed = recordings, {folded_name(reader)} - {""}
        self.has_blind_reader = hides_all

    def is_terminal_blind(self, *, was_served: bool) -> bool:
        """Whether a blind reader may be at it. Until the page is told a name, anybody may be."""
        facts: dict[str, dict[str, set[str]]] = defaultdict(lambda: defaultdict(set))
        for each in self._store.sight_facts():
            if each.reader in self._signed or (was_served and not self._signed):
                facts[each.reader][each.recording].add(each.fact)
        return self.has_blind_reader or any(
            Sight(frozenset(own[key] | own[EVERYWHERE])).is_hidden
            for own in facts.values()
            for key in self._recordings
        )

    def reader_of(self, named: str) -> str:
        return named.strip() or self._reader

    def sign_in(self, reader: str, *, is_blind: bool) -> None:
        self._signed.add(folded_name(reader))
        if is_blind or self._hides_all:
            self._store.note_sight([EVERYWHERE], reader, BLIND)
            self.has_blind_reader = True

    def hides(self, recording: str, named: str, *, is_asked: bool = False) -> bool:
        """If not, the reader counts from now on as having seen."""
        is_asked = is_asked or self._hides_all
        if not (reader := self.reader_of(named)):
            return is_asked or self.has_blind_reader
        sight = self._store.sight(recording, reader)
        is_hidden = is_asked or sight.is_hidden
        if (fact := BLIND if is_hidden else SEEN) not in sight.facts:
            self._store.note_sight([recording], reader, fact)
        self.has_blind_reader |= is_hidden
        return is_hidden

    def end(self, recordings: Iterable[str], reader: str) -> None:
        if self._hides_all:
            raise CotsideError("this review was started with --blind; start it without")
        self._store.note_sight(recordings, reader, UNBLINDED)
