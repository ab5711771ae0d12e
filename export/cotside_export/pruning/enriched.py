"""The p99 rule for a CNN that the enriched recipe trained.

Its batch norms kept every filter at work, so that removing any upsets the next layer. Filters
therefore go a few at a time, layer by layer, and the rest are briefly retuned before the error is
read. Fresh examples validate, which leaves the held-out patients for calibration.
"""

import math
from dataclasses import replace

import torch

from cotside.support.console import Say
from cotside_export.pruning.p99 import percentiles, ranked, say_removed, say_size, without
from cotside_trainer.method.head import EVEN_ODDS, Fitted
from cotside_trainer.method.plan import Schedule
from cotside_trainer.method.run import Run
from cotside_trainer.methods.ansari.network import AnsariCnn
from cotside_trainer.networks.batches import device_of
from cotside_trainer.recipes.enriched.fit_decision import fit_decision
from cotside_trainer.recipes.enriched.fit_pupil import fit_pupil
from cotside_trainer.recipes.enriched.material import Material
from cotside_trainer.recipes.enriched.pupils import FramedPupil

_AT_A_TIME, _MOST_ROUNDS, _MOST_BATCHES = (1, 1, 1, 2, 3), 7, 40
_BRIEF_SHARE, _LAST_SHARE = 0.04, 0.25  # Of the training's steps.


def as_enriched_training(schedule: Schedule) -> Schedule:
    return _share_of(schedule, _LAST_SHARE + _MOST_ROUNDS * _BRIEF_SHARE)


def prune_enriched(network: AnsariCnn, trained: Fitted, run: Run, say: Say) -> Fitted:
    plan, material = run.record.plan, Material.of(run, trained.held_out)
    n_batches = min(plan.schedule.max_epochs * plan.schedule.max_steps // 10 + 1, _MOST_BATCHES)
    drawn = material.batches(FramedPupil(network), n_batches, stream=2)
    examples = [each.to(device_of(network)) for each in drawn]
    is_seizure = torch.cat([each.targets for each in examples]) > EVEN_ODDS

    @torch.no_grad()
    def error_of(candidate: AnsariCnn) -> float:
        log_odds = torch.cat([candidate(each.windows) for each in examples])
        return float(((log_odds > 0) != is_seizure).float().mean())

    def retuned(candidate: AnsariCnn, share: float, number: int) -> AnsariCnn:
        brief = replace(material, plan=replace(plan, schedule=_share_of(plan.schedule, share)))
        fit_pupil(FramedPupil(candidate), number, brief, None, is_tuning=True)
        return candidate

    error, removed = error_of(network), list[float]()
    highest = error + 2 * math.sqrt(error * (1 - error) / len(is_seizure))  # Beyond chance.
    say_size(say, "Before", network, f"error on fresh examples {error:.1%}")
    layer, n_rounds = len(network.filters) - 1, 0  # The last layer holds most of the weights.
    while layer >= 0 and n_rounds < _MOST_ROUNDS:
        shares = ranked(percentiles(network, (each.windows for each in examples), len(is_seizure)))
        negative = [each for each, share in shares.items() if share < 0]
        smallest = [each for each in shares if each.layer == layer][: _AT_A_TIME[layer]]
        chosen, n_rounds = negative or smallest, n_rounds + 1
        smaller = retuned(without(network, chosen), _BRIEF_SHARE, 1 + n_rounds)
        if chosen and (negative or error_of(smaller) <= highest):
            network, removed = smaller, [*removed, *(shares[each] for each in chosen)]
        else:
            layer -= 1
    say_removed(say, sum(each < 0 for each in removed), sum(each >= 0 for each in removed))
    if removed:
        network = retuned(network, _LAST_SHARE, 2 + _MOST_ROUNDS)
        trained = fit_decision(network, run, material, trained.held_out, None, say)
    say_size(say, "After", network, f"error on fresh examples {error_of(network):.1%}")
    return trained


def _share_of(schedule: Schedule, share: float) -> Schedule:
    n_steps = share * schedule.max_epochs * schedule.max_steps
    n_epochs = math.ceil(n_steps / schedule.max_steps)
    return replace(schedule, max_epochs=n_epochs, max_steps=math.ceil(n_steps / n_epochs))
