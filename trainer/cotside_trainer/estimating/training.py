"""The stages of training one run."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

import numpy as np

from cotside.labels.labels import LEFT_OUT
from cotside.model.features import are_slow
from cotside.support.version import __version__
from cotside_trainer.data.cache import CacheEntry
from cotside_trainer.data.cases import Case
from cotside_trainer.data.slow_features import SlowFeatures
from cotside_trainer.data.windows import window_classes
from cotside_trainer.estimating.excerpts import cached_excerpt
from cotside_trainer.estimating.forecast import Stage
from cotside_trainer.estimating.preparing import fitting, preparing
from cotside_trainer.method.costs import Cost, total
from cotside_trainer.method.method import Method, Request
from cotside_trainer.method.plan import Schedule
from cotside_trainer.method.planning import choices_for, make_plan, summarise
from cotside_trainer.method.rehearsal import Rehearsal
from cotside_trainer.method.run import CACHE, RECORD, Record, Run, read_record

_MANY_STEPS = 1000  # Fewer take a few minutes at most.


def training_stages(
    method: Method, request: Request, cases: Sequence[Case], folder: Path
) -> list[Stage]:
    """Of ``train_run``. What its folder already holds is left out, other than finished epochs."""
    choices = choices_for(method, request, cases)
    settings = method.features, choices.front_end, request.reading
    entries = [CacheEntry(folder / CACHE, case, *settings) for case in cases]
    each = preparing(entries)
    # One run prepares its recordings one after the other.
    stages = [replace(each, time=lambda: [total(each.costs)] if each.costs else [])]
    record = read_record(folder) if (folder / RECORD).exists() else None
    if record and record.outcome and record.plan == make_plan(method, request, cases, choices):
        return stages
    n_windows = count_windows(cases, choices.front_end.window_s)
    if are_slow(method.features):
        n_used = n_windows // (1 + n_windows // choices.schedule.head_windows)
        n_kept = sum(SlowFeatures(entry).n_kept for entry in entries)
        stages.append(fitting(entries, n_used - n_kept))

    def cost_of(part: Method) -> Cost:
        with rehearsing(part, request, cases) as rehearsal:
            return part.recipe().estimate_cost(rehearsal)(rehearsal.plan.schedule, n_windows)

    parts, is_long = (*method.parts, method), has_many_steps([choices.schedule])
    return [*stages, Stage("Training", lambda: [total(map(cost_of, parts))], is_long)]


def has_many_steps(schedules: Iterable[Schedule]) -> bool:
    return sum(each.max_epochs * each.max_steps for each in schedules) >= _MANY_STEPS


def count_windows(cases: Sequence[Case], window_s: int) -> int:
    """The labelled ones, if all the signal is usable."""
    each = (
        window_classes(case.classes, np.arange(len(case.classes)) >= window_s - 1, window_s)
        for case in cases
    )
    return sum(int(np.sum(classes != LEFT_OUT)) for classes in each)


@contextmanager
def rehearsing(method: Method, request: Request, cases: Sequence[Case]) -> Iterator[Rehearsal]:
    """With the choices that these cases would give."""
    from cotside_trainer.heads.fit_head import head_type
    from cotside_trainer.recipes.fit_supervised import untrained

    choices = choices_for(method, request, cases)
    like = CacheEntry(Path(), cases[0], method.features, choices.front_end, request.reading)
    with cached_excerpt(like, cases) as (entry, seconds):
        plan, data = make_plan(method, request, [entry.case], choices), summarise([entry.case], {})
        run = Run(entry.folder, Record(__version__, plan, data, "."), method.features)
        yield Rehearsal(run, entry, seconds, *untrained(method, plan), head_type(method, plan.head))
