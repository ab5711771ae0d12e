"""From the paths given to ``cotside review`` to the recordings in its store."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import NamedTuple

from cotside.cli.inputs import gather
from cotside.labels.verdicts.listing import Listing, below, roots_for
from cotside.labels.verdicts.store import VerdictStore
from cotside.monitor.storage.kept import is_monitor_folder
from cotside.recording.options import ReadOptions
from cotside.recording.readers.formats import EDF_ENDINGS
from cotside.recording.readers.reader import digest_of
from cotside.review.notes import STAMPS, UNREADABLE, Unreadable
from cotside.review.sources import holds_recordings, list_recording, relisted
from cotside.support.console import complain, say
from cotside.support.errors import CotsideError, printable
from cotside.support.progress import tracked


class Enrolled(NamedTuple):
    """``failures`` are the name and the cause of each recording that could not be opened."""

    listings: list[Listing]
    failures: list[tuple[str, str]]


class _Candidate(NamedTuple):
    """``listing`` says where it is, as far as that is known before it is opened."""

    listing: Listing
    open: Callable[[], Listing]


def reviews_among(paths: Sequence[Path]) -> list[VerdictStore]:
    stores = (VerdictStore(path) for path in paths if not is_monitor_folder(path))
    return [each for each in stores if each.exists()]


def enrolled(
    paths: Sequence[Path], store: VerdictStore, reading: ReadOptions, join: bool
) -> Enrolled:
    """Another review among the paths brings its recordings and its verdicts.

    A file is opened only if it is new or has changed. One that fails is noted, and tried next time.
    """
    folder, reviews, failures = store.folder, reviews_among(paths), list[tuple[str, str]]()

    def fail(name: str, error: CotsideError) -> None:
        complain("error", error)
        failures.append((name, str(error)))

    candidates = [each for review in reviews for each in _listed(review, folder, reading)]
    candidates += _new(paths, folder, reading, join, partial(fail, "A folder"))
    kept, stamps = STAMPS.read(store), dict[str, str]()
    unchanged = {kept.get(e.fingerprint): e for e in store.listings()} if kept else {}
    found, unreadable = dict[str, Listing](), dict[str, Unreadable | None]()
    known_bad = UNREADABLE.read(store)
    for told, open_it in tracked(candidates, "Opening", len(candidates)):
        place, stamp = _place_and_stamp(folder, told)
        try:
            listing = (stamp and unchanged.get(stamp)) or open_it()
        except CotsideError as error:
            if not unreadable.get(place):
                fail(told.name, error)
            unreadable[place] = None if told.fingerprint else Unreadable(told, str(error))
            continue
        unreadable[place] = None
        if (first := found.setdefault(listing.fingerprint, listing)) is listing:
            stamps[listing.fingerprint] = stamp
        elif first.name != listing.name:
            say(f"{listing.name} is the same recording as {first.name}, and is shown once")
    if found:
        store.enrol(found.values())
        STAMPS.write(store, {key: each for key, each in stamps.items() if kept.get(key) != each})
        UNREADABLE.write(store, {k: v for k, v in unreadable.items() if known_bad.get(k) != v})
        for review in reviews:
            store.take_in(review, *found)
    return Enrolled(list(found.values()), failures)


def _listed(review: VerdictStore, out: Path, reading: ReadOptions) -> Iterator[_Candidate]:
    for listing in review.listings():
        root = (review.folder / listing.roots[0]).resolve()
        told = replace(listing, roots=roots_for(root, out))
        yield _Candidate(told, partial(relisted, review.folder, out, listing))
    for each in UNREADABLE.read(review).values():
        listing = each.listing
        roots = [(review.folder / root).resolve() for root in listing.roots]
        root = next((root for root in roots if (root / listing.path).exists()), roots[-1])
        how = listing.reading if reading == ReadOptions() else reading
        yield _candidate(out, root, root / listing.path, how, [root / p for p in listing.parts])


def _new(
    paths: Sequence[Path],
    out: Path,
    reading: ReadOptions,
    join: bool,
    fail: Callable[[CotsideError], None],
) -> Iterator[_Candidate]:
    searched = []
    for path in paths:
        if is_monitor_folder(path):
            yield _candidate(out, path, path, reading)
        elif not VerdictStore(path).exists() or holds_recordings(path):
            searched.append(path)
    roots = [path for path in searched if path.is_dir()]
    for path, parts in gather(searched, join, fail):
        root = next((each for each in roots if each in path.parents), path.parent)
        yield _candidate(out, root, path, reading, parts)


def _candidate(
    out: Path, root: Path, path: Path, reading: ReadOptions, parts: Sequence[Path] = ()
) -> _Candidate:
    name, *others = map(printable, below(root, [path, *parts]))
    plain = replace(reading, ecg_resp=None)
    told = Listing("", name, 0, plain, roots_for(root, out), name, tuple(others))
    return _Candidate(told, partial(list_recording, out, root, path, reading, parts))


def _place_and_stamp(out: Path, listing: Listing) -> tuple[str, str]:
    """Its stamp changes with its files or their reading. It is blank if they cannot tell."""
    root = out / listing.roots[0]
    files = [(root / each).resolve() for each in listing.parts or [listing.path]]
    place = printable(str(files[0]))
    if not all(file.suffix.lower() in EDF_ENDINGS and file.is_file() for file in files):
        return place, ""
    marks = [(file, (status := file.stat()).st_size, status.st_mtime_ns) for file in files]
    return place, digest_of([ascii((marks, listing.roots, listing.reading)).encode()])
