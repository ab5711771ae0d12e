"""An ensemble learns from the examples, and one member then learns from the ensemble.

A member that learns alone ranks windows as well, but is not reliably as quiet.
"""

from collections.abc import Sequence
from dataclasses import replace

import torch
from torch import Tensor
from torch.nn import functional

from cotside_trainer.method.network import Network
from cotside_trainer.method.plan import Schedule
from cotside_trainer.methods.default.ensemble import N_MEMBERS, Ensemble, Member, agreed
from cotside_trainer.networks.batches import device_of
from cotside_trainer.recipes.enriched.examples import Batch
from cotside_trainer.recipes.enriched.pupils import Pupil

_NOISE_WEIGHTS = (0.0, 5.0, 1.0)  # By judge. The waveform's cannot tell noise from a seizure.
_LONGER = 2


class MemberPupil(Pupil):
    network: Member

    def lay_out_for_speed(self) -> None:
        self.network.to(memory_format=torch.channels_last)  # type: ignore[call-overload]

    def log_odds(self, windows: Tensor) -> Tensor:
        return agreed(self.network(*self.network.inputs(windows[:, 0])))

    def loss(self, batch: Batch) -> Tensor:
        opinions = self.network(*self.network.inputs(batch.windows[:, 0]))
        weights = torch.ones_like(opinions)
        weights[-batch.n_noise :] = weights.new_tensor(_NOISE_WEIGHTS[: opinions.shape[1]])
        targets = batch.targets[:, None].expand_as(opinions)
        return functional.binary_cross_entropy_with_logits(opinions, targets, weights)


class Student(MemberPupil):
    """Each of its judges learns the teachers' mean log odds, and sees no label."""

    def __init__(self, network: Member, teachers: Sequence[Member]) -> None:
        super().__init__(network)
        self._teachers = teachers

    def schedule(self, planned: Schedule) -> Schedule:
        return replace(planned, max_epochs=_LONGER * planned.max_epochs)

    def loss(self, batch: Batch) -> Tensor:
        inputs = self.network.inputs(batch.windows[:, 0])
        with torch.no_grad():
            taught = torch.stack([each.eval()(*inputs) for each in self._teachers]).mean(dim=0)
        return functional.smooth_l1_loss(self.network(*inputs), taught)


def pupils_of(network: Network, *, is_tuning: bool) -> dict[str, Pupil]:
    """Fine-tuning changes the members that there are."""
    assert isinstance(network, Ensemble)
    members, student = network.each, {}
    if len(members) == 1 and not is_tuning:
        members = [Member(network.size).to(device_of(network)) for _ in range(N_MEMBERS)]
        student = {"student": Student(network.each[0], members)}
    numbered = enumerate(members, start=1)
    return {**{f"member-{number}": MemberPupil(each) for number, each in numbered}, **student}
