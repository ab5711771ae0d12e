"""What one patient's log knew of other babies' EEG, which the next patient must not be given."""

from collections.abc import Iterable, Sequence
from dataclasses import astuple, dataclass
from functools import partial
from pathlib import Path

from cotside.monitor.sources.senders import TWIN, Sender, Senders, Sighting
from cotside.monitor.sources.source import Whose
from cotside.monitor.storage.history import History
from cotside.monitor.storage.log import Log
from cotside.support.errors import about
from cotside.support.files import staged
from cotside.support.stored import decode_document, encode_document

FORMAT_VERSION = 1
HANDOVER = "handover.json"
_MOST_FILES = 100_000


@dataclass(frozen=True)
class Handover:
    """``twins`` ran beside the last patient's LSL sender, whose uid is ``followed``.

    ``files`` has the uid of each followed file that was an earlier patient's.
    """

    twins: tuple[Sender, ...] = ()
    followed: str | None = None
    files: tuple[str, ...] = ()

    def after_log(self, history: History) -> "Handover":
        return self.after(history.sightings(), dict(history.table("files")))

    def after(self, sightings: Sequence[Sighting], own_files: Iterable[str]) -> "Handover":
        followed = [each.sender.uid for each in sightings if each.role != TWIN]
        twins = tuple(each.sender for each in sightings if each.role == TWIN)
        files = *self.files, *own_files
        last = followed[-1] if twins and followed else None
        return Handover(twins, last, tuple(dict.fromkeys(files))[-_MOST_FILES:])

    def write(self, folder: Path) -> None:
        if self == Handover():
            (folder / HANDOVER).unlink(missing_ok=True)
            return
        with staged(folder / HANDOVER) as draft:
            draft.write_bytes(encode_document(self, FORMAT_VERSION))


def read_handover(folder: Path) -> Handover:
    path = folder / HANDOVER
    if not path.exists():
        return Handover()
    with about(path):
        remedy = "delete it, and check whose EEG the monitor then takes"
        return decode_document(path.read_bytes(), Handover, FORMAT_VERSION, remedy)


def whose_of(log: Log, handover: Handover) -> Whose:
    """For the patient of this log, to which all that is learnt is added."""

    def keep(sighting: Sighting) -> None:
        log.append("senders", sighting.time, sighting.role, *astuple(sighting.sender))

    with log.history() as history:
        files = dict(history.table("files")) if history else {}
        if history:
            source_id = history.setup.stream.identity
            senders = Senders(keep, history.sightings(), history.last_scored_time(), source_id)
        else:
            senders = Senders(keep, strangers=handover.twins, inherited=handover.followed)
    return Whose(senders, files, partial(log.put, "files"), frozenset(handover.files))
