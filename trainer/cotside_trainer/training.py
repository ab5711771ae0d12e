"""Training a method into a run folder, from where it last stopped."""

import os
import shutil
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import fields, replace
from pathlib import Path
from typing import NamedTuple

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
from cotside_trainer.default.start import Start
from cotside_trainer.default.training import train_ensemble
from cotside_trainer.fitting import fit
from cotside_trainer.heads import Extract, Head, computed_features, fit_head
from cotside_trainer.methods import METHODS
from cotside_trainer.networks.deployed import Deployed
from cotside_trainer.networks.network import Network
from cotside_trainer.planning import Request, make_plan, summarise, window_note
from cotside_trainer.run import (
    CACHE,
    CHECKPOINTS,
    LABELS,
    LAYERS,
    LOGISTIC,
    RECORD,
    TREES,
    WEIGHTS,
    Outcome,
    Record,
    Run,
)

Say = Callable[[str], None]


class _Fitted(NamedTuple):
    network: Network | None
    head: Head
    held_out: tuple[str, ...] = ()
    losses: tuple[float, ...] = ()


def train_run(
    request: Request,
    cases: Sequence[Case],
    folder: Path,
    *,
    cache: Path | None = None,
    say: Say = lambda _: None,
) -> Run:
    """Runs may share a ``cache``. Repeating a finished run only restores its cache."""
    start = Start.open(request.init) if request.init else None
    run = _open(request, cases, folder, cache, start)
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
    if (folder / CHECKPOINTS).exists():
        say("Resuming from the last finished epoch.")
    torch.backends.cudnn.deterministic = True
    if plan.method == "default":
        fitted = _Fitted(*train_ensemble(run, start, say))
    else:
        fitted = _train_with_validation(run, say)
    return _finish(run, fitted)


def _train_with_validation(run: Run, say: Say) -> _Fitted:
    plan, method = run.record.plan, METHODS[run.record.plan.method]
    held_out = _choose_validation(run, say)
    training, validation = run.sides(held_out)
    say(f"Training on {_describe(training)}; validating on {_describe(validation)}.")
    network, losses = None, []
    if method.network:
        torch.manual_seed(plan.seed)
        network = method.build(plan.front_end, plan.schedule).to(best_device())
        for name, stage in network.stages().items():
            path = run.checkpoint(name)
            losses = fit(stage, training, validation, plan.schedule, plan.seed, checkpoint=path)
            kept = f"epoch {np.argmin(losses) + 1} of {len(losses)}"
            say(f"Trained the {name} on the {best_device().type.upper()}, and kept {kept}.")
            stage.zero_grad()  # Later stages then leave it as it is.
        extract: Extract = Deployed(network, plan.head).extract
    else:
        extract = computed_features(method.features, plan.front_end)
    head = fit_head(extract, plan.head, training, validation, plan.schedule, plan.seed)
    return _Fitted(network, head, tuple(sorted(held_out)), tuple(losses))


def _finish(run: Run, fitted: _Fitted) -> Run:
    network, head = fitted.network, fitted.head
    if network:
        run.save_arrays(
            WEIGHTS, {n: each.cpu().numpy() for n, each in network.state_dict().items()}
        )
    if head.trees:
        run.save_arrays(TREES, vars(head.trees))
    if head.coefficients is not None:
        run.save_arrays(LOGISTIC, {"coefficients": head.coefficients})
    if head.layers:
        run.save_arrays(LAYERS, {str(number): each for number, each in enumerate(head.layers)})
    outcome = Outcome(fitted.held_out, fitted.losses, head.error, head.threshold)
    run = Run(run.folder, replace(run.record, outcome=outcome))
    run.save()
    shutil.rmtree(run.folder / CHECKPOINTS, ignore_errors=True)
    return run


def _open(
    request: Request, cases: Sequence[Case], folder: Path, cache: Path | None, start: Start | None
) -> Run:
    plan = make_plan(request, cases, start)
    if (folder / RECORD).exists():
        run = Run.open(folder)
        if run.record.plan == plan:
            return run
        if run.record.outcome or (folder / CHECKPOINTS).exists():
            names = [each.name for each in fields(plan)]
            changed = next(n for n in names if getattr(plan, n) != getattr(run.record.plan, n))
            what = {
                "members": "data",
                "schedule": "preset",
                "front_end": "preset, window, band or montage",
                "init": "--init",
            }
            raise CotsideError(
                f"{folder}: it holds a run that differs in its "
                f"{what.get(changed, changed.replace('_', ' '))}; choose another --out"
            )
    elif folder.is_dir() and any(not path.name.startswith(".") for path in folder.iterdir()):
        raise CotsideError(f"{folder}: it holds other files and is not a run; choose another --out")
    location = os.path.relpath(cache.resolve(), folder.resolve()) if cache else CACHE
    data, inherited = (
        summarise(cases, request.credits),
        start.bundle.manifest.training if start else None,
    )
    run = Run(folder, Record(__version__, plan, data, location, inherited))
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
