"""Trying a network on simulated windows, before anything rests on what was said of it."""

from collections.abc import Callable

import numpy as np

from cotside.conditioning.settings import FrontEndSettings
from cotside.model.wired import ROUNDING
from cotside.model.wiring import Wiring
from cotside.support.errors import CotsideError, printable
from cotside_kernels.arrays import Floats
from cotside_kernels.odds import expit
from cotside_trainer.data.simulated import simulated_windows, with_extremes

TOLERANCE = 1e-3  # Wider than for our own networks, which keep their numbers near 1.
_USUAL_ROWS, _SUM_TOLERANCE = 3, 2e-3


def trial_windows(front_end: FrontEndSettings) -> list[Floats]:
    """Batches of ``(n_windows, 1, n_channels, n_times)``, of each shape and size that can come."""
    windows = simulated_windows(front_end)
    few = windows if front_end.channels else windows[:, :, :5]
    loud, faint = with_extremes(few)[-2:, np.newaxis]
    return [few, windows[:1], loud, faint, *([] if front_end.channels else [windows[:2, :, :1]])]


def check_network(
    run: Callable[[Floats], Floats], front_end: FrontEndSettings, wiring: Wiring
) -> None:
    """``run`` gives the network's own output for a batch of ``(n_rows, n_channels, n_times)``."""
    trials = trial_windows(front_end)
    if front_end.fill:
        trials.append(trials[0] * (np.arange(len(front_end.channels)) > 0)[:, np.newaxis])
    for windows in trials:
        rows = windows.reshape(-1, 1, windows.shape[-1]) if wiring.is_by_channel else windows[:, 0]
        rows = rows[np.arange(wiring.batch_size or len(rows)) % len(rows)]
        _check_outputs(run(rows), len(rows), wiring)
    rows = trials[0][:, 0, : 1 if wiring.is_by_channel else None]
    places = np.arange(wiring.batch_size or _USUAL_ROWS) % len(rows)
    first, again, among_copies = (run(rows[each]) for each in (places, places, 0 * places))
    if not np.allclose([again[0], among_copies[0]], first[0], TOLERANCE, TOLERANCE):
        raise CotsideError(
            "its score of a window is random, or depends on the rest of its batch; take dropout "
            "and batch statistics out of its evaluation mode"
        )


def difference(expected: Floats, found: Floats, wiring: Wiring) -> float:
    """The largest between two sets of log odds; relative above 1, as float32 allows no less."""
    if wiring.gives_probability:
        expected, found = expit(expected), expit(found)
    return float(np.max(np.abs(found - expected) / np.maximum(np.abs(expected), 1)))


def ends_in(layer: str) -> CotsideError:
    """For a network that was said to give logits."""
    right = "probability" if layer == "sigmoid" else "softmax:N, where N is the column of seizure"
    return CotsideError(f"it ends in a {layer}, so it gives no logits; pass --output {right}")


def brief(error: BaseException) -> str:
    """Another library's message, on one short line."""
    text = printable(" ".join(str(error).split()))
    return text if len(text) <= 240 else f"{text[:240]}…"


def _check_outputs(outputs: Floats, n_rows: int, wiring: Wiring) -> None:
    widths = [size for size in outputs.shape[1:] if size != 1] or [1]
    gave = f"for a batch of {n_rows} it gives the shape {outputs.shape}"
    if len(outputs) != n_rows or len(widths) > 1:
        raise CotsideError(f"{gave}; it must give one score, or one row of classes, for each")
    (n_columns,), column = widths, wiring.column
    if column is None and n_columns > 1:
        raise CotsideError(
            f"{gave}, not one score for each; if the columns are classes, name that of seizure "
            "with --output softmax:N or logits:N"
        )
    if column is not None and n_columns == 1:
        raise CotsideError(f"{gave}, which has no classes; pass --output logit or probability")
    if column is not None and column >= n_columns:
        raise CotsideError(f"{gave}, which has no column {column}; count from 0 in --output")
    if not np.isfinite(outputs).all():
        raise CotsideError(
            "its output is not finite on simulated EEG; check --scale and --clip, and guard its "
            "divisions and logarithms"
        )
    low, high = outputs.min(), outputs.max()
    if wiring.gives_probability and (low < -ROUNDING or high > 1 + ROUNDING):
        right = "logit" if column is None else f"logits:{column}"
        raise CotsideError(
            f"its output runs from {low:.3g} to {high:.3g}, so it is not a probability; if it "
            f"gives logits, pass --output {right}"
        )
    sums = outputs.reshape(n_rows, -1).sum(axis=1)
    if wiring.output.startswith("softmax") and np.abs(sums - 1).max() > _SUM_TOLERANCE:
        raise CotsideError(
            "its columns do not add up to 1, so they are not the probabilities of a softmax; if "
            f"they are logits, pass --output logits:{column}"
        )
