"""Giving verdicts from Python."""

import os
from collections.abc import Iterable, Mapping
from pathlib import Path

from cotside.labels.verdicts.steps import KINDS, OWN
from cotside.labels.verdicts.store import Change, VerdictStore
from cotside.recording.options import ReadOptions
from cotside.review.sources import list_recording
from cotside.support.errors import CotsideError, check_option, warn


def add_verdicts(
    review: str | os.PathLike[str],
    recording: str | os.PathLike[str],
    reader: str,
    verdicts: Iterable[tuple[float, float, str]],
    *,
    basis: str = OWN,
    unit: str | None = None,
    channel_map: Mapping[str, str] | None = None,
) -> None:
    """Add verdicts to a review, as its page does. All of them are stored, or none.

    Args:
        review: The review's folder. It is made if need be.
        recording: The path of a file, or of a monitor's folder.
        reader: The name of the person or the program that gives them.
        verdicts: The onset and the end of each in seconds, and ``seizure``, ``artefact``,
            ``not_seizure``, ``unsure`` or ``clean``.
        basis: What led to them: the model's ``event`` or ``near_miss``, the reader's ``own`` search
            with the model in view, or a ``blind`` one without it. An ``adjudication``
            overrules the readers, whose verdicts are kept.
        unit: ``uV``, ``mV``, ``V`` or ``nV``, if the header does not say.
        channel_map: New names for labels that are not recognised, as ``{"Ch1": "C3"}``.

    Raises:
        CotsideError: If the recording, the review or one of the verdicts cannot be used.
    """
    try:
        changes = [Change(kind, float(onset), float(end), basis) for onset, end, kind in verdicts]
    except (TypeError, ValueError):
        raise CotsideError('give each verdict as (onset, end, kind): (60, 95, "seizure")') from None
    for change in changes:
        check_option("verdict", change.action, KINDS)
    store, path = VerdictStore(Path(review)), Path(recording)
    reading = ReadOptions(unit=unit, channel_map=channel_map or {})
    listing = list_recording(store.folder, path.parent, path, reading)
    if listing.is_monitor or not store.listing(listing.fingerprint):
        store.enrol([listing])
    steps = store.add(listing.fingerprint, reader, changes)
    if any(step.basis != basis for step in steps):
        warn(f"{reader} has seen the model's view of {path.name}, so these are not stored as blind")
