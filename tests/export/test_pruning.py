import numpy as np
import pytest
import torch

from cotside_export.pruning.p99 import Filter, percentiles, select, without
from cotside_trainer.methods.ansari.network import FILTERS, AnsariCnn
from tests.cohorts import fitted_in


def healthy():
    return [np.full(n_filters, 10.0**layer) for layer, n_filters in enumerate(FILTERS)]


def test_removing_silent_filters_shrinks_the_tensors_and_changes_no_output():
    network, windows = AnsariCnn(), 30 * torch.randn(2, 3, 900)
    removed = [
        Filter(layer, number)
        for layer, n_removed in enumerate((2, 4, 1, 5, 7))
        for number in range(1, 2 * n_removed, 2)
    ]
    for layer, number in removed:
        network.convolutions[layer].bias.data[number] = -1e6
    pruned = without(network, removed)
    assert pruned.filters == (3, 4, 9, 10, 13)
    assert pruned.count_parameters() == 3426
    torch.testing.assert_close(pruned(windows), network(windows))


def test_p99_is_of_each_filters_own_output_before_any_pooling(run):
    network = fitted_in(run).network
    network.convolutions[2].bias.data[4] = -100
    training, _ = run.sides(run.outcome.validation_patients)
    windows = torch.from_numpy(np.stack([training[i] for i in training.spread(100)[0]]))
    found = percentiles(network, windows.split(30), 100)
    assert found[2][4] < -50
    maps = windows.flatten(0, 1)[:, None, None] / 20
    for ours, convolution in zip(found, network.convolutions, strict=True):
        outputs = convolution(maps).detach()
        maps = torch.max_pool2d(outputs, (1, 3), (1, 2)).relu()
        exact = np.percentile(outputs.numpy(), 99, axis=(0, 2, 3))
        np.testing.assert_allclose(ours, exact, rtol=0.02, atol=0.02)


def test_negative_filters_go_whatever_the_error_but_no_layer_is_emptied():
    p99 = healthy()
    p99[1][[2, 5]] = -0.1
    p99[0][:] = [-3, -1, -2, -4, -5]
    chosen = select(AnsariCnn(), p99, lambda network: 1 / network.count_parameters())
    assert set(chosen.negative) == {(0, 0), (0, 2), (0, 3), (0, 4), (1, 2), (1, 5)}
    assert chosen.small == ()


@pytest.mark.parametrize(
    ("errors", "n_removed"), [([0.2, 0.3], 0), ([0.2, 0.2, 0.1, 0.15], 2), ([0.2] * 5, 4)]
)
def test_small_filters_go_smallest_first_until_the_error_rises(errors, n_removed):
    p99 = healthy()
    order = [Filter(4, 3), Filter(0, 1), Filter(2, 7), Filter(4, 9)]
    for share, (layer, number) in zip([0.01, 0.02, 0.1, 0.3], order, strict=True):
        p99[layer][number] *= share
    answers = iter(errors)
    assert select(AnsariCnn(), p99, lambda _: next(answers)).small == tuple(order[:n_removed])
