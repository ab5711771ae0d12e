"""Which parts of a recording could not be evaluated, and when that must be said."""

from collections.abc import Iterator, Sequence

import numpy as np

from cotside.conditioning.faults import Fault
from cotside.conditioning.readiness import Readiness
from cotside.conditioning.settings import FrontEndSettings
from cotside.results.leads import electrodes_of, electrodes_to_check
from cotside.support import phrases
from cotside.support.stretches import stretches
from cotside_kernels.arrays import Bools, Integers

_NOTABLE_SHARE = 0.1
_MINUTE_S = 60
_SHORTEST_SEIZURE_S = 10


def in_windows(is_scored: Bools, window_s: int) -> Bools:
    """The seconds that lie in a window which ends with a scored one."""
    covered = np.zeros(len(is_scored), dtype=np.bool_)
    for first, stop in stretches(is_scored):
        covered[max(first + 1 - window_s, 0) : stop] = True
    return covered


def commonest_fault(faults: Integers) -> Fault:
    return max(list(Fault)[1:], key=lambda fault: np.count_nonzero(faults == fault.value))


def unevaluated_warning(evaluated: Bools, faults: Integers) -> str | None:
    """If a notable share is missing, or enough of any one minute to hide a seizure."""
    missing = ~evaluated
    if not missing.any():
        return None
    worst_minute_s = np.convolve(missing, np.ones(_MINUTE_S)).max()
    if missing.mean() <= _NOTABLE_SHARE and worst_minute_s < _SHORTEST_SEIZURE_S:
        return None
    share = f"{missing.mean():.0%}" if missing.mean() >= 0.01 else "under 1%"
    return (
        f"{phrases.duration(int(missing.sum()))} ({share}) COULD NOT BE EVALUATED (mostly "
        f"{commonest_fault(faults[missing]).description}). A seizure in that time would be missed"
    )


def channel_warnings(
    ch_names: Sequence[str], faults: Integers, evaluated: Bools, settings: FrontEndSettings
) -> Iterator[str]:
    """The channels that were left out so much that a focal seizure could hide in them."""
    often, long = [], []
    for channel in np.flatnonzero(faults.any(axis=0)).tolist():
        left_out = _left_out(faults[:, channel] > 0, settings)
        if left_out.mean() > _NOTABLE_SHARE:
            often.append(channel)
        elif any(stop - first >= _MINUTE_S for first, stop in stretches(left_out & evaluated)):
            long.append(channel)
    for channels, how_much in (
        (often, f"over {_NOTABLE_SHARE:.0%} of the time"),
        (long, "a minute or more on end"),
    ):
        if channels:
            is_all = len(channels) == len(ch_names) > 1
            names = "every channel" if is_all else ", ".join(ch_names[c] for c in channels)
            cause = commonest_fault(faults[:, channels]).description
            electrodes = electrodes_to_check(ch_names, np.isin(range(len(ch_names)), often + long))
            own = {each for channel in channels for each in electrodes_of(ch_names[channel])}
            advice = "" if is_all else f"; check {', '.join(e for e in electrodes if e in own)}"
            yield f"left out for {how_much}: {names} (mostly {cause}){advice}"


def _left_out(faulty: Bools, settings: FrontEndSettings) -> Bools:
    """Frequent brief faults keep a channel out of its sound seconds too."""
    ready = Readiness(settings, 1)(faulty[:, np.newaxis])[:, 0]
    return faulty | ~in_windows(ready, settings.window_s)


def fixed_montage_warning(
    ch_names: Sequence[str], faults: Integers, fill: str | None
) -> str | None:
    """Each channel that the model went without, for however short a time."""
    lacking = [
        f"{name} for {phrases.duration(int(np.sum(column > 0)))} "
        f"({commonest_fault(column).description})"
        for name, column in zip(ch_names, faults.T, strict=True)
        if column.any()
    ]
    if not lacking:
        return None
    outcome = f"which was filled with {fill}" if fill else "so that time has no signal"
    return f"the model needs each of its channels, and lacked {', '.join(lacking)}, {outcome}"
