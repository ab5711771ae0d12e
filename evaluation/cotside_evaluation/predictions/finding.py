"""Which files of a folder hold the predictions for each recording."""

import re
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path

from cotside.api.naming import distinct_stems
from cotside.api.provenance import EARLIER
from cotside.support import phrases
from cotside.support.errors import CotsideError, about, warn
from cotside.support.files import stem_of
from cotside_evaluation.predictions.traces import trace_table
from cotside_trainer.data.cases import Case

TRACE, EVENTS = "trace", "events"
_NAME = re.compile(rf"(.+?)(?:_eeg)?(?:[_.-]({TRACE}|{EVENTS}))?\.(?:tsv|csv|txt|xlsx)")
_MOST_NAMES = 5


def find_predictions(folder: Path, cases: Sequence[Case]) -> list[dict[str, Path]]:
    """Each recording's trace, events, or both. What one of them has, all must have."""
    if not folder.is_dir():
        raise CotsideError("no such folder; name the one with the detector's tables")
    stems = [stem_of(case.path).casefold() for case in cases]
    longer = [each.casefold() for each in distinct_stems([case.path for case in cases])]
    tables, found = _tables(folder, {*stems, *longer}), []
    for case, stem, name in zip(cases, stems, longer, strict=True):
        own: dict[str, Path] = {}
        for kind in (TRACE, EVENTS):
            files = tables[name, kind] or _mirroring(tables[stem, kind], folder, case)
            files = _mirroring(files, folder, case) or files
            if len(files) > 1:
                raise CotsideError(
                    f"{_listed(files, folder)} could each be for {case.name}; keep one"
                )
            if files:
                own[kind] = files[0]
        found.append(own)
    kinds = [kind for kind in (TRACE, EVENTS) if any(kind in each for each in found)]
    for kind in kinds or [f"{TRACE} or {EVENTS}"]:
        if lacking := [c for c, own in zip(cases, found, strict=True) if kind not in own]:
            names = phrases.some_of([case.name for case in lacking], _MOST_NAMES)
            example = f"{stem_of(lacking[0].path)}_{kind.split()[0]}.tsv"
            raise CotsideError(
                f"no {kind} for {names}, and a missing prediction is not a finding of no seizure; "
                f"add a file such as {example}"
            )
    used = {file for own in found for file in own.values()}
    if len(used) < len(kinds) * len(cases):
        raise CotsideError("recordings of one name share a file; mirror their folders in this one")
    if unused := sorted({file for files in tables.values() for file in files} - used):
        warn(f"{folder}: not scored, as no recording has their names: {_listed(unused, folder)}")
    return found


def _tables(folder: Path, stems: set[str]) -> dict[tuple[str, str], list[Path]]:
    """By stem and kind. If a file has only a recording's name, its header tells the kind."""
    tables = defaultdict(list)
    for path in sorted(filter(Path.is_file, folder.rglob("*"))):
        parts = path.relative_to(folder).parts
        is_aside = EARLIER in parts[:-1] or any(part.startswith((".", "~$")) for part in parts)
        if not is_aside and (named := _NAME.fullmatch(path.name.casefold())):
            stem, kind = named.groups()
            if not kind and stem in stems:
                with about(path):
                    kind = TRACE if trace_table(path) else EVENTS
            if kind:
                tables[stem, kind].append(path)
    return tables


def _mirroring(files: Sequence[Path], folder: Path, case: Case) -> list[Path]:
    """Those that lie in folders named as the recording's own are."""
    places = ((file, file.relative_to(folder).parts[:-1]) for file in files)
    return [file for file, at in places if at and case.path.parent.parts[-len(at) :] == at]


def _listed(files: Sequence[Path], folder: Path) -> str:
    return phrases.listed((file.relative_to(folder).as_posix() for file in files), _MOST_NAMES)
