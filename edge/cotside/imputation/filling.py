"""Filling one gap: a model is fitted on the seconds around it, and then slides across it."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import ndimage, signal

from cotside.conditioning.faults import MAINS_HZ
from cotside.imputation.gaps import Gap
from cotside.recording.recording import Recording
from cotside.support import phrases
from cotside.support.stretches import stretches
from cotside_kernels.arrays import Bools, Floats
from cotside_kernels.mosm.fitting import N_COMPONENTS, MosmFit, fit
from cotside_kernels.mosm.posterior import NoFitError
from cotside_kernels.notch import notch_sections

LONGEST_GAP_S = 600
_GAUSSIAN_BAND = 1.96
_MODEL_SFREQ, _SLOWEST_HZ = 128, 0.25
_REACH_S, _N_CONTEXT, _N_HELPERS, _N_STEPS = 30, 12, 3, 150
_LONGEST_ALONE_S, _LONGEST_TRIAL_S, _N_TRIALS = 0.25, 15, 8
_SMEARED = 3  # Samples on each side of a gap into which resampling spreads it.
_SEARCHED = range(1, 6)


@dataclass(frozen=True)
class Settings:
    """With no ``n_components``, each gap takes the number that best predicts unseen seconds."""

    kernel: str = "mosm"
    n_components: int | None = N_COMPONENTS


@dataclass(frozen=True, eq=False)
class Filled:
    """For each sample of the gap, in µV: the ``mean``, and its 95% band's ``reach`` each way."""

    gap: Gap
    mean: Floats
    reach: Floats
    helpers: tuple[int, ...]
    n_components: int


def fill_gap(recording: Recording, gap: Gap, unknown: Sequence[Gap], settings: Settings) -> Filled:
    """Nothing in ``unknown`` is learned from. ``NoFitError`` says why a gap cannot be filled."""
    sfreq = float(recording.sfreq)
    if gap.stop - gap.start > LONGEST_GAP_S * sfreq:
        raise NoFitError(f"no model holds for longer than {phrases.duration(LONGEST_GAP_S)}")
    first = max(gap.start - round(_REACH_S * sfreq), 0)
    signals = recording.read(first, min(gap.stop + round(_REACH_S * sfreq), recording.n_times))
    inside = slice(gap.start - first, gap.stop - first)
    for row, start, stop in (gap, *unknown):
        signals[row, max(start - first, 0) : max(stop - first, 0)] = np.nan
    if signals.shape[1] < 2 * sfreq:
        raise NoFitError("the recording is too short to learn from")
    scene = _Scene(signals, inside, sfreq, recording.mains_hz)
    context = _context(scene.fast, gap.row, scene.within, scene.length)
    helpers = _helpers(context, gap.row, np.isfinite(signals[:, inside]).mean(axis=1) > 0.5)
    if not helpers and gap.stop - gap.start > _LONGEST_ALONE_S * sfreq:
        raise NoFitError("no other electrode was working then")
    rows = [gap.row, *helpers]
    model = _best_fit(context[:, rows], sfreq / scene.step, settings)
    mean, deviation = _Scene(signals[rows], inside, sfreq, recording.mains_hz).restored(model)
    reach = deviation * _band_deviations(model, signals[rows], inside, sfreq, recording.mains_hz)
    return Filled(gap, mean, reach, tuple(helpers), len(model.mixture.amplitude))


