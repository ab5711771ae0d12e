"""A finished run, as ``cotside.train`` returns it."""

from pathlib import Path
from typing import TYPE_CHECKING

from cotside.model.description import describe_windows, describe_wiring
from cotside.support.errors import CotsideError
from cotside.support.notebook import html_table
from cotside_trainer.method.run import WEIGHTS, Run

if TYPE_CHECKING:
    from torch import Tensor

CAVEAT = "These patients also shaped the model; cotside evaluate measures its accuracy."


class TrainedRun:
    """What ``train`` made. It stands for its folder, so ``export`` takes it.

    Attributes:
        folder: Where the run is.
        method: The method's name, or the class's.
        window_s: How many seconds of EEG the model reads at a time.
        threshold: The probability at which an event opens.
        validation_patients: Those who were held out to stop training and set the threshold.
        validation_losses: Their loss after each epoch.
        validation_error: The share of their windows that are wrong. It is no measure of accuracy.
    """

    def __init__(self, run: Run) -> None:
        self._run, plan, outcome = run, run.record.plan, run.outcome
        self.folder: Path = run.folder
        self.method: str = plan.method
        self.window_s: int = plan.front_end.window_s
        self.threshold: float = outcome.threshold
        self.validation_patients: tuple[str, ...] = outcome.validation_patients
        self.validation_losses: tuple[float, ...] = outcome.validation_losses
        self.validation_error: float = outcome.validation_error

    def state_dict(self) -> "dict[str, Tensor]":
        """The trained weights, for ``load_state_dict`` of a module of your class."""
        import torch

        if not self._run.record.plan.own:
            raise CotsideError(f"{self.method} is no class of yours; use cotside.export")
        weights = self._run.arrays(WEIGHTS).items()
        return {name.removeprefix("module."): torch.from_numpy(each) for name, each in weights}

    def __fspath__(self) -> str:
        return str(self.folder)

    def __repr__(self) -> str:
        error = f"validation error {self.validation_error:.1%}"
        return f"<TrainedRun {self.folder}: {self.method}, {self.window_s} s windows, {error}>"

    def _repr_html_(self) -> str:
        plan, held_out = self._run.record.plan, len(self.validation_patients)
        facts = {
            "Folder": str(self.folder),
            "Reads": describe_windows(plan.front_end),
            **(describe_wiring(plan.own.wiring, plan.front_end) if plan.own else {}),
            "Patients": f"{len({each.patient for each in plan.members})}, {held_out} held out",
            "Validation loss": ", ".join(f"{each:.3f}" for each in self.validation_losses)
            or "none",
            "Validation error": f"{self.validation_error:.1%}",
            "Threshold": f"{self.threshold:.2f}",
        }
        return html_table(f"A run of {self.method}", facts.items(), [CAVEAT])
