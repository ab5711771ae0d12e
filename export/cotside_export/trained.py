"""The model that a run holds, and its pruned form."""

from dataclasses import dataclass, replace

import torch

from cotside.errors import CotsideError
from cotside_export.pruning import count_parameters, percentiles, select, without
from cotside_trainer.batches import best_device
from cotside_trainer.data.windows import WindowSet
from cotside_trainer.fitting import fit, score_network
from cotside_trainer.heads import Head, fit_head
from cotside_trainer.methods import METHODS
from cotside_trainer.networks.ansari import AnsariCnn
from cotside_trainer.run import TREES, WEIGHTS, Plan, Run
from cotside_trainer.training import Say
from cotside_trainer.trees import Trees

_RETUNING_EPOCHS = 3
_RETUNING_RATE_SHARE = 0.3


@dataclass(frozen=True)
class Trained:
    network: AnsariCnn
    head: Head


def load_trained(run: Run) -> Trained:
    outcome, method = run.outcome, METHODS[run.record.plan.method]
    weights = {name: torch.from_numpy(array) for name, array in run.arrays(WEIGHTS).items()}
    arrays = run.arrays(TREES) if method.head == "forest" else None
    try:
        network = method.network_class().from_weights(weights).to(best_device())
        trees = None if arrays is None else Trees(**arrays)
    except (KeyError, RuntimeError, TypeError) as error:
        raise CotsideError(
            f"{run.folder}: its arrays do not fit its method; train again"
        ) from error
    return Trained(network, Head(trees, outcome.threshold, outcome.validation_error))


def prune(
    trained: Trained, plan: Plan, training: WindowSet, validation: WindowSet, say: Say
) -> Trained:
    """Remove filters, retune the rest for a few epochs, and fit the head again."""
    schedule = plan.schedule

    def error_of(network: AnsariCnn) -> float:
        return score_network(network, validation, schedule.validation_windows).error

    p99 = percentiles(trained.network, training, schedule.forest_windows)
    chosen = select(trained.network, p99, error_of)
    say(
        f"Filters removed: {len(chosen.negative)} with a negative p99, "
        f"{len(chosen.small)} with a small one."
    )
    pruned = trained
    if chosen.negative or chosen.small:
        network = without(trained.network, chosen.negative + chosen.small)
        rate = schedule.learning_rate * _RETUNING_RATE_SHARE
        retuning = replace(schedule, max_epochs=_RETUNING_EPOCHS, learning_rate=rate)
        fit(network, training, validation, retuning, plan.seed + 1, may_keep_start=True)
        kind = METHODS[plan.method].head
        pruned = Trained(
            network, fit_head(network, kind, training, validation, schedule, plan.seed)
        )
    for stage, model in (("Before", trained), ("After", pruned)):
        forest = f", {model.head.error:.1%} with the forest" if model.head.trees else ""
        say(
            f"  {stage:<6}  filters {'-'.join(map(str, model.network.filters))}, "
            f"{count_parameters(model.network):,} parameters, "
            f"validation error {error_of(model.network):.1%}{forest}"
        )
    return pruned
