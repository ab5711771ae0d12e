"""Stores of waveforms, real and simulated, from which examples are put together."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple, TypeAlias

import numpy as np
import torch
from scipy import signal
from torch import Tensor

from cotside.conditioning.settings import FrontEndSettings
from cotside.labels.labels import BACKGROUND
from cotside_kernels.arrays import Floats, Integers
from cotside_trainer.data.windows import WindowSet
from cotside_trainer.method.plan import Plan
from cotside_trainer.recipes.enriched import waveforms
from cotside_trainer.recipes.enriched.growth import REVISION

# The log odds of each channel of some windows, which are ``(n_channels, n_times)``.
Judge: TypeAlias = Callable[[list[Tensor]], list[Tensor]]
# Breathing is shown less than the ECG, since one channel of it looks just like a slow seizure.
_ECG_SHARE, _BREATHING_SHARE, _BODY_GAINS = 0.1, 0.04, (0.5, 6.0)
_STEEPEST_BREATHING = 14.4  # The RMS of its slope, a second, over its own.
_EASIEST_WEIGHT = 0.03  # Of a background window that scores 0, against one that scores 1.
_STRETCH_SPREAD = 0.15
_FINE_RATE = 128


def uniform(n_rows: int, low: float, high: float) -> Tensor:
    """One number for each window, in a shape that multiplies them."""
    return low + (high - low) * torch.rand(n_rows, 1, 1)


class Bank:
    """Waveforms, held at a rate so fine that straight lines between samples will do."""

    def __init__(self, waves: Floats, settings: FrontEndSettings) -> None:
        assert settings.sfreq
        finer, n_times = max(_FINE_RATE // settings.sfreq, 2), settings.sfreq * settings.window_s
        fine = signal.resample_poly(waves, finer, 1, axis=1, padtype="reflect")
        self._waves, self._second = (
            torch.from_numpy(fine).float().contiguous(),
            finer * settings.sfreq,
        )
        self._offsets = finer * (torch.arange(n_times) - (n_times - 1) / 2)

    def take(self, rows: Tensor, stretch_spread: float = 0.0) -> Tensor:
        """Windows of ``(n_windows, n_channels)`` rows, shifted, stretched and flipped at random.

        The ends are mirrored.
        """
        n_rows, last = len(rows), self._waves.shape[1] - 1
        shift = max(last / 2 - float(self._offsets[-1]), self._second)
        stretches = torch.exp(stretch_spread * torch.randn(n_rows, 1, 1))
        times = last / 2 + uniform(n_rows, -shift, shift) + self._offsets * stretches
        mirrored = last - (times % (2 * last) - last).abs()
        before = mirrored.long().clamp(0, last - 1)
        places = rows[:, :, None] * (last + 1) + before
        values = torch.lerp(
            self._waves.take(places), self._waves.take(places + 1), mirrored - before
        )
        return values * torch.randn(n_rows, 1, 1).sign()

    def draw(self, n_rows: int, n_channels: int = 1, stretch_spread: float = 0.0) -> Tensor:
        return self.take(torch.randint(len(self._waves), (n_rows, n_channels)), stretch_spread)


class Addition(NamedTuple):
    """It goes into a ``share`` of the windows, with an RMS of ``gains`` times theirs."""

    bank: Bank
    share: float
    gains: tuple[float, float]
    stretch_spread: float = 0.0


@dataclass(frozen=True)
class Additions:
    """What is added to real EEG.

    ``mimics`` and ``interference`` go under seizures too, so that they hide none. ``innocent`` ones
    go into background alone.
    """

    discharges: Addition
    mimics: Addition
    backgrounds: Bank
    innocent: tuple[Addition, ...]
    spikes: Addition | None = None
    interference: tuple[Addition, ...] = ()

    @classmethod
    def draw(cls, n_discharges: int, body: Floats, plan: Plan) -> "Additions":
        """``body`` has any real ECG and breathing."""
        rng, settings = np.random.default_rng([plan.seed, 6]), plan.front_end

        def bank(kinds: Mapping[waveforms.Waveform, float], share: float) -> Bank:
            n_waves = max(round(share * n_discharges), 1)
            return Bank(waveforms.draw_waveforms(kinds, n_waves, settings, rng), settings)

        assert settings.sfreq
        is_slow = np.diff(body).std(axis=1) < _STEEPEST_BREATHING / settings.sfreq
        ecg, breathing = (
            [Addition(Bank(each, settings), share, _BODY_GAINS)] if len(each) else []
            for each, share in ((body[~is_slow], _ECG_SHARE), (body[is_slow], _BREATHING_SHARE))
        )
        additions = cls(
            Addition(bank(waveforms.DISCHARGES, 1), 1, (0.6, 5.0)),
            Addition(bank(waveforms.MIMICS, 0.6), 0.35, (0.3, 3.0)),
            bank(waveforms.BACKGROUNDS, 0.4),
            (*ecg, *breathing),
        )
        if plan.schedule.revision < REVISION:  # What an earlier release began goes on as it was.
            return additions
        faint_ecg = (each._replace(gains=(0.2, 2.0), stretch_spread=0.15) for each in ecg)
        squares = Addition(bank(waveforms.SQUARE_WAVES, 0.05), 0.08, (0.7, 20.0))
        return replace(
            additions,
            innocent=(*additions.innocent, squares),
            spikes=Addition(bank(waveforms.SPIKES, 0.3), 0.2, (0.3, 6.0)),
            interference=(Addition(bank(waveforms.INTERFERENCE, 0.3), 0.2, (0.2, 3.0)), *faint_ecg),
        )


class RealChannels:
    """The channels of some real windows of one class.

    A label says that some channel shows a seizure, but not which. So ``likeliest`` draws a window's
    channels by the network's own opinion; from background, that gives the hardest ones.
    """

    def __init__(
        self, windows: WindowSet, drawn: Integers, settings: FrontEndSettings, judge: Judge | None
    ) -> None:
        indices, counts = np.unique(drawn, return_counts=True)
        each, shares = channels_of(windows, indices), torch.tensor(counts)
        self._bank, self._is_fixed = (
            Bank(torch.cat(each).numpy(), settings),
            bool(settings.channels),
        )
        sizes = torch.tensor([len(window) for window in each])
        self._sizes = sizes.repeat_interleave(sizes)
        self._firsts = (sizes.cumsum(0) - sizes).repeat_interleave(sizes)
        self._even = (shares / sizes).repeat_interleave(sizes)
        log_odds = judge(each) if judge else [torch.zeros(len(window)) for window in each]
        if windows.labels[indices[0]] == BACKGROUND:
            highest = torch.stack([part.max() for part in log_odds])
            shares = shares * (torch.sigmoid(highest) + _EASIEST_WEIGHT)
        parts = zip(shares, log_odds, strict=True)
        self._likely = torch.cat([share * torch.softmax(part, dim=0) for share, part in parts])

    def any(self, n_rows: int, n_channels: int) -> Tensor:
        return self._around(torch.multinomial(self._even, n_rows, True), n_channels)

    def likeliest(self, n_rows: int, n_channels: int) -> Tensor:
        return self._around(torch.multinomial(self._likely, n_rows, True), n_channels)

    def _around(self, chosen: Tensor, n_channels: int) -> Tensor:
        """Each chosen channel with its neighbours in its window, or all of a fixed montage."""
        rows = chosen[:, None]
        if n_channels > 1:
            firsts, places = self._firsts[rows], torch.arange(n_channels)
            if not self._is_fixed:
                places = rows - firsts + places - torch.randint(n_channels, rows.shape)
            rows = firsts + places % self._sizes[rows]
        return self._bank.take(rows, _STRETCH_SPREAD)


def channels_of(windows: WindowSet, indices: Integers) -> list[Tensor]:
    return [torch.from_numpy(windows[index]) for index in indices.tolist()]
