"""The run folder: what training was asked to do, and what came of it.

Changing a field or a file's name changes the stored format.
"""

import io
import shutil
import zipfile
import zlib
from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cotside.model.manifest import DataSummary, Provenance
from cotside.support.errors import CotsideError, about
from cotside.support.files import staged
from cotside.support.stored import decode_document, encode_document
from cotside_trainer.data.cache import Cached, framing_of
from cotside_trainer.data.windows import RecordingWindows, WindowSet, window_classes
from cotside_trainer.method.head import Fitted, TunedRules
from cotside_trainer.method.plan import Plan

FORMAT_VERSION = 3
RECORD, CHECKPOINTS, CACHE = "run.json", "checkpoints", "cache"
LABELS, WEIGHTS = "labels.npz", "network.npz"
_REMEDY = "train again into a new folder"


@dataclass(frozen=True)
class RunOutcome:
    validation_patients: tuple[str, ...]
    validation_losses: tuple[float, ...]
    validation_error: float
    threshold: float
    rules: TunedRules | None = None


@dataclass(frozen=True)
class Record:
    """``cache`` is relative to the run folder. ``outcome`` is None until training has finished.

    ``inherited`` is what the plan's ``init`` had learned from.
    """

    cotside_version: str
    plan: Plan
    data: tuple[DataSummary, ...]
    cache: str = CACHE
    inherited: Provenance | None = None
    outcome: RunOutcome | None = None


def read_record(folder: Path) -> Record:
    if not (folder / RECORD).is_file():
        raise CotsideError(f"{folder}: not a run (no {RECORD}); give the --out of cotside train")
    with about(folder / RECORD):
        return decode_document((folder / RECORD).read_bytes(), Record, FORMAT_VERSION, _REMEDY)


@dataclass(frozen=True)
class Run:
    """``features`` are its method's, which decide what the cache holds."""

    folder: Path
    record: Record
    features: str

    @property
    def outcome(self) -> RunOutcome:
        if self.record.outcome is None:
            raise CotsideError(
                f"{self.folder}: training has not finished; repeat the cotside train command"
            )
        return self.record.outcome

    def save(self) -> None:
        with staged(self.folder / RECORD) as draft:
            draft.write_bytes(encode_document(self.record, FORMAT_VERSION))

    def finished(self, fitted: Fitted) -> "Run":
        """With what was fitted stored in it, in place of its checkpoints."""
        network, head, held_out, losses, rules = fitted
        if network:
            self.save_arrays(WEIGHTS, {n: w.cpu().numpy() for n, w in network.state_dict().items()})
            for name, content in network.run_files().items():
                with staged(self.folder / name) as draft:
                    draft.write_bytes(content)
        for name, arrays in head.run_files().items():
            self.save_arrays(name, arrays)
        outcome = RunOutcome(held_out, losses, head.error, head.threshold, rules)
        run = replace(self, record=replace(self.record, outcome=outcome))
        run.save()
        shutil.rmtree(self.folder / CHECKPOINTS, ignore_errors=True)
        return run

    def save_arrays(self, name: str, arrays: Mapping[str, Any]) -> None:
        with staged(self.folder / name) as draft, draft.open("wb") as file:
            np.savez_compressed(file, **arrays)

    def arrays(self, name: str) -> dict[str, NDArray[Any]]:
        with about(self.folder / name):
            content = io.BytesIO((self.folder / name).read_bytes())
            try:
                with np.load(content, allow_pickle=False) as archive:
                    return dict(archive)
            except (ValueError, EOFError, zipfile.BadZipFile, zlib.error):
                raise CotsideError(f"damaged; {_REMEDY}") from None

    def checkpoint(self, stage: str) -> Path:
        return self.folder / CHECKPOINTS / f"{stage.lower()}.pt"

    def sources(self) -> list[RecordingWindows]:
        settings, labels, sources = self.record.plan.front_end, self.arrays(LABELS), []
        framing = framing_of(self.features, settings)
        for member in self.record.plan.members:
            cached = Cached(self.folder / self.record.cache, member.key, framing)
            if (ready := cached.ready()) is None:
                raise CotsideError(
                    f"{self.folder}: the cached windows of {member.name} are gone; repeat the "
                    "cotside train command to restore them, or export with --no-prune"
                )
            classes = window_classes(labels[member.key], ready.sum(axis=1) > 0, settings.window_s)
            sources.append(RecordingWindows(member.patient, member.dataset, cached, ready, classes))
        return sources

    def sides(self, held_out: Collection[str]) -> tuple[WindowSet, WindowSet]:
        """The training windows and the validation windows."""
        sources = self.sources()
        return (
            WindowSet([source for source in sources if source.patient not in held_out]),
            WindowSet([source for source in sources if source.patient in held_out]),
        )
