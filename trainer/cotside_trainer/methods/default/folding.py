"""The ensemble's layers as the runtime's kernels take them."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from torch.nn.utils.fusion import fuse_conv_bn_eval

from cotside.model.compiled import BIASES, JUDGES, RHYTHM, SHAPE, STRIDES, WEIGHTS, member_name
from cotside_kernels.arrays import Floats, Integers
from cotside_kernels.network.layer import widened

_Layer = tuple[Floats, Floats, int]  # Weights as (n_taps, n_inputs, n_outputs), biases, stride.


def fold(members: Sequence[Any]) -> dict[str, Floats | Integers]:
    stacks = {
        SHAPE: [_convolutions(member.shape) for member in members],
        RHYTHM: [_convolutions(member.rhythm) for member in members],
        JUDGES: [_judges(member) for member in members],
    }
    arrays: dict[str, Floats | Integers] = {}
    for stack, by_member in stacks.items():
        arrays[member_name(stack, STRIDES)] = np.array([stride for *_, stride in by_member[0]])
        for index, layers in enumerate(zip(*by_member, strict=True)):
            weights, biases, _ = zip(*layers, strict=True)
            arrays[member_name(stack, WEIGHTS, index)] = np.stack(weights)
            arrays[member_name(stack, BIASES, index)] = np.stack(biases)
    return arrays


def _convolutions(trunk: Any) -> list[_Layer]:
    """Each batch norm is folded into its convolution. A layer reads the last one's padding too."""
    layers: list[_Layer] = []
    for convolution, norm, _ in trunk:
        fused: Any = fuse_conv_bn_eval(convolution, norm)
        weights = fused.weight.detach().numpy()[:, :, 0].transpose(2, 1, 0)
        weights = widened(weights, 1) if layers else weights
        layers.append((weights, fused.bias.detach().numpy(), fused.stride[1]))
    return layers


def _judges(member: Any) -> list[_Layer]:
    """All judges side by side as two layers, with zeros for the features that one does not read."""
    n_features = member.n_features
    n_padded = len(widened(np.zeros(n_features), 0))
    shape, rhythm, level = (
        [*range(n_features)],
        [*range(n_padded, n_padded + n_features)],
        [2 * n_padded],
    )
    views = [(member.shape_judge, shape + level), (member.rhythm_judge, rhythm + level)]
    views += [(member.joint_judge, shape + rhythm + level)] if member.joint_judge else []
    hidden, last, hidden_biases, last_biases = [], [], [], []
    for column, ((first, _, second), rows) in enumerate(views):
        hidden.append(np.zeros((2 * n_padded + 1, first.out_features), np.float32))
        hidden[-1][rows] = first.weight.detach().numpy().T
        last.append(np.zeros((first.out_features, len(views)), np.float32))
        last[-1][:, column] = second.weight.detach().numpy()[0]
        hidden_biases.append(first.bias.detach().numpy())
        last_biases.append(second.bias.detach().numpy())
    return [
        (widened(np.hstack(hidden), 0)[np.newaxis], np.hstack(hidden_biases), 1),
        (widened(np.vstack(last), 0)[np.newaxis], np.hstack(last_biases), 1),
    ]
