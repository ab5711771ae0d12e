"""From the paths that a user names to recordings, results and logs, each with its patient."""

import os
import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from cotside.api.naming import distinct_stems
from cotside.api.provenance import EARLIER, Origin
from cotside.labels.patients import PatientFinder
from cotside.labels.verdicts.listing import Listing
from cotside.labels.verdicts.steps import Step, Verdict, reader_name, standing
from cotside.labels.verdicts.store import EXPORTS, VerdictStore
from cotside.monitor.storage.closing import CLOSED
from cotside.monitor.storage.history import setup_in
from cotside.monitor.storage.kept import is_monitor_folder
from cotside.monitor.storage.results import stem_for
from cotside.recording.readers.companions import header_of
from cotside.recording.readers.finding import (
    common_name,
    is_collection,
    joined_recordings,
    natural_order,
    survey,
)
from cotside.recording.readers.opening import open_reader
from cotside.review.notes import UNREADABLE
from cotside.review.sources import locate
from cotside.support import phrases
from cotside.support.errors import CotsideError, about
from cotside.support.files import name_of, stem_of

RECORDING, RESULT, MONITOR = "recording", "result", "monitor"
TRACE_ENDING = "_trace.tsv"
_NUMBERED = re.compile(r"eeg\d+")  # It names a patient only within one folder, as in Helsinki's.


@dataclass(frozen=True)
class CohortMember:
    """One recording. A result's ``path`` is its trace. A ``failure`` is known before scoring."""

    kind: str
    path: Path
    patient: str
    parts: tuple[Path, ...] = ()
    listing: Listing | None = None
    steps: tuple[Step, ...] = ()
    failure: str | None = None

    @property
    def verdicts(self) -> tuple[Verdict, ...]:
        """Two reviews may spell one reader's name differently."""
        names = sorted({step.reader for step in self.steps})
        spelt = {name: reader_name(name, names) for name in names}
        return tuple(standing([step._replace(reader=spelt[step.reader]) for step in self.steps]))


