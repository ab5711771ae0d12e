"""Pruning the CNN of Ansari et al. (2019), and retuning what is left."""

from dataclasses import replace

from cotside.support.console import Say
from cotside_export.pruning.enriched import as_enriched_training, prune_enriched
from cotside_export.pruning.p99 import percentiles, say_removed, say_size, select, without
from cotside_trainer.heads.fit_head import fit_head
from cotside_trainer.heads.forest import ForestHead
from cotside_trainer.method.head import Fitted, HeadExamples
from cotside_trainer.method.plan import Schedule
from cotside_trainer.method.run import Run
from cotside_trainer.methods.ansari.network import AnsariCnn
from cotside_trainer.networks.batches import batches, device_of, stacks
from cotside_trainer.networks.deployed import Deployed
from cotside_trainer.networks.fit_network import fit, score_network

_RETUNING_EPOCHS = 3
_RETUNING_RATE_SHARE = 0.3
_USUAL_VALIDATIONS = 10


def as_training(schedule: Schedule) -> Schedule:
    """Training that is about as much work as pruning, for estimates.

    The percentiles read the head's windows, and choosing filters validates again and again.
    """
    if not schedule.patience:  # The enriched recipe never stops early.
        return as_enriched_training(schedule)
    n_read = schedule.head_windows + _USUAL_VALIDATIONS * schedule.validation_windows
    n_epochs, each = _RETUNING_EPOCHS, n_read // _RETUNING_EPOCHS
    return replace(schedule, max_epochs=n_epochs, patience=n_epochs, validation_windows=each)


def prune_cnn(trained: Fitted, run: Run, say: Say) -> Fitted:
    """Remove filters, retune the rest for a few epochs, and fit the head again."""
    assert isinstance(trained.network, AnsariCnn)
    network, head, plan = trained.network, trained.head, run.record.plan
    if "--recipe" in plan.choices:
        return prune_enriched(network, trained, run, say)
    schedule, (training, validation) = plan.schedule, run.sides(trained.held_out)

    def error_of(candidate: AnsariCnn) -> float:
        return score_network(candidate, validation, schedule.validation_windows).error

    def describe(stage: str) -> None:
        forest = f", {head.error:.1%} with the forest" if isinstance(head, ForestHead) else ""
        say_size(say, stage, network, f"validation error {error_of(network):.1%}{forest}")

    describe("Before")
    indices, _ = training.spread(schedule.head_windows)
    stacked = (
        s for each in batches(training, indices) for _, s in stacks(each, device_of(network))
    )
    chosen = select(network, percentiles(network, stacked, len(indices)), error_of)
    say_removed(say, len(chosen.negative), len(chosen.small))
    if chosen.negative or chosen.small:
        network = without(network, chosen.negative + chosen.small)
        rate = schedule.learning_rate * _RETUNING_RATE_SHARE
        retuning = replace(schedule, max_epochs=_RETUNING_EPOCHS, learning_rate=rate)
        fit(network, training, validation, retuning, plan.seed + 1, may_keep_start=True)
        extract = Deployed(network, plan.head).extract
        head = fit_head(
            type(head), HeadExamples(extract, training, validation, schedule, plan.seed)
        )
    describe("After")
    return Fitted(network, head)
