"""Fitting a network to labelled windows, stage by stage, and then its head."""

import hashlib
import shutil
from pathlib import Path

import numpy as np
import torch

from cotside.labels.labels import LEFT_OUT, SEIZURE
from cotside.model.features import COMPUTED
from cotside.support import phrases
from cotside.support.console import Say
from cotside.support.files import staged
from cotside.support.version import code_version
from cotside_trainer.data.split import hold_out, stratify
from cotside_trainer.data.windows import WindowSet
from cotside_trainer.heads.fit_head import computed_features, fit_head, head_type
from cotside_trainer.method.head import Extract, Fitted, HeadExamples
from cotside_trainer.method.method import Method
from cotside_trainer.method.network import Network
from cotside_trainer.method.plan import Plan
from cotside_trainer.method.run import Run
from cotside_trainer.networks.batches import best_device
from cotside_trainer.networks.deployed import Deployed
from cotside_trainer.networks.fit_network import fit


def fit_supervised(method: Method, run: Run, say: Say) -> Fitted:
    plan, sources = run.record.plan, run.sources()
    if n_idle := sum(bool(np.all(source.classes == LEFT_OUT)) for source in sources):
        say(
            f"No window from {phrases.count(n_idle, 'recording')}: too short, disputed, "
            "or without usable signal."
        )
    held_out = hold_out(stratify(sources), plan.seed)
    training, validation = run.sides(held_out)
    say(f"Training on {_describe(training)}; validating on {_describe(validation)}.")
    (network, extract), losses = untrained(method, plan), []
    if network:
        for name, stage in network.stages().items():
            path, shared = run.checkpoint(name), _shared_checkpoint(run, stage)
            _copy_once(shared, path)
            losses = fit(stage, training, validation, plan.schedule, plan.seed, checkpoint=path)
            _copy_once(path, shared)
            kept = f"epoch {np.argmin(losses) + 1} of {len(losses)}"
            say(f"Trained the {name} on the {best_device().type.upper()}, and kept {kept}.")
            stage.zero_grad()  # Later stages then leave it as it is.
    examples = HeadExamples(extract, training, validation, plan.schedule, plan.seed)
    head = fit_head(head_type(method, plan.head), examples)
    return Fitted(network, head, tuple(sorted(held_out)), tuple(losses))


def untrained(method: Method, plan: Plan) -> tuple[Network | None, Extract]:
    """The network, if there is one, and what gives the head its features.

    Each part starts as it would alone, so it makes no difference which method trains it.
    """
    if method.features in COMPUTED:
        return None, computed_features(method.features, plan.front_end)
    torch.manual_seed(plan.seed)
    network = method.build(plan.front_end, plan.schedule)
    for stage in network.stages().values():
        if stage is not network:
            torch.manual_seed(plan.seed)
            stage.load_state_dict(type(stage)(stage.size).state_dict())
    return network.to(best_device()), Deployed(network, plan.head).extract


def _shared_checkpoint(run: Run, stage: Network) -> Path:
    """Where runs that share a cache leave this network's last epoch, for each other to resume."""
    plan = run.record.plan
    key = code_version(), type(stage), plan.front_end, plan.schedule, plan.seed, plan.members
    digest = hashlib.sha256(repr((key, plan.own)).encode()).hexdigest()
    return run.folder / run.record.cache / f"{digest[:20]}.pt"


def _copy_once(source: Path, target: Path) -> None:
    if source.exists() and not target.exists():
        with staged(target) as draft:
            shutil.copyfile(source, draft)


def _describe(windows: WindowSet) -> str:
    patients = phrases.count(len(np.unique(windows.patients)), "patient")
    n_seizure = np.sum(windows.labels == SEIZURE)
    return f"{phrases.count(len(windows), 'window')} ({n_seizure:,} seizure) of {patients}"
