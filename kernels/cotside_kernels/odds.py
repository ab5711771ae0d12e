"""Between probabilities and log odds, without the time that importing ``scipy.special`` takes."""

import numpy as np

from cotside_kernels.arrays import Floats
from cotside_kernels.jit import kernel

_MOST_LOG_ODDS = 80  # Its exponential still fits a float32.


def expit(log_odds: Floats) -> Floats:
    probability: Floats = 1 / (1 + np.exp(np.minimum(-log_odds, _MOST_LOG_ODDS)))
    return probability


@kernel
def logistic_curve(features: Floats, coefficients: Floats, out: Floats) -> None:
    """Of each row. There is a coefficient for each of its first features, then the intercept."""
    if not 0 < len(coefficients) <= features.shape[1] + 1:
        raise ValueError("there are more weights than features")
    for row in range(len(out)):
        log_odds = 0.0
        for index in range(len(coefficients) - 1):
            log_odds += features[row, index] * coefficients[index]
        out[row] = 1 / (1 + np.exp(np.minimum(-log_odds - coefficients[-1], _MOST_LOG_ODDS)))


def logit(probability: Floats) -> Floats:
    log_odds: Floats = np.log(probability / (1 - probability))
    return log_odds
