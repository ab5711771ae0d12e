"""Finding the labels that belong to each recording of a data folder."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from functools import cache
from itertools import product
from pathlib import Path

from cotside.labels.advice import counted, ignored_note
from cotside.labels.annotated import annotated_labels, annotation_marks
from cotside.labels.helsinki import helsinki_files
from cotside.labels.labels import Interval, LabelFile, Labels, Target, combine, recording_key
from cotside.labels.options import LabelOptions
from cotside.labels.reader import NO_HEADER, annotations_of, read_label_file
from cotside.recording.readers.formats import ZIP
from cotside.recording.readers.joined import JoinedReader
from cotside.recording.readers.packed import archive_of, list_zip
from cotside.recording.readers.reader import Reader
from cotside.support import phrases
from cotside.support.errors import CotsideError, about
from cotside.support.files import stem_of
from cotside_trainer.data.reader_files import reader_files

_NAMED = "(_events|_labels|_seizures)"
# Data sets keep one table in several forms. The first of these that is there counts.
_OWN_TABLES = (
    rf"{_NAMED}?\.(tsv|csv|txt)|_annotations\.(edf|bdf)",
    rf"{_NAMED}?\.xlsx",
    r"\.csv_bi",
    r"\.tse_bi",
    r"\.tse",
)
_SHARED_TABLE = re.compile(
    r"(labels|seizures)\.(tsv|csv|txt|xlsx)|.*-summary\.txt|seizures-list-.*\.txt"
)
_LIKE_LABELS = re.compile(
    rf".*({_NAMED}\.(tsv|csv|txt|xlsx?)|_annotations\.[eb]df|\.(csv_bi|tse.*))"
)
_LABEL_ENDINGS = "tsv|csv|txt|xlsx?|ods|numbers|lbl|lbl_bi|seizures"
_MOST_LISTED = 10


class LabelFinder:
    """Recognises the layout, recording by recording.

    A recording with no labels is an error: it is never taken to be free of seizures.
    """

    def __init__(
        self, root: Path, recordings: Callable[[], Iterable[Reader]], options: LabelOptions
    ) -> None:
        self._root, self._recordings, self._options = root, recordings, options
        self._read = cache(lambda path: read_label_file(path, options))
        self._names = cache(_names_in)
        self._reader_files = cache(lambda stem, folder: reader_files(stem, self._names(folder)))
        self._has_annotated_seizures = cache(self._any_annotated_seizure)
        self._used: dict[Path, set[str]] = defaultdict(set)

    def __call__(self, reader: Reader) -> Labels:
        target = Target.of(reader)
        if tables := self._tables(reader):
            labels = combine(tables, target)
            return replace(labels, notes=(*labels.notes, *self._passed_over(reader, tables[0])))
        if isinstance(reader, JoinedReader) and any(self._tables(p.reader) for p in reader.parts):
            return self._of_parts(reader)
        if not self._has_annotated_seizures():
            raise self._unlabelled(reader)
        labels = combine([annotations_of(reader, self._options)], target)
        if not any(labels.experts.values()) and (unread := self._unread(reader)):
            raise CotsideError(
                f"{reader.path}: its labels may be in {unread}, which is not read; put them beside "
                f"it as {stem_of(Path(reader.name))}_events.csv"
            )
        note = "it has no annotation at all, and was taken as free of seizures"
        return labels if labels.marks else replace(labels, notes=(note,))

    def texts(self, reader: Reader) -> list[str]:
        """Of its table's rows, or else of its annotations."""
        target = Target.of(reader)
        if tables := self._tables(reader):
            return [mark.text for mark in combine(tables, target).marks]
        parts = reader.parts if isinstance(reader, JoinedReader) else []
        own = [mark.text for mark in annotation_marks(reader, self._options)]
        return own + [text for part in parts for text in self.texts(part.reader)]

    def unrelated(self, others: Iterable[Path]) -> list[Path]:
        """The files that were not read as labels, and do not look like any."""
        return [path for path in others if path not in self._used and not _is_like_labels(path)]

    def doubts(self, others: Sequence[Path]) -> list[str]:
        """Once every recording has been asked for: the labels that went to none of them."""
        notes = []
        names = [path.name for path in others if path not in self._used and _is_like_labels(path)]
        if names:
            notes.append(
                f"not used as labels: {phrases.listed(names, _MOST_LISTED)} (no recording has that "
                "name, or another file has its labels)"
            )
        for path, keys in self._used.items():
            if absent := [key for key in self._read(path).recordings if key and key not in keys]:
                listed = phrases.listed(absent, _MOST_LISTED)
                notes.append(f"{path.name} also has labels for {listed}, which are not here")
        return notes

    def _tables(self, reader: Reader) -> list[LabelFile]:
        assert reader.path
        tables = [self._read(path) for path in self._table_paths(reader.path)]
        tables = tables or self._readers_tables(reader.path)
        for table in tables:
            self._used[table.path].add(recording_key(reader.name))
        return tables

    def _readers_tables(self, recording: Path) -> list[LabelFile]:
        """One for each of several readers: the recording's own, or those of all recordings."""
        own = [(stem_of(recording).casefold(), recording.parent)]
        shared = product(("labels", "seizures"), dict.fromkeys((recording.parent, self._root)))
        for stem, folder in (*own, *shared):
            files = self._reader_files(stem, folder)
            tables = [
                replace(t, reader=name) for name, p in files.items() if (t := self._if_table(p))
            ]
            is_own = (stem, folder) in own
            if len(tables) > 1 and (is_own or any(each.names(recording.name) for each in tables)):
                return tables
        return []

    def _if_table(self, path: Path) -> LabelFile | None:
        try:
            return self._read(path)
        except CotsideError as error:
            if str(error).endswith(NO_HEADER):
                return None
            raise

    def _table_paths(self, recording: Path) -> list[Path]:
        if own := self._own_table(recording):
            return [own]
        for folder in filter(Path.is_dir, dict.fromkeys((recording.parent, self._root))):
            if experts := helsinki_files(folder):
                return experts
            for name, path in self._names(folder).items():
                if _SHARED_TABLE.fullmatch(name) and self._read(path).names(recording.name):
                    return [path]
        return []

    def _own_table(self, recording: Path) -> Path | None:
        stem, names = stem_of(recording).casefold(), self._names(recording.parent)
        own = {
            name.removeprefix(stem): path for name, path in names.items() if name.startswith(stem)
        }
        if "_trace.tsv" in own:  # These are then detections, and not labels.
            own.pop("_events.tsv", None)
            own.pop("_annotations.edf", None)
        for endings in _OWN_TABLES:
            found = [path for ending, path in own.items() if re.fullmatch(endings, ending)]
            if len(found) > 1:
                listed = " and ".join(path.name for path in found)
                raise CotsideError(f"{recording}: both {listed} could be its labels; keep one")
            if found:
                return found[0]
        return None

    def _of_parts(self, reader: JoinedReader) -> Labels:
        """Each file has labels of its own, timed from its own start."""
        found = [(part.onset_s, self(part.reader)) for part in reader.parts]
        experts: dict[str, set[Interval]] = {name: set() for name in found[0][1].experts}
        for onset_s, labels in found:
            if labels.experts.keys() != experts.keys():
                raise CotsideError(f"{reader.path}: its files have different experts; omit --join")
            for name, spans in labels.experts.items():
                experts[name] |= {Interval(first + onset_s, end + onset_s) for first, end in spans}
        return Labels(
            {name: tuple(sorted(spans)) for name, spans in experts.items()},
            marks=tuple(mark for _, labels in found for mark in labels.marks),
            notes=tuple(dict.fromkeys(note for _, labels in found for note in labels.notes)),
        )

    def _unread(self, reader: Reader) -> str | None:
        """A file of its name, beside it or in its zip, that looks like labels."""
        assert reader.path
        stem = re.escape(stem_of(reader.path).casefold())
        pattern = rf"{stem}(\.edf)?({_NAMED}|_annotations)?\.({_LABEL_ENDINGS})"
        names = self._names(reader.path.parent)
        beside = [n for n in names if names[n].suffix.lower() not in (".tsv", ".csv", ".txt")]
        if (archive := archive_of(reader.path)) and archive.suffix.lower() == ZIP:
            beside += [each.name.casefold() for each in list_zip(archive).others]
        return next((name for name in beside if re.fullmatch(pattern, name)), None)

    def _passed_over(self, reader: Reader, table: LabelFile) -> list[str]:
        try:
            texts = counted((mark.text for mark in annotation_marks(reader, self._options)), 10)
        except CotsideError:
            texts = "they cannot be read"
        note = f"{table.path.name} has its labels, so its annotations were ignored: {texts}"
        return [note] if texts else []

    def _unlabelled(self, reader: Reader) -> CotsideError:
        assert reader.path
        stem = stem_of(reader.path)
        has_results = f"{stem}_trace.tsv".casefold() in self._names(reader.path.parent)
        remedy = (
            f"put {stem}_{'labels' if has_results else 'events'}.tsv beside it, with the columns "
            '"start" and "end" and no rows if it has no seizure'
        )
        if not reader.path.parent.is_dir():
            remedy = "unpack the zip, or list its recordings in a labels.csv at the folder's top"
        marks = [m for each in self._recordings() for m in annotation_marks(each, self._options)]
        if ignored := ignored_note(marks, marks, self._options):
            named = " matches --seizure-label" if self._options.seizure_labels else " is a seizure"
            remedy += f". No annotation in the folder{named}: {ignored.partition(': ')[2]}"
        return CotsideError(f"{reader.path}: no labels were found for it; {remedy}")

    def _any_annotated_seizure(self) -> bool:
        for reader in self._recordings():
            with about(reader.path):
                if any(annotated_labels(reader, self._options).experts.values()):
                    return True
        return False


def _names_in(folder: Path) -> dict[str, Path]:
    """Nothing, for a folder inside a zip."""
    paths = sorted(folder.iterdir()) if folder.is_dir() else []
    return {path.name.casefold(): path for path in paths}


def _is_like_labels(path: Path) -> bool:
    name = path.name.casefold()
    return bool(_LIKE_LABELS.fullmatch(name) or _SHARED_TABLE.fullmatch(name))
