"""How training follows the amount of labelled EEG.

Each rule passes through the bundled model's recipe, which was tuned on about 7 hours.
"""

import math
from dataclasses import replace

from cotside_trainer.method.plan import Schedule

REVISION = 3  # Of the recipe and its networks. Earlier ones had only the default model's ensemble.
_HOURS, _STEPS, _WIDTH = 7.0, 2400, 64
_SEIZURE_WINDOWS, _REAL_SHARE = 4000, 0.19
_STEPS_PER_EPOCH, _FEWEST_EPOCHS = 100, 2  # Real seizures come in with the second epoch.
_WIDTH_STEP, _WIDEST = 8, 128
_TUNING_SHARE = 0.5


def steps_for(hours: float, share: float, *, is_tuning: bool) -> int:
    """For each network: four times the EEG gets twice the steps."""
    n_steps = share * _STEPS * math.sqrt(hours / _HOURS) * (_TUNING_SHARE if is_tuning else 1)
    return _STEPS_PER_EPOCH * max(round(n_steps / _STEPS_PER_EPOCH), _FEWEST_EPOCHS)


def with_steps(schedule: Schedule, n_steps: int) -> Schedule:
    """If the width is open, it follows the steps: a wide network needs many to be of use."""
    n_epochs = max(math.ceil(n_steps / _STEPS_PER_EPOCH), _FEWEST_EPOCHS)
    width = _WIDTH_STEP * round(_WIDTH * (n_steps / _STEPS) ** 0.3 / _WIDTH_STEP)
    return replace(
        schedule,
        max_epochs=n_epochs,
        max_steps=math.ceil(n_steps / n_epochs),
        width=schedule.width or min(width, _WIDEST),
    )


def real_share(n_seizure_windows: int) -> float:
    """Of a batch, for each class. Simulated seizures make up for what real ones cannot show."""
    return float(min(max(_REAL_SHARE * (n_seizure_windows / _SEIZURE_WINDOWS) ** 0.3, 0.05), 0.4))