@dataclass
class Roll:
    """What was found. A recording that is named twice, or beside its results, counts once.

    Reviews are taken last, so that nothing depends on the order of the paths.
    """

    out: Path
    join: bool = False
    warnings: list[str] = field(default_factory=list)
    _members: dict[Path, CohortMember] = field(default_factory=dict)
    _finders: dict[Path, PatientFinder] = field(default_factory=dict)
    _origins: dict[Path, Path] = field(default_factory=dict)
    _checksums: dict[Path, str] = field(default_factory=dict)
    _reviews: dict[Path, Path] = field(default_factory=dict)
    _roots: dict[str, dict[Path, Path]] = field(default_factory=dict)

    def gather(self, paths: Sequence[Path]) -> list[CohortMember]:
        loose = []
        for path in paths:
            with about(path):
                if not path.exists():
                    raise CotsideError("no such file or folder; check the path")
                if is_collection(path):
                    self._add_folder(path)
                elif path.name.endswith(TRACE_ENDING):
                    self._add_results(path.parent, [path])
                else:
                    loose.append(header_of(path))
        if self.join and len(loose := sorted(loose, key=natural_order)) > 1:
            self._add_recording(common_name(loose).parent, common_name(loose), loose)
        else:
            for path in loose:
                self._add_recording(path.parent, path, is_named=True)
        self._add_reviews()
        for patient, roots in self._roots.items():
            if len(roots) > 1 and not patient.startswith("sub-"):
                self.warnings.append(
                    f"{patient} is in {phrases.listed(sorted(map(str, roots.values())))}, and was "
                    "taken for one patient; if they are several, name them in patients.tsv"
                )
        scored = self._results_of_members()
        members = [each for key, each in self._members.items() if key not in scored]
        return _apart(_without_parts(members), self._origins, self.warnings)

    def _results_of_members(self) -> set[Path]:
        """The traces of recordings that are here, even if these have moved since."""
        scored = {trace for trace, origin in self._origins.items() if origin in self._members}
        traces = {self._origins[each].name: each for each in self._checksums.keys() - scored}
        named = {self._origins[each] for each in scored}
        here = {
            _checksum_of(each, traces[key.name])
            for key, each in self._members.items()
            if each.kind == RECORDING and key.name in traces and key not in named
        }
        return scored | {trace for trace, checksum in self._checksums.items() if checksum in here}

    def _add_folder(self, root: Path) -> None:
        n_before, folders = len(self._members), [*self._folders(root)] if root.is_dir() else []
        logs = [each for each in folders if is_monitor_folder(each)]
        reviews = [each for each in folders if VerdictStore(each).exists() and each not in logs]
        for folder in logs:
            self._add_monitor(folder, root)
        ours = {*logs, *(each / EXPORTS for each in reviews), self.out}
        traces = (p for each in folders if each not in logs for p in each.glob(f"*{TRACE_ENDING}"))
        self._add_results(root, sorted(traces, key=natural_order))
        try:
            found = survey(root)
        except CotsideError:
            if len(self._members) == n_before and not (logs or reviews):
                raise
        else:
            ours = {
                each.resolve() for each in ours if each.resolve() != root.resolve() or each in logs
            }
            files = [p for p in found.recordings if ours.isdisjoint(p.resolve().parents)]
            self.warnings += [f"{root}: {each}" for each in found.warnings] if files else []
            groups = (
                joined_recordings(root, files) if self.join and files else {p: [] for p in files}
            )
            for path, parts in groups.items():
                self._add_recording(root, path, parts)
        self._reviews |= {folder.resolve(): folder for folder in reviews}

    def _folders(self, root: Path) -> Iterator[Path]:
        for name, below, _ in os.walk(root):
            yield (folder := Path(name))
            wanted = (each for each in below if each != EARLIER and not each.startswith("."))
            below[:] = sorted(
                each for each in wanted if (folder / each).resolve() != self.out.resolve()
            )

    def _add_recording(
        self, root: Path, path: Path, parts: Sequence[Path] = (), *, is_named: bool = False
    ) -> None:
        patient = self._patient(root, path, may_lack=is_named)
        if patient != stem_of(path) and path.resolve() not in self._members:
            self._roots.setdefault(patient, {})[root.resolve()] = root
        self._add(CohortMember(RECORDING, path, patient, tuple(parts)))

    def _add_results(self, root: Path, traces: Sequence[Path]) -> None:
        """A result belongs to the patient of its recording, where that is known."""
        names = {
            each: each.with_name(each.name.removesuffix(TRACE_ENDING) + ".edf") for each in traces
        }
        for trace, name in names.items():
            noted = Origin.read(name.with_name(f".{name.stem}_origin.json"), trace)
            self._origins[trace.resolve()] = (Path(noted.path) if noted else name).resolve()
            if noted:
                self._checksums[trace.resolve()] = noted.recording
        origins = {each: self._origins[each.resolve()] for each in traces}
        moved = {origin for each, origin in origins.items() if origin != names[each].resolve()}
        top = Path(os.path.commonpath([each.parent for each in moved])) if moved else root
        for trace, origin in origins.items():
            is_moved = origin in moved and not self._finder(root).table
            patient = (
                self._patient(top, origin, may_lack=True)
                if is_moved
                else self._patient(root, names[trace])
            )
            self._add(CohortMember(RESULT, trace, patient))

    def _add_monitor(self, folder: Path, root: Path, steps: Sequence[Step] = ()) -> None:
        """A replay is its file's patient. Any other log is named after its folder."""
        cot = folder.parents[1] if folder.parent.name == CLOSED else folder
        patient = name_of(cot) if cot == folder else f"{name_of(cot)} {folder.name}"
        try:
            if not (setup := setup_in(folder)):
                return
            if self._finder(root).table:
                patient = self._patient(root, folder)
            elif setup.stream.is_replay:
                patient = stem_for(setup.stream)
            own = VerdictStore(folder).steps(setup.stream.fingerprint)
        except CotsideError as error:
            self._add(CohortMember(MONITOR, folder, patient, failure=str(error)))
        else:
            self._add(CohortMember(MONITOR, folder, patient, steps=(*own, *steps)))

    def _add_reviews(self) -> None:
        """Each reader may have had a copy of their own. One copy takes the verdicts of all."""
        copies: dict[str | Path, list[CohortMember]] = defaultdict(list)
        for _, folder in sorted(self._reviews.items()):
            for each in self._in_review(folder):
                copies[(each.listing and each.listing.fingerprint) or each.path].append(each)
        for own in copies.values():
            best = min(own, key=lambda e: (bool(e.failure), e.path.resolve() not in self._members))
            self._add(replace(best, steps=tuple(step for each in own for step in each.steps)))

    def _in_review(self, folder: Path) -> Iterator[CohortMember]:
        """A file that the review could not open is tried again, and so gets its reason."""
        store = VerdictStore(folder)
        for listing in store.listings():
            steps = tuple(store.steps(listing.fingerprint))
            try:
                root, failure = locate(folder, listing).root, None
            except CotsideError as error:
                root, failure = (folder / listing.roots[-1]).resolve(), str(error)
            if listing.is_monitor and not failure:
                self._add_monitor(root, folder, steps)
                continue
            yield replace(self._listed(folder, root, listing), steps=steps, failure=failure)
        for unreadable in UNREADABLE.read(store).values():
            listing = unreadable.listing
            roots = [(folder / each).resolve() for each in listing.roots]
            root = next((each for each in roots if (each / listing.path).exists()), roots[-1])
            yield self._listed(folder, root, listing)

    def _listed(self, review: Path, root: Path, listing: Listing) -> CohortMember:
        path, parts = root / listing.path, tuple(root / each for each in listing.parts)
        patient = self._patient(review if self._finder(review).table else root, path)
        return CohortMember(RECORDING, path, patient, parts, listing)

    def _add(self, member: CohortMember) -> None:
        key = member.path.resolve()
        if known := self._members.get(key):
            listing, steps = member.listing or known.listing, known.steps + member.steps
            member = replace(known, listing=listing, steps=steps, failure=member.failure)
        self._members[key] = member

    def _patient(self, root: Path, path: Path, *, may_lack: bool = False) -> str:
        try:
            return self._finder(root).for_study(path)
        except CotsideError:
            if may_lack:
                return stem_of(path)
            raise

    def _finder(self, root: Path) -> PatientFinder:
        if root not in self._finders:
            self._finders[root] = PatientFinder(root)
        return self._finders[root]


