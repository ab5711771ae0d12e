"""The method gp."""

from cotside.features.front_ends import GP_FRONT_END
from cotside_trainer.method.method import ALL_WINDOWS
from cotside_trainer.recipes.supervised import Supervised

FAUL = Supervised(
    name="gp",
    description="The Gaussian-process measures and the network of Faul et al. (2007).",
    front_end=GP_FRONT_END,
    shortest_window_s=1,
    features="gp",
    head="perceptron",
    presets=ALL_WINDOWS,
)
