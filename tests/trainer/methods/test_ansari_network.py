import pytest
import torch
from torch.nn import functional

from cotside_trainer.catalogue import METHODS
from cotside_trainer.methods.ansari.network import AnsariCnn


def table_2(network, image):
    """The 22 layers one by one, as the paper lists them, with the size after each."""
    pools = [(3, 2)] * 4 + [(10, 5)]
    layers = []
    for convolution, (size, stride) in zip(network.convolutions, pools, strict=True):
        layers += [convolution, torch.nn.MaxPool2d((1, size), (1, stride)), functional.relu]
    layers += [torch.nn.MaxPool2d((1, 5), (1, 3)), torch.nn.AvgPool2d((1, 8), 1)]
    layers += [torch.nn.MaxPool2d((20, 1), 1), network.hidden, torch.sigmoid]
    outputs = [image]
    for layer in [*layers, network.output, torch.sigmoid]:
        outputs.append(layer(outputs[-1]))
    return outputs


@pytest.mark.parametrize(
    ("filters", "n_parameters"), [((5, 8, 10, 15, 20), 7550), ((3, 4, 9, 10, 13), 3426)]
)
def test_the_layers_are_those_of_tables_2_and_a1(filters, n_parameters):
    network, windows = AnsariCnn(filters=filters), 30 * torch.randn(2, 20, 2700)
    outputs = table_2(network, windows[:, None] / 20)
    lengths = [2696, 1347, 1347, 1343, 671, 671, 667, 333, 333, 329, 164, 164, 145, 28, 28, 8, 1]
    assert [each.shape[2:] for each in outputs[1:18]] == [(20, length) for length in lengths]
    assert [each.shape[1] for each in outputs[1:16:3]] == list(filters)
    assert network.count_parameters() == n_parameters
    torch.testing.assert_close(network.features(windows), outputs[18].flatten(1))
    units = outputs[22].flatten(1)
    torch.testing.assert_close(torch.sigmoid(network(windows)), units[:, 1] / units.sum(dim=1))


def test_the_initialisation_is_the_papers():
    torch.manual_seed(0)
    network = AnsariCnn()
    assert network.filters == (5, 8, 10, 15, 20)
    assert network.convolutions[4].weight.std().item() == pytest.approx(0.2, rel=0.05)
    assert network.hidden.weight.std().item() == pytest.approx(0.1, rel=0.25)
    assert not any(p.any() for name, p in network.named_parameters() if name.endswith("bias"))


def test_channels_are_a_set():
    network, windows = AnsariCnn(), 30 * torch.randn(1, 3, 900)
    torch.testing.assert_close(network(windows[:, [2, 0, 1, 1]]), network(windows))


def test_the_shortest_window_is_the_shortest_that_works():
    n_times = 30 * METHODS["cnn"].shortest_window_s
    assert AnsariCnn()(torch.zeros(1, 1, n_times)).shape == (1,)
    with pytest.raises(RuntimeError):
        AnsariCnn()(torch.zeros(1, 1, n_times - 30))