def _checksum_of(member: CohortMember, trace: Path) -> str | None:
    try:
        origin = Origin.of(open_reader(member.path, member.parts), trace)
    except (CotsideError, OSError):  # Scoring it gives the reason.
        return None
    return origin.recording if origin else None


def _without_parts(members: list[CohortMember]) -> list[CohortMember]:
    """A file of a joined recording is not there again, unless it has verdicts of its own."""
    whose = {part.resolve(): each.patient for each in members for part in each.parts}
    owners = (whose.get(each.path.resolve()) if not each.parts else None for each in members)
    return [
        replace(each, patient=owner or each.patient)
        for each, owner in zip(members, owners, strict=True)
        if each.steps or not owner
    ]


def _apart(
    members: list[CohortMember], origins: Mapping[Path, Path], warnings: list[str]
) -> list[CohortMember]:
    """Lone files and cots that share only a name are different patients, named by their folders.

    A result lies where its recording does. Beside a recording of its name, it is that patient's.
    """
    recorded = {each.patient for each in members if each.kind == RECORDING}
    places, namesakes = dict[Path, Path](), defaultdict[str, dict[Path, None]](dict)
    for each in members:
        path = origins.get(each.path.resolve(), each.path)
        stem, patient = stem_of(path), each.patient
        is_lone = patient == stem or (_NUMBERED.fullmatch(patient) and stem.startswith(patient))
        is_lone = is_lone and not (each.kind == RESULT and patient in recorded)
        if is_lone and not (each.parts or patient.startswith("sub-")):
            places[each.path] = path.resolve().parent / f"{patient}.edf"
            namesakes[patient][places[each.path]] = None
    shared = {patient: own for patient, own in namesakes.items() if len(own) > 1}
    clashing = [place for own in shared.values() for place in own]
    names = dict(zip(clashing, distinct_stems(clashing), strict=True))
    if shared:
        warnings.append(
            f"files or cots named {phrases.listed(sorted(shared), 10)} lie in several folders, "
            "and were taken for different patients; patients.tsv can say otherwise"
        )
    return [
        replace(each, patient=names.get(places.get(each.path, each.path), each.patient))
        for each in members
    ]
