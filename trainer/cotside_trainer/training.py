"""Training a method into a run folder, from where it last stopped."""

import os
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import fields, replace
from pathlib import Path

import numpy as np
import torch

from cotside import phrases
from cotside.errors import CotsideError
from cotside.labels.labels import LEFT_OUT, SEIZURE
from cotside.progress import tracked
from cotside.version import __version__
from cotside_trainer.batches import best_device
from cotside_trainer.data.cache import fill_cache
from cotside_trainer.data.cases import Case
from cotside_trainer.data.split import hold_out
from cotside_trainer.data.windows import WindowSet
from cotside_trainer.fitting import fit
from cotside_trainer.heads import Extract, cached_features, fit_head
from cotside_trainer.methods import METHODS
from cotside_trainer.networks.deployed import Deployed
from cotside_trainer.planning import Request, make_plan, summarise, window_note
from cotside_trainer.run import (
    CACHE,
    CHECKPOINT,
    LABELS,
    LOGISTIC,
    RECORD,
    TREES,
    WEIGHTS,
    Outcome,
    Record,
    Run,
)

Say = Callable[[str], None]


def train_run(
    request: Request,
    cases: Sequence[Case],
    folder: Path,
    *,
    cache: Path | None = None,
    say: Say = lambda _: None,
) -> Run:
    """Runs may share a ``cache``. Repeating a finished run only restores its cache."""
    run = _start(request, cases, folder, cache)
    plan, method = run.record.plan, METHODS[request.method]
    if note := window_note(request, plan.front_end.window_s):
        say(f"{note}.")
    for case in tracked(cases, "Preparing windows", len(cases)):
        fill_cache(
            folder / run.record.cache, case, method.features, plan.front_end, request.reading
        )
    if run.record.outcome:
        say("This run had already finished.")
        return run
    run.save_arrays(LABELS, {m.key: c.classes for m, c in zip(plan.members, cases, strict=True)})
    held_out = _choose_validation(run, say)
    training, validation = run.sides(held_out)
    say(f"Training on {_describe(training)}; validating on {_describe(validation)}.")
    extract: Extract = cached_features
    losses: list[float] = []
    if method.network:
        extract, losses = _train_network(run, training, validation, say)
    head = fit_head(extract, plan.head, training, validation, plan.schedule, plan.seed)
    if head.trees:
        run.save_arrays(TREES, vars(head.trees))
    if head.coefficients is not None:
        run.save_arrays(LOGISTIC, {"coefficients": head.coefficients})
    outcome = Outcome(tuple(sorted(held_out)), tuple(losses), head.error, head.threshold)
    run = Run(folder, replace(run.record, outcome=outcome))
    run.save()
    (folder / CHECKPOINT).unlink(missing_ok=True)
    return run


def _train_network(
    run: Run, training: WindowSet, validation: WindowSet, say: Say
) -> tuple[Extract, list[float]]:
    plan, checkpoint = run.record.plan, run.folder / CHECKPOINT
    if checkpoint.exists():
        say("Resuming from the last finished epoch.")
    torch.manual_seed(plan.seed)
    torch.backends.cudnn.deterministic = True
    network = METHODS[plan.method].network_class()().to(best_device())
    losses = fit(network, training, validation, plan.schedule, plan.seed, checkpoint=checkpoint)
    say(
        f"Kept epoch {np.argmin(losses) + 1} of {len(losses)}, on the {best_device().type.upper()}."
    )
    run.save_arrays(WEIGHTS, {name: w.cpu().numpy() for name, w in network.state_dict().items()})
    return Deployed(network, plan.head).extract, losses


def _start(request: Request, cases: Sequence[Case], folder: Path, cache: Path | None) -> Run:
    plan = make_plan(request, cases)
    if (folder / RECORD).exists():
        run = Run.open(folder)
        if run.record.plan == plan:
            return run
        if run.record.outcome or (folder / CHECKPOINT).exists():
            names = [each.name for each in fields(plan)]
            changed = next(n for n in names if getattr(plan, n) != getattr(run.record.plan, n))
            what = {"members": "data", "schedule": "preset", "front_end": "window, band or montage"}
            raise CotsideError(
                f"{folder}: it holds a run that differs in its "
                f"{what.get(changed, changed.replace('_', ' '))}; choose another --out"
            )
    elif folder.is_dir() and any(not path.name.startswith(".") for path in folder.iterdir()):
        raise CotsideError(f"{folder}: it holds other files and is not a run; choose another --out")
    location = os.path.relpath(cache.resolve(), folder.resolve()) if cache else CACHE
    run = Run(folder, Record(__version__, plan, summarise(cases, request.credits), location))
    run.save()
    return run


def _choose_validation(run: Run, say: Say) -> set[str]:
    plan, sources = run.record.plan, run.sources()
    classes: dict[str, set[int]] = defaultdict(set)
    for source in sources:
        classes[source.patient] |= set(np.unique(source.classes).tolist()) - {LEFT_OUT}
    if n_idle := sum(bool(np.all(source.classes == LEFT_OUT)) for source in sources):
        say(
            f"No window from {phrases.count(n_idle, 'recording')}: too short, disputed, "
            "or without usable signal."
        )
    return hold_out(classes, {m.patient: m.dataset for m in plan.members}, plan.seed)


def _describe(windows: WindowSet) -> str:
    patients = phrases.count(len(np.unique(windows.patients)), "patient")
    n_seizure = np.sum(windows.labels == SEIZURE)
    return f"{phrases.count(len(windows), 'window')} ({n_seizure:,} seizure) of {patients}"
