"""Labelled recordings, and how they are read."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

from cotside.labels.options import LabelOptions
from cotside.recording.options import ReadOptions
from cotside.support.console import say
from cotside.support.errors import warn
from cotside_trainer.data.cases import Case, load_cases
from cotside_trainer.data.doubts import doubts_about


@dataclass(frozen=True)
class Dataset:
    """It is read on first use, so that a wrong option is refused before that."""

    roots: Sequence[Path]
    reading: ReadOptions = field(default_factory=ReadOptions)
    labelling: LabelOptions = field(default_factory=LabelOptions)
    join: bool = False

    @cached_property
    def cases(self) -> list[Case]:
        cases = load_cases(self.roots, self.reading, self.labelling, join=self.join)
        for folder in dict.fromkeys(case.folder for case in cases):
            if folder and folder.unread:
                say(f"{folder.name}: neither recordings nor their labels: {folder.unread}")
        for doubt in doubts_about(cases):
            warn(doubt)
        return cases
