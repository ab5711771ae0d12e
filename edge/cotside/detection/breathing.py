"""What in the EEG follows the breathing.

Breathing and a slow seizure look alike, and jerks or a shared reference can put the seizure into
the lead. Each test here rules out one way in which that shows.
"""

from collections.abc import Sequence

import numpy as np

from cotside.detection.waveform_fit import foreseen_share, nearest_sum, share_of
from cotside.recording.electrodes import parse_lead
from cotside_kernels.arrays import Floats

_FASTEST_HZ, _LEAST_SLOW_SHARE = 1.7, 0.7  # 100 breaths a minute.
_LAGS_S = np.arange(-0.25, 0.76, 0.125)
_LEAST_SHARE, _TRACE_SHARE = 0.4, 0.25
_FEWEST_WITNESSES, _MOST_UNLIKE, _MOST_SPREAD = 4, 0.04, 0.1
_MOST_FAST_SHARE = 0.1
_MOST_GROWTH = 1.6


def breathing_part(
    eeg: Floats, ch_names: Sequence[str], lead: Floats, places: Floats, sfreq: float
) -> Floats:
    """Zeros unless the lead is slow, shows in one electrode alone, and holds no EEG.

    ``places`` says where in the lead each sample of the EEG falls.
    """
    nothing = np.zeros_like(eeg)
    power = np.abs(np.fft.rfft(lead * np.hanning(len(lead)))) ** 2
    if power[: int(_FASTEST_HZ * len(lead) / sfreq)].sum() <= _LEAST_SLOW_SHARE * power.sum():
        return nothing
    copies = np.interp(places[:, np.newaxis] - _LAGS_S * sfreq, np.arange(len(lead)), lead)
    copies /= copies.std() + 1e-30
    # The squares fit an artefact that follows only one half of each breath, or both alike.
    waves = np.hstack([copies, copies[:, ::2] ** 2])
    waves -= waves.mean(axis=0)
    fitted = nearest_sum(waves, eeg)
    shares = share_of(fitted, eeg)
    if not np.any((shares >= _LEAST_SHARE) & (foreseen_share(waves, eeg) >= _TRACE_SHARE)):
        return nothing
    signs = _electrode_of(fitted, np.sum(fitted**2, axis=1) * (shares >= _TRACE_SHARE), ch_names)
    fast = np.diff(eeg[signs == 0], 2)
    fast_shares = share_of(nearest_sum(np.diff(copies, 2, axis=0), fast), fast)
    return fitted * (signs != 0)[:, np.newaxis] if fast_shares.max() < _MOST_FAST_SHARE else nothing


def has_grown(lead: Floats, n_recent: int) -> bool:
    """Whether the last ``n_recent`` samples are much larger than the lead usually was before."""
    earlier, length = lead[:-n_recent], n_recent // 4
    pieces = earlier[: len(earlier) // length * length].reshape(-1, length)
    return len(pieces) > 0 and bool(
        lead[-n_recent:].std() > _MOST_GROWTH * np.quantile(pieces.std(axis=1), 0.25)
    )


def _electrode_of(fitted: Floats, powers: Floats, ch_names: Sequence[str]) -> Floats:
    """Each channel's sign for the one electrode that ``fitted`` comes from; zeros if there is none.

    Breathing moves an electrode, whereas a seizure has a field around its focus.
    """
    ends, strongest = [tuple(parse_lead(name) or ()) for name in ch_names], powers.max()
    for electrode in ends[int(powers.argmax())]:
        signs = np.array([(each[:1] == (electrode,)) - (each[1:] == (electrode,)) for each in ends])
        own, others = fitted[signs != 0] * signs[signs != 0, np.newaxis], powers[signs == 0]
        is_alike = own.var(axis=0).sum() < _MOST_UNLIKE * strongest
        is_alone = len(others) >= _FEWEST_WITNESSES and others.max() < _MOST_SPREAD * strongest
        if is_alike and is_alone:
            return signs
    return np.zeros(len(ends))
