"""A review's folder as labelled recordings."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from cotside.labels.options import SHARED_RULES, LabelOptions
from cotside.labels.patients import PatientFinder
from cotside.labels.verdicts.listing import Listing
from cotside.labels.verdicts.panel import Panel
from cotside.labels.verdicts.steps import standing
from cotside.labels.verdicts.store import STORE, VerdictStore
from cotside.monitor.storage.kept import KeptEeg
from cotside.review.sources import Located, holds_recordings, locate
from cotside.support import phrases
from cotside.support.errors import CotsideError
from cotside.support.progress import tracked


@dataclass(frozen=True)
class Reviewed:
    """What a review holds of one recording."""

    listing: Listing
    panel: Panel


def is_review(folder: Path) -> bool:
    return (folder / STORE).is_file()


def reviewed_recordings(folder: Path) -> Iterator[tuple[Reviewed, Located, str]]:
    """Each that has a verdict, open, with its patient. The others may have gone."""
    store, own_patients = VerdictStore(folder), PatientFinder(folder)
    listings = store.listings()
    for listing in tracked(listings, f"Checking {folder}", len(listings)):
        steps = store.steps(listing.fingerprint)
        if not (standing(steps) or listing.is_monitor):
            continue
        located = locate(folder, listing)
        if listing.is_monitor:
            steps += store.lacks(VerdictStore(located.root), listing.fingerprint)
        if verdicts := standing(steps):
            panel = Panel(tuple(verdicts), int(located.reader.duration_s))
            yield Reviewed(listing, panel), located, _patient(listing, located, own_patients)


def review_notes(folder: Path, found: Sequence[Reviewed], options: LabelOptions) -> tuple[str, ...]:
    """What has no label. It is an error if nothing has one."""
    readers = sorted({name for each in found for name in each.panel.readers})
    if not found:
        raise CotsideError(f"{folder}: it has no verdict yet; give some with cotside review")
    if not (options.rule in SHARED_RULES or options.named_among(readers)):
        raise CotsideError(
            f"{folder}: it has no verdict by {options.rule}, only by {phrases.listed(readers)}; "
            "choose another --rule"
        )
    notes, used = [], {each.listing.fingerprint for each in found}
    if holds_recordings(folder):
        notes.append(f"it holds {STORE}, so its labels are those verdicts, and no table in it")
    listings = VerdictStore(folder).listings()
    if unread := [each.name for each in listings if each.fingerprint not in used]:
        notes.append(f"left out, as nobody gave a verdict on them: {phrases.some_of(unread, 10)}")
    if unread_s := sum(int(np.sum(~each.panel.read)) for each in found):
        whole = phrases.duration(sum(each.panel.n_seconds for each in found))
        notes.append(f"nobody read {phrases.duration(unread_s)} of {whole}, which has no label")
    return tuple(notes)


def _patient(listing: Listing, located: Located, own_patients: PatientFinder) -> str:
    """A table in the review's folder comes first. One monitor's log is one patient."""
    root, reader = located
    if own_patients.table:
        return own_patients(root if listing.is_monitor else root / listing.path)
    if not isinstance(reader, KeptEeg):
        return PatientFinder(root)(root / listing.path)
    if reader.stream.path:
        return PatientFinder(root)(root / reader.name)
    return f"{root.name}-{listing.fingerprint[:6]}"
