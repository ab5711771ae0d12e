"""What a run's networks learn from. The run holds all of it, so export can go on training."""

import math
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import torch

from cotside.labels.labels import BACKGROUND, LEFT_OUT, SEIZURE
from cotside_trainer.data.windows import WindowSet
from cotside_trainer.method.plan import Plan
from cotside_trainer.method.run import Run
from cotside_trainer.recipes.enriched.banks import Additions, Judge, RealChannels
from cotside_trainer.recipes.enriched.examples import Batch, Examples
from cotside_trainer.recipes.enriched.growth import real_share
from cotside_trainer.recipes.enriched.pupils import Pupil
from cotside_trainer.recipes.enriched.sources import source_weights

_BATCHES_OF_A_DRAW = 20
BODY = "body-signals.npz"
_DISCHARGES_PER_STEP, _MOST_DISCHARGES, _MOST_SAMPLES_A_SECOND = 25, 16_000, 16_000 * 32
_BACKGROUND_WINDOWS_PER_STEP, _SEIZURE_WINDOWS_PER_STEP = 1.6, 1.0


@dataclass(frozen=True)
class Material:
    plan: Plan
    windows: WindowSet
    additions: Additions

    @classmethod
    def of(cls, run: Run, held_out: Collection[str]) -> "Material":
        plan, body = run.record.plan, run.arrays(BODY)["pieces"]
        others = {member.patient for member in plan.members} - set(held_out)
        return cls(plan, weighed(run, others), Additions.draw(count_discharges(plan), body, plan))

    def examples(
        self, rng: np.random.Generator, judge: Judge | None, hardest: Sequence[int] = ()
    ) -> Examples:
        """For an epoch. It takes a ``judge`` to tell which channels of a real seizure to trust."""
        windows, settings, n_steps = self.windows, self.plan.front_end, self.plan.schedule.max_steps
        drawn = windows.draw(rng, math.ceil(_BACKGROUND_WINDOWS_PER_STEP * n_steps), BACKGROUND)
        background = RealChannels(windows, np.array([*drawn, *hardest]), settings, judge)
        n_seizure, seizures = int(np.sum(windows.labels == SEIZURE)), None
        if judge and n_seizure:
            drawn = windows.draw(rng, math.ceil(_SEIZURE_WINDOWS_PER_STEP * n_steps), SEIZURE)
            seizures = RealChannels(windows, drawn, settings, judge)
        return Examples(self.additions, background, seizures, real_share(n_seizure))

    def batches(self, pupil: Pupil, n_batches: int, stream: int) -> Iterator[Batch]:
        """Fresh ones for a trained network. Each ``stream`` has others."""
        rng, schedule = np.random.default_rng([self.plan.seed, 12, stream]), self.plan.schedule
        torch.manual_seed(rng.integers(2**63))
        for first in range(0, n_batches, _BATCHES_OF_A_DRAW):
            examples = self.examples(rng, pupil.judge)
            for _ in range(min(_BATCHES_OF_A_DRAW, n_batches - first)):
                yield examples.draw(*pupil.batch_shape(schedule.batch_size))


def count_discharges(plan: Plan) -> int:
    """Fewer at a high rate, where they would fill the memory."""
    most = min(_MOST_DISCHARGES, _MOST_SAMPLES_A_SECOND // (plan.front_end.sfreq or 1))
    return min(plan.schedule.max_epochs * plan.schedule.max_steps * _DISCHARGES_PER_STEP, most)


def weighed(run: Run, patients: Collection[str]) -> WindowSet:
    sources = [s for s in run.sources() if s.patient in patients and np.any(s.classes != LEFT_OUT)]
    windows = WindowSet(sources)
    windows.weights = source_weights(windows, run.record.plan.choices.get("--calibrate-on"))
    return windows
