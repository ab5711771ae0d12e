"""Writing the files for one recording."""

import warnings
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path

from cotside.api.provenance import Origin, continues, move_aside
from cotside.recording.edf.annotations import Annotation
from cotside.recording.edf.reader import EdfFile
from cotside.recording.readers.reader import Reader
from cotside.recording.szcore import write_events
from cotside.report.trends import Trends
from cotside.results.findings import Findings
from cotside.results.trace_table import write_trace
from cotside.support.errors import CotsideError, CotsideWarning
from cotside.support.files import InputFiles, staged
from cotside.support.stretches import stretches

_NONE_EVALUATED, _PART_EVALUATED = "NOT_EVALUATED.txt", "PARTLY_EVALUATED.txt"
_OPTIONAL = "report.html", "annotations.edf", _NONE_EVALUATED, _PART_EVALUATED


def _warn(text: str) -> None:
    warnings.warn(text, CotsideWarning, stacklevel=4)


@dataclass(frozen=True)
class Outputs:
    folder: Path
    stem: str
    report: bool = True
    annotations: bool = False

    def path(self, ending: str) -> Path:
        return self.folder / f"{self.stem}_{ending}"

    @property
    def _note(self) -> Path:
        return self.folder / f".{self.stem}_origin.json"

    def check(self, inputs: InputFiles) -> None:
        """Refuse to replace an input, or the experts' labels that BIDS keeps under our name."""
        wanted = {"report.html": self.report, "annotations.edf": self.annotations}
        endings = ["events.tsv", *(ending for ending in wanted if wanted[ending])]
        inputs.protect(map(self.path, [*endings, "trace.tsv", _NONE_EVALUATED, _PART_EVALUATED]))
        for path in map(self.path, endings):
            if path.exists() and not self.path("trace.tsv").exists():
                raise CotsideError(
                    f"{path} exists and is not an earlier result, so it may hold labels; "
                    "remove it or choose another --out"
                )

    def write(
        self,
        findings: Findings,
        source: Reader | None = None,
        *,
        progress: bool = False,
        warn: Callable[[str], None] = _warn,
        trends: Trends | None = None,
    ) -> list[Path]:
        """No file appears until all are complete, and no earlier result stays beside them.

        Those of another recording are moved aside, and ``warn`` is told where to. ``source`` is
        what the findings are of, if they cover the whole of it.
        """
        recording = findings.recording
        self.check(InputFiles(filter(None, (recording.path, findings.model.path))))
        events = [(e.onset, e.duration, e.confidence, e.channels) for e in findings.events]
        writers: dict[str, Callable[[Path], object]] = {
            "events.tsv": lambda path: write_events(
                path, events, recording.duration_s, recording.start
            )
        }
        if self.report:
            from cotside.report.page import write_report

            writers["report.html"] = lambda path: write_report(
                path, findings, progress=progress, trends=trends
            )
        if self.annotations:
            writers["annotations.edf"] = lambda path: _write_annotations(path, findings)
        if findings.failure:
            text = f"{findings.failure}, whatever the bckg row of the events table suggests.\n"
            writers[_NONE_EVALUATED] = lambda path: path.write_text(text, encoding="utf-8")
        if findings.shortfall:
            writers[_PART_EVALUATED] = lambda path: _write_shortfall(path, findings)
        # The trace is staged last and so appears first: it marks the others as ours.
        writers["trace.tsv"] = lambda path: write_trace(path, findings.trace)
        with ExitStack() as stack:
            drafts = {ending: stack.enter_context(staged(self.path(ending))) for ending in writers}
            for ending, write in writers.items():
                write(drafts[ending])
            origin = Origin.of(source, drafts["trace.tsv"])
            moved = self._spare_other_results(origin, drafts)
            if origin:
                origin.write(stack.enter_context(staged(self._note)))
            for ending in _OPTIONAL:
                if ending not in writers and self._is_earlier_result(ending):
                    self.path(ending).unlink()
        if moved:
            warn(moved)
        return [self.path(ending) for ending in writers]

    def _spare_other_results(self, origin: Origin | None, drafts: dict[str, Path]) -> str | None:
        events, trace = self.path("events.tsv"), self.path("trace.tsv")
        if not trace.is_file():
            return None
        earlier = Origin.read(self._note, trace)
        if earlier and origin:
            is_same = earlier.recording == origin.recording
        else:
            is_same = continues([events, trace], [drafts["events.tsv"], drafts["trace.tsv"]])
        if is_same:
            return None
        ours = [each for each in _OPTIONAL if each in drafts or self._is_earlier_result(each)]
        # The trace goes last: while it is there, the others are known to be results.
        files = filter(Path.is_file, [events, *map(self.path, ours), self._note, trace])
        place = move_aside(list(files), self.folder)
        whose = f"of {earlier.path} as it then was" if earlier else "that differ from these"
        if earlier and origin and earlier.path != origin.path:
            whose = f"of another recording, {earlier.path},"
        return f"earlier results {whose} had the same names, and were moved to {place}"

    def _is_earlier_result(self, ending: str) -> bool:
        """Experts' annotations, or a recording, may bear the name of ours."""
        path = self.path(ending)
        if not (path.is_file() and self.path("trace.tsv").exists()):
            return False
        return ending != "annotations.edf" or self._annotations_repeat_events()

    def _annotations_repeat_events(self) -> bool:
        try:
            file = EdfFile(self.path("annotations.edf"))
            marks = file.annotations()
            rows = self.path("events.tsv").read_text(encoding="utf-8").splitlines()
        except (OSError, ValueError):
            return False
        ours = [row.split("\t")[:3] for row in rows if "\tsz\t" in row]
        return not file.signals and ours == [
            [f"{mark.onset_s:.2f}", f"{mark.duration_s:.2f}", mark.text]
            for mark in marks
            if mark.text not in ("bckg", "not evaluated")
        ]


def _write_shortfall(path: Path, findings: Findings) -> None:
    lines = [f"{findings.shortfall}, whatever the events table suggests.", "", "onset\tduration"]
    lines += [f"{first}\t{stop - first}" for first, stop in stretches(~findings.evaluated)]
    path.write_text("\n".join(lines) + "\n", encoding="utf-8")


def _write_annotations(path: Path, findings: Findings) -> None:
    from cotside.recording.edf.writing import write_annotations

    marks = [Annotation(event.onset, event.duration, "sz") for event in findings.events]
    marks += [
        Annotation(first, stop - first, "not evaluated")
        for first, stop in stretches(~findings.evaluated)
    ]
    whole = "bckg" if findings.evaluated_s else "not evaluated"
    marks = marks or [Annotation(0.0, findings.recording.duration_s, whole)]
    write_annotations(path, sorted(marks, key=lambda mark: mark.onset_s), findings.recording.start)
