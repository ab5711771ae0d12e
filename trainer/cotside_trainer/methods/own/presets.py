"""The method that trains a user's ``torch.nn.Module``."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING, Any

from cotside.conditioning.settings import FrontEndSettings
from cotside.support.errors import MisuseError, about, check_range
from cotside.support.numbers import number, whole_number
from cotside_trainer.method.method import Choices, Flag
from cotside_trainer.method.plan import OwnNetwork, Schedule
from cotside_trainer.recipes.enriched.method import ENRICHED, LOW_RATE, Enriched
from cotside_trainer.recipes.supervised import Supervised

if TYPE_CHECKING:
    from cotside_trainer.data.cases import Case
    from cotside_trainer.methods.own.options import NetworkOptions
    from cotside_trainer.methods.own.wrapped import Wrapped

_FULL = Schedule(
    head_windows=0,
    validation_windows=2000,
    max_epochs=40,
    max_steps=500,
    patience=6,
    augment=True,
    batch_size=16,
    learning_rate=1e-3,
    weight_decay=1e-4,
)
_QUICK = replace(_FULL, validation_windows=100, max_epochs=5, max_steps=25, learning_rate=3e-3)


def _learning_rate(value: object) -> float:
    check_range("--learning-rate", rate := number("--learning-rate", value), 1e-9, 10)
    return rate


@dataclass(frozen=True)
class OwnMethod(Supervised):
    """``make`` gives a new module. ``title`` is what the user called it."""

    make: Callable[[], Any] | None = None
    title: str = ""
    epochs: int | None = Flag(
        "the most epochs.", (), "N", partial(whole_number, "--epochs", least=1)
    ).field()
    batch_size: int | None = Flag(
        "windows in a step.", (), "N", partial(whole_number, "--batch-size", least=2)
    ).field()
    learning_rate: float | None = Flag("Adam's, at first.", (), "RATE", _learning_rate).field()

    def choose(self, usual: Choices, cases: Sequence[Case]) -> Choices:
        schedule = replace(
            usual.schedule,
            max_epochs=self.epochs or usual.schedule.max_epochs,
            batch_size=self.batch_size or usual.schedule.batch_size,
            learning_rate=self.learning_rate or usual.schedule.learning_rate,
        )
        return replace(usual, schedule=schedule)

    def build(self, front_end: FrontEndSettings, schedule: Schedule) -> Wrapped:
        from cotside_trainer.methods.own.wrapped import Wrapped

        assert self.make
        assert self.own
        with about(self.title):
            return Wrapped(self.make(), front_end, self.own.wiring, self.title)

    def of(self, given: Any, options: NetworkOptions) -> OwnMethod:
        """For ``FILE.py:CLASS`` or a class, which is tried now so that no long work is lost."""
        from cotside_trainer.methods.own.loading import ClassInFile, definition_of, digest_of, made
        from cotside_trainer.methods.own.wrapped import Wrapped

        front_end, wiring = options.settings(usual_pool="soft")
        source = ClassInFile.parse(given) if isinstance(given, str) else None
        title = given if source else getattr(given, "__name__", type(given).__name__)
        with about(title):
            module, beside = source.load() if source else (made(given), [])
            wrapped = Wrapped(module, front_end, wiring, title)
        name = source.name if source else type(module).__name__
        if source:
            digest = digest_of(name.encode(), source.text, *(path.read_bytes() for path in beside))
            own = OwnNetwork(name, wiring, digest, digest_of(source.text), str(source.path))
        else:
            own = OwnNetwork(name, wiring, digest_of(definition_of(module)))
        wrapped.check()
        return replace(
            self, name=name, front_end=front_end, own=own, make=source or given, title=title
        )


@dataclass(frozen=True)
class _EnrichedOwn(Enriched, OwnMethod):
    def choose(self, usual: Choices, cases: Sequence[Case]) -> Choices:
        if self.epochs:
            raise MisuseError(f"--recipe {ENRICHED} counts in --steps; leave out --epochs")
        return Enriched.choose(self, OwnMethod.choose(self, usual, cases), cases)


# A network's own name and front end take the place of these.
_SUPERVISED = OwnMethod(
    name="FILE.py:CLASS",
    description="A network of the user's own, trained by cotside.",
    front_end=LOW_RATE,
    shortest_window_s=1,
    features="wired-network",
    head="identity",
    presets={"paper": _FULL, "quick": _QUICK},
    has_fixed_window=True,
)
OWN = replace(_SUPERVISED, enriched=_EnrichedOwn.form_of(_SUPERVISED))
