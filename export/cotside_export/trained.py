"""The model that a run holds."""

from dataclasses import replace

import torch

from cotside.support.errors import CotsideError
from cotside_trainer.heads.fit_head import head_type
from cotside_trainer.method.head import Fitted
from cotside_trainer.method.method import Method
from cotside_trainer.method.run import WEIGHTS, Run
from cotside_trainer.networks.batches import best_device


def load_trained(method: Method, run: Run) -> Fitted:
    outcome, plan, network = run.outcome, run.record.plan, None
    try:
        if method.network:
            weights = {name: torch.from_numpy(w) for name, w in run.arrays(WEIGHTS).items()}
            network = method.build(plan.front_end, plan.schedule).to(best_device()).eval()
            network.load_state_dict(weights)
        head = head_type(method, plan.head).load(run.arrays)
    except (KeyError, RuntimeError, TypeError) as error:
        raise CotsideError(
            f"{run.folder}: its arrays do not fit its method; train again"
        ) from error
    head = replace(head, threshold=outcome.threshold, error=outcome.validation_error)
    return Fitted(network, head, outcome.validation_patients, rules=outcome.rules)
