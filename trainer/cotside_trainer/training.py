"""Training a method into a run folder, from where it last stopped."""

import os
import shutil
from collections.abc import Sequence
from dataclasses import fields, replace
from pathlib import Path

import torch

from cotside.support.console import Say
from cotside.support.errors import CotsideError
from cotside.support.progress import tracked
from cotside.support.version import __version__
from cotside_trainer.data.cache import CacheEntry
from cotside_trainer.data.cases import Case
from cotside_trainer.method.method import Choices, Method, Request
from cotside_trainer.method.plan import Plan
from cotside_trainer.method.planning import choices_for, make_plan, summarise
from cotside_trainer.method.run import CACHE, CHECKPOINTS, LABELS, RECORD, Record, Run, read_record


def train_run(
    method: Method,
    request: Request,
    cases: Sequence[Case],
    folder: Path,
    *,
    cache: Path | None = None,
    say: Say = lambda _: None,
) -> Run:
    """Runs may share a ``cache``. Repeating a finished run only restores its cache."""
    location = os.path.relpath(cache.resolve(), folder.resolve()) if cache else CACHE
    run = _open(method, request, cases, folder, location, say)
    plan = run.record.plan
    settings = method.features, plan.front_end, request.reading
    for case in tracked(cases, "Preparing windows", len(cases)):
        CacheEntry(folder / run.record.cache, case, *settings).fill()
    if run.record.outcome:
        say("This run had already finished.")
        return run
    run.save_arrays(LABELS, {m.key: c.classes for m, c in zip(plan.members, cases, strict=True)})
    if (folder / CHECKPOINTS).exists():
        say("Resuming from the last finished epoch.")
    torch.backends.cudnn.deterministic = True
    return run.finished(method.recipe().train(run, cases, request.reading, say))


def _open(
    method: Method, request: Request, cases: Sequence[Case], folder: Path, cache: str, say: Say
) -> Run:
    choices = choices_for(method, request, cases)
    plan = make_plan(method, request, cases, choices)
    for note in choices.notes:
        say(f"{note}.")
    if (folder / RECORD).exists():
        run = Run(folder, read_record(folder), method.features)
        if run.record.plan == plan:
            return run
        if _is_of_an_earlier_recipe(run.record.plan, method, request, cases, choices):
            if run.record.outcome:
                say("This run is of an earlier recipe; for today's, choose another --out.")
                return run
            if run.record.plan.front_end.ecg_resp:
                say("This run goes on by the recipe with which it was begun, and not today's.")
                return run
            # The first recipe read no ECG or respiration, and cannot be carried on.
            say("This run was begun with an earlier recipe, so it starts again with today's.")
            shutil.rmtree(folder / CHECKPOINTS, ignore_errors=True)
        if run.record.outcome or (folder / CHECKPOINTS).exists():
            what = _difference(plan, run.record.plan)
            raise CotsideError(
                f"{folder}: it holds a run that differs in its {what}; choose another --out"
            )
    elif folder.is_dir() and any(not path.name.startswith(".") for path in folder.iterdir()):
        raise CotsideError(f"{folder}: it holds other files and is not a run; choose another --out")
    data = summarise(cases, request.credits)
    inherited = choices.start.manifest.training if choices.start else None
    run = Run(folder, Record(__version__, plan, data, cache, inherited), method.features)
    run.save()
    return run


def _is_of_an_earlier_recipe(
    stored: Plan, method: Method, request: Request, cases: Sequence[Case], choices: Choices
) -> bool:
    """Whether the same command, in an earlier release, would have planned this."""
    front_end = replace(choices.front_end, ecg_resp=stored.front_end.ecg_resp, cancels_lines=False)
    earlier = replace(choices, front_end=front_end, schedule=stored.schedule)
    return front_end != choices.front_end and stored == make_plan(method, request, cases, earlier)


def _difference(plan: Plan, stored: Plan) -> str:
    own, former = plan.own, stored.own
    if own and former and plan.method == stored.method and own.digest != former.digest:
        return f"network, as {Path(own.file).name or own.architecture} has changed since"
    names = [each.name for each in fields(plan)]
    if plan.init != stored.init:
        return "--init"
    if plan.choices.get("--recipe") != stored.choices.get("--recipe"):
        return "--recipe"
    names.sort(key=lambda name: name == "schedule")  # It may follow from the others.
    changed = next(name for name in names if getattr(plan, name) != getattr(stored, name))
    return {
        "members": "data",
        "schedule": "preset or steps",
        "front_end": "preset, window, rate, band or montage",
        "choices": " or ".join(plan.choices | stored.choices),
        "own": "network, --channels, --clip, --scale, --output or --pool",
    }.get(changed, changed.replace("_", " "))
