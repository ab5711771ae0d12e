"""What a head is, and what it learns from."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from cotside.conditioning.settings import EventSettings
from cotside.model.heads import identity
from cotside_kernels.arrays import Floats, Integers
from cotside_trainer.data.windows import WindowSet
from cotside_trainer.method.plan import Schedule

if TYPE_CHECKING:
    from cotside_trainer.method.network import Network

Arrays: TypeAlias = Mapping[str, NDArray[Any]]
# The features of some windows, augmented if there is a generator.
Extract: TypeAlias = Callable[[WindowSet, Integers, np.random.Generator | None], Floats]
EVEN_ODDS = 0.5


@dataclass
class HeadExamples:
    """What a head learns from, and the validation windows on which it is then scored."""

    extract: Extract
    training: WindowSet
    validation: WindowSet
    schedule: Schedule
    seed: int

    def __post_init__(self) -> None:
        self.indices, self.weights = self.validation.spread(self.schedule.validation_windows)
        self.labels = self.validation.labels[self.indices]

    @cached_property
    def held_out(self) -> Floats:
        return self.extract(self.validation, self.indices, None)

    @cached_property
    def table(self) -> tuple[Floats, Integers, Floats]:
        training, most = self.training, self.schedule.head_windows
        rng = np.random.default_rng([self.seed, 2]) if self.schedule.augment else None
        indices, weights = training.spread(most)
        if rng:
            indices, weights = training.draw(rng, most), np.ones(most)
        features = self.extract(training, indices, rng)
        return features, training.labels[indices], weights / weights.mean()


@dataclass(frozen=True, eq=False, kw_only=True)
class Head:
    """This one passes on a network's own probability. The others learn, and name their arrays.

    ``error`` is the share of validation windows that are wrong at even odds.
    """

    has_fixed_threshold: ClassVar[bool] = False
    threshold: float = EVEN_ODDS
    error: float = 0.0

    @classmethod
    def fit(cls, examples: HeadExamples) -> "tuple[Head, Floats]":
        """The head, and its probability for each validation window."""
        return cls(), identity(examples.held_out)

    @classmethod
    def load(cls, read: Callable[[str], Arrays]) -> "Head":
        """From what ``run_files`` gave."""
        return cls()

    def run_files(self) -> dict[str, Arrays]:
        return {}

    def bundle_members(self) -> Arrays:
        """What the runtime's head of the same name reads. Export compiles any trees."""
        return {}


@dataclass(frozen=True)
class TunedRules:
    """Rules for events, and how they did in the ``hours`` of held-out EEG that chose them.

    Rules that were taken over from another model have no hours.
    """

    events: EventSettings
    hours: float = 0.0
    false_alarms_per_hour: float = 0.0
    sensitivity: float = 0.0


class Fitted(NamedTuple):
    """What training gives, and a run holds."""

    network: "Network | None"
    head: Head
    held_out: tuple[str, ...] = ()
    losses: tuple[float, ...] = ()
    rules: TunedRules | None = None