class _Scene:
    """Signals around a gap, split into what is under 0.25 Hz and the rest: section III-B.

    The rest is without mains, at about 128 Hz. The filters run both ways, so that nothing is
    delayed. Across the gap every signal's slow part is a straight line, as the missing one's must
    be; the model then sees how the others drift from theirs.
    """

    def __init__(self, signals: Floats, inside: slice, sfreq: float, mains_hz: int | None) -> None:
        self._signals, self._inside = signals, inside
        self.step = step = max(1, round(sfreq / _MODEL_SFREQ))
        self.within = slice(inside.start // step, -(-inside.stop // step))
        self.length, blanked = round(sfreq / step), signals.copy()
        blanked[:, inside] = np.nan
        whole, level = ([_bridged(row, round(sfreq)) for row in x] for x in (signals, blanked))
        low_pass = signal.butter(3, _SLOWEST_HZ, fs=sfreq, output="sos")
        self._slow = signal.sosfiltfilt(low_pass, level, padtype="even", padlen=len(level[0]) - 1)
        fast = whole - self._slow
        if len(notch := notch_sections([hz for hz in MAINS_HZ if mains_hz in (None, hz)], sfreq)):
            fast = signal.sosfiltfilt(notch, fast)
        self.fast: Floats = signal.resample_poly(fast, 1, step, axis=1)
        smear = 1 + 2 * _SMEARED * step * (step > 1)
        self.fast[ndimage.maximum_filter1d(np.isnan(signals), smear)[:, ::step]] = np.nan

    def restored(self, model: MosmFit) -> tuple[Floats, Floats]:
        """The mean and standard deviation of the first signal in the gap, at its own rate."""
        mean, variance = _slide(model, self.fast, self.within, self.length)
        mean = self._slow[0] + signal.resample_poly(mean, self.step, 1)[: self._slow.shape[1]]
        filtered_out = 2 * np.nanmedian((mean - self._signals[0]) ** 2)
        return mean[self._inside], np.sqrt(variance.repeat(self.step)[self._inside] + filtered_out)


def _band_deviations(
    model: MosmFit, signals: Floats, inside: slice, sfreq: float, mains_hz: int | None
) -> float:
    """How many standard deviations cover 95% of like stretches that we hide nearby.

    The posterior alone is too sure: it knows neither of drift nor of EEG that changes.
    """
    runs = stretches(np.isfinite(signals[0]))
    longest = min(round(_LONGEST_TRIAL_S * sfreq), max(stop - first for first, stop in runs) // 2)
    length = min(inside.stop - inside.start, longest)
    hop = max(length // 2, round(sfreq))
    starts = [start for first, stop in runs for start in range(first, stop - length + 1, hop)]
    starts.sort(key=lambda start: max(inside.start - length - start, start - inside.stop))
    errors = []
    for trial in (slice(start, start + length) for start in starts[:_N_TRIALS]):
        hidden = signals.copy()
        hidden[0, trial] = np.nan
        mean, deviation = _Scene(hidden, trial, sfreq, mains_hz).restored(model)
        errors.append(np.abs(mean - signals[0, trial]) / deviation)
    return max(_GAUSSIAN_BAND, float(np.quantile(errors, 0.95)))


def _bridged(row: Floats, longest: int) -> Floats:
    """With a line across each gap, between the mean levels on its two sides."""
    out = np.nan_to_num(row)
    for start, stop in stretches(np.isnan(row)):
        reach = min(stop - start, longest)
        sides = row[max(start - reach, 0) : start], row[stop : stop + reach]
        if levels := [np.nanmean(side) for side in sides if len(side)]:
            out[start:stop] = np.linspace(levels[0], levels[-1], stop - start)
    return out


def _context(fast: Floats, row: int, within: slice, length: int) -> Floats:
    """The whole seconds of the signal that lie nearest to the gap, with the other signals."""
    starts = [
        start
        for first, stop in stretches(np.isfinite(fast[row]))
        for start in range(first + (stop - first) % length // 2, stop - length + 1, length)
    ]
    if len(starts) < 2:
        raise NoFitError(f"the signal has under 2 s to learn from within {_REACH_S} s")
    starts.sort(key=lambda start: max(within.start - length - start, start - within.stop))
    return np.array([fast[:, start : start + length] for start in starts[:_N_CONTEXT]])


def _helpers(context: Floats, row: int, is_working: Bools) -> list[int]:
    """The few signals that together explain most of this one, chosen one at a time.

    A component has only one spatial pattern, so a mixture describes a few signals better than many.
    """
    rest = np.hstack(list(context))
    is_usable, chosen = is_working & np.isfinite(rest).all(axis=1), []
    rest = np.nan_to_num(rest)
    floor = 1e-9 * np.sum(rest**2, axis=1)
    for _ in range(_N_HELPERS):
        powers = np.sum(rest**2, axis=1)
        if not len(candidates := np.flatnonzero(is_usable & (powers > floor))):
            break
        best = candidates[np.argmax((rest[candidates] @ rest[row]) ** 2 / powers[candidates])]
        rest = rest - np.outer(rest @ rest[best] / powers[best], rest[best])
        chosen.append(int(best))
    return chosen


def _best_fit(context: Floats, sfreq: float, settings: Settings) -> MosmFit:
    def held_out(n_components: int) -> float:
        found = fit(context[::2], sfreq, _N_STEPS, settings.kernel, n_components)
        return found.posterior(context[1::2]).log_likelihood

    n_components = settings.n_components or max(_SEARCHED, key=held_out)
    return fit(context, sfreq, _N_STEPS, settings.kernel, n_components)


def _slide(model: MosmFit, fast: Floats, within: slice, length: int) -> tuple[Floats, Floats]:
    """The first row, filled near ``within`` by windows that count most at their middles."""
    totals, taper = np.zeros((3, fast.shape[1])), np.hanning(length + 2)[1:-1] ** 2
    for centre in range(within.start - length // 4, within.stop + length // 2, length // 4):
        start = min(max(centre - length // 2, 0), fast.shape[1] - length)
        mean, variance = model.fill(fast[:, start : start + length])
        totals[:, start : start + length] += taper * np.array([mean[0], variance[0], 0 * taper + 1])
    mean, variance = totals[:2] / np.maximum(totals[2], 1e-300)
    return np.where(np.isnan(fast[0]), mean, fast[0]), variance
