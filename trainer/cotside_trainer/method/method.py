"""What a method is. Its hooks import what they need when called, so that help is instant."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, fields
from typing import TYPE_CHECKING, Any, NamedTuple

from cotside.conditioning.settings import FrontEndSettings
from cotside.labels.options import LabelOptions
from cotside.recording.options import ReadOptions
from cotside.support.numbers import whole_number
from cotside_trainer.method.plan import OwnNetwork, Schedule

if TYPE_CHECKING:
    from cotside.model.bundle import Bundle
    from cotside.support.console import Say
    from cotside_trainer.data.cases import Case
    from cotside_trainer.method.head import Fitted, Head
    from cotside_trainer.method.network import Network
    from cotside_trainer.method.rehearsal import CostEstimate, Rehearsal
    from cotside_trainer.method.run import Run

PRESETS = ("paper", "quick", "bedside")
ALL_WINDOWS = {"paper": Schedule(30_000, 6000), "quick": Schedule(3000, 1000)}


@dataclass(frozen=True)
class Request:
    """Of any method. ``schedule`` replaces the preset's, and ``credits`` go by data set."""

    preset: str = PRESETS[0]
    window_s: int | None = None
    seed: int = 0
    reading: ReadOptions = field(default_factory=ReadOptions)
    labelling: LabelOptions = field(default_factory=LabelOptions)
    schedule: Schedule | None = None
    credits: Mapping[str, str] = field(default_factory=dict)

    @classmethod
    def checked(
        cls,
        preset: str,
        window: object,
        seed: object,
        reading: ReadOptions,
        labelling: LabelOptions,
    ) -> Request:
        """From what a user gave."""
        window_s = None if window is None else whole_number("--window", window, 1)
        return cls(preset, window_s, whole_number("--seed", seed, 0, 2**32 - 1), reading, labelling)


class Flag(NamedTuple):
    """How users set a field of a method. ``parse`` takes text or a value, and checks it.

    With one that ``is_exclusive``, no other method can be evaluated.
    """

    help: str
    choices: tuple[str, ...] = ()
    metavar: str | None = None
    parse: Callable[[Any], object] = str
    is_exclusive: bool = False

    def field(self, default: object = None) -> Any:
        return field(default=default, metadata={Flag: self})


@dataclass(frozen=True)
class Choices:
    """What options can change. The run keeps ``stored``; training goes on from ``start``."""

    front_end: FrontEndSettings
    head: str
    schedule: Schedule
    stored: dict[str, str] = field(default_factory=dict)
    start: Bundle | None = None
    shortcuts: tuple[str, ...] = ()  # How they fall short of the full recipe.
    notes: tuple[str, ...] = ()


class Recipe(NamedTuple):
    """A way to train, and what that costs when it is timed on a sample."""

    train: Callable[[Run, Sequence[Case], ReadOptions, Say], Fitted]
    estimate_cost: Callable[[Rehearsal], CostEstimate]


@dataclass(frozen=True)
class Method:
    """``features`` and ``head`` name parts of the runtime. ``front_ends`` go by preset.

    ``parts`` are the methods whose networks are the first stages of this one's. ``own`` is set
    for a user's network, and ``enriched`` is what ``--recipe enriched`` trains in this one's
    place. A subclass adds its options as fields, each made by a ``Flag``.
    """

    name: str
    description: str
    front_end: FrontEndSettings
    shortest_window_s: int
    features: str
    head: str
    presets: Mapping[str, Schedule]
    front_ends: Mapping[str, FrontEndSettings] = field(default_factory=dict)
    network: Callable[[], type[Network]] | None = None
    own_heads: Callable[[], Mapping[str, type[Head]]] = dict
    parts: tuple[Method, ...] = ()
    has_fixed_window: bool = False
    is_patient_specific: bool = False
    is_pruned: bool = False
    own: OwnNetwork | None = None
    enriched: Method | None = None

    @property
    def flags(self) -> dict[str, Flag]:
        return {each.name: each.metadata[Flag] for each in fields(self) if each.metadata}

    def front_end_of(self, preset: str) -> FrontEndSettings:
        return self.front_ends.get(preset, self.front_end)

    def choose(self, usual: Choices, cases: Sequence[Case]) -> Choices:
        """Apply the method's options."""
        return usual

    def build(self, front_end: FrontEndSettings, schedule: Schedule) -> Network:
        """An untrained network."""
        from cotside_trainer.method.network import Size

        assert self.network
        assert front_end.sfreq
        return self.network()(Size(front_end.sfreq, schedule.width, schedule.revision))

    def recipe(self) -> Recipe:
        raise NotImplementedError
