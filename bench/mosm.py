"""The multi-output GPs beside mogptk: one second of 16 channels at 128 Hz, with 20% missing."""

import time
import warnings
from collections.abc import Iterator
from typing import Any

import mogptk
import numpy as np
import torch

from bench.eeg import KIND, clips, prepared
from bench.measure import Row
from cotside.features.front_ends import MOSM_FRONT_END
from cotside_kernels.arrays import Floats
from cotside_kernels.mosm.covariance import Mixture, covariances
from cotside_kernels.mosm.fitting import KERNELS, N_COMPONENTS, fit
from cotside_kernels.mosm.posterior import Posterior

_SFREQ, _N_CHANNELS, _N_STEPS = 128, 16, 100
_PEER_RATE = 0.1
_TIMES_S = np.arange(_SFREQ) / _SFREQ


def rows() -> Iterator[Row]:
    torch.set_num_threads(1)
    segment = prepared(clips(1)[0], MOSM_FRONT_END)[:_N_CHANNELS, 15 * _SFREQ : 16 * _SFREQ]
    segment[np.random.default_rng(0).random(segment.shape) < 0.2] = np.nan
    segment = (segment - np.nanmean(segment, 1)[:, None]) / np.nanstd(segment, 1)[:, None]
    agree = all(_agrees(kernel, segment) for kernel in KERNELS)
    start = time.perf_counter()
    ours = fit(segment[np.newaxis], _SFREQ, _N_STEPS)
    our_s = time.perf_counter() - start
    peer = _peer("mosm", segment, fit(segment[np.newaxis], _SFREQ, 1).mixture)
    start = time.perf_counter()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Converting a tensor")
        losses, _ = peer.train("Adam", iters=_N_STEPS - 1, lr=_PEER_RATE, verbose=False, jit=False)
    peer_s, theirs = time.perf_counter() - start, -min(losses) / np.isfinite(segment).sum()
    task = f"MOSM step, {KIND}; evidence {ours.evidence:.2f} against {theirs:.2f}"
    times_ms = 1000 * our_s / _N_STEPS, 1000 * peer_s / _N_STEPS
    yield Row(
        task, times_ms[0], "mogptk", times_ms[1], "ms", bool(agree and ours.evidence >= theirs), 8
    )


def _agrees(kernel: str, segment: Floats) -> bool:
    """Whether covariance, likelihood and posterior are mogptk's, at parameters that we fitted."""
    mixture, independent = fit(segment[np.newaxis], _SFREQ, 20, kernel).mixture, kernel == "sm-igp"
    # mogptk keeps amplitudes and frequencies away from their bounds, and LMC's weights positive.
    frequency_hz = mixture.frequency_hz.clip(0.01, _SFREQ / 2 - 0.01)
    mixture = mixture._replace(
        amplitude=mixture.amplitude.clip(min=0.01), frequency_hz=frequency_hz
    )
    if kernel == "sm-lmc":
        mixture = mixture._replace(phase=0 * mixture.phase)
    ours = Posterior(segment[np.newaxis], mixture, _SFREQ, independent=independent)
    peer, missing = _peer(kernel, segment, mixture).gpr, np.isnan(segment)
    grid = np.stack(np.meshgrid(range(_N_CHANNELS), _TIMES_S, indexing="ij"), axis=-1)
    table = covariances(mixture._replace(noise=0 * mixture.noise), _SFREQ, _SFREQ)
    table *= np.eye(_N_CHANNELS) if independent else 1
    with torch.no_grad():
        points = torch.tensor(grid.reshape(-1, 2))
        their_table = peer.kernel.K(points)[:, ::_SFREQ].reshape(_N_CHANNELS, _SFREQ, -1)
        mean, variance = (each.numpy()[:, 0] for each in peer.predict_f(grid[missing]))
        pairs = (
            (table, their_table.numpy().swapaxes(0, 1)),
            (ours.log_likelihood, float(peer.log_marginal_likelihood())),
            (ours.mean[0][missing], mean),
            ((ours.variance - mixture.noise[:, np.newaxis])[missing], variance),
        )
    return all(np.allclose(a, b, rtol=1e-6, atol=1e-6) for a, b in pairs)


def _peer(kernel: str, segment: Floats, mixture: Mixture) -> Any:
    """mogptk's model at our parameters. Each of its kernels has its own units."""
    known = np.isfinite(segment)
    data = mogptk.DataSet(
        [mogptk.Data(_TIMES_S[k], y[k]) for y, k in zip(segment, known, strict=True)]
    )
    kind = {"mosm": mogptk.MOSM, "csm": mogptk.CSM, "sm-lmc": mogptk.SM_LMC, "sm-igp": mogptk.SM}
    model = kind[kernel](data, Q=N_COMPONENTS, inference=mogptk.Exact(jitter=0))
    theirs, (amplitude, hz, width_hz, delay_s, phase, noise) = model.gpr.kernel, mixture
    variance = (2 * np.pi * width_hz) ** 2
    _assign(model.gpr.likelihood.scale, np.sqrt(noise))
    if kernel == "mosm":
        _assign(theirs.weight, (amplitude / (2 * np.pi * variance) ** 0.25).T)
        for name, values in (("mean", hz), ("variance", variance), ("delay", delay_s)):
            _assign(getattr(theirs, name), values.T[..., np.newaxis])
        _assign(theirs.phase, phase.T)
    if kernel == "sm-lmc":
        _assign(theirs.weight, amplitude.T[..., np.newaxis])
    for q in range(N_COMPONENTS if kernel in ("csm", "sm-lmc") else 0):
        _assign(theirs[q].mean, hz[q, :1])
        _assign(theirs[q].variance, variance[q, :1] if kernel == "csm" else width_hz[q, :1] ** 2)
        if kernel == "csm":
            _assign(theirs[q].amplitude, amplitude[q, :, np.newaxis] ** 2)
            _assign(theirs[q].shift, phase[q, :, np.newaxis])
    for channel in range(_N_CHANNELS if kernel == "sm-igp" else 0):
        _assign(theirs[channel].magnitude, amplitude[:, channel] ** 2)
        _assign(theirs[channel].mean, hz[:, channel, np.newaxis])
        _assign(theirs[channel].variance, width_hz[:, channel, np.newaxis] ** 2)
    return model


def _assign(parameter: Any, values: Floats) -> None:
    """mogptk's positive parameters come back 1e-7 larger, so they are set a second time."""
    parameter.assign(values)
    parameter.assign(2 * values - parameter().detach().numpy())
