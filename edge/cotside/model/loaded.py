"""A loaded model, checked against its own reference output before anything relies on it."""

import os
from pathlib import Path

import numpy as np

from cotside.model.backends import CPU, TENSORRT_FP16, UNCOMPILED
from cotside.model.backends.choice import candidates
from cotside.model.bundle import (
    REFERENCE_FEATURES,
    REFERENCE_PROBABILITY,
    REFERENCE_SFREQ,
    REFERENCE_WINDOWS,
    Bundle,
    damaged,
    locate_bundle,
    read_bundle,
)
from cotside.model.features import COMPUTED, NETWORKS, are_slow, features_of
from cotside.model.heads import HEADS
from cotside.support.console import Say, plain_warnings
from cotside.support.errors import CotsideError, about, printable, quoted, warn
from cotside_kernels.arrays import Floats
from cotside_kernels.odds import expit

_FEATURE_TOLERANCE = 1e-3  # Wider than at export: this may be another processor.
_HALF_TOLERANCE = 3e-2
_HEAD_TOLERANCE = 1e-6
_WIDEST_SHIFT = 30


class LoadedModel:
    """``features`` reads windows, and ``classify`` turns what it gives into probabilities.

    ``offline`` is the reason why the model cannot run live, if there is one.
    """

    def __init__(self, bundle: Bundle, backend: str, path: Path | None = None) -> None:
        self.manifest = manifest = bundle.manifest
        self.fingerprint, self.path = bundle.fingerprint, path
        self.name, self.method, self.backend = manifest.name, manifest.method, backend
        self.window_s, self.threshold = manifest.front_end.window_s, manifest.events.threshold
        for kind, known in ((manifest.features, NETWORKS | COMPUTED), (manifest.head, HEADS)):
            if kind not in known:
                raise CotsideError(f"this cotside has no part {quoted(kind)}; upgrade cotside")
        self.has_network = manifest.features in NETWORKS
        self.is_slow, self.offline = are_slow(manifest.features), ""
        if self.is_slow:
            computed, sfreq = (
                COMPUTED[manifest.features],
                manifest.front_end.rate_for(REFERENCE_SFREQ),
            )
            self.offline = computed.offline if sfreq > computed.live_sfreq else ""
        try:
            self.features = features_of(bundle, backend)
            self.head = HEADS[manifest.head](bundle)
            self._odds_factors = _odds_factors(bundle)
            self._check_reference(bundle)
        except CotsideError:
            raise
        except Exception as error:  # ONNX Runtime's errors share no narrower base.
            raise self._failure(f"it does not run on {backend}: {error}") from None

    def classify(self, features: Floats) -> Floats:
        """The probability of seizure for each row of features; NaN where a feature is."""
        if self.has_network and np.count_nonzero(np.isfinite(features)) < features.size:
            is_finite = np.isfinite(features)  # An infinity would pass for certainty.
            sound = self.classify(np.where(is_finite, features, 0))
            return np.where(is_finite.all(axis=1), sound, np.nan)
        probability = self.head(features)
        if any(each < 0 or each > 1 for each in probability.tolist()):
            raise damaged(f"the model {self.name} gave something that is not a probability")
        return probability

    def on_channels(self, probability: Floats, n_channels: int) -> Floats:
        """What ``classify`` gave, corrected for the number of channels that the windows had."""
        if n_channels > len(self._odds_factors):
            return probability
        odds = probability * self._odds_factors[n_channels - 1]
        return np.asarray(odds / (odds + (1 - probability)))

    def _check_reference(self, bundle: Bundle) -> None:
        """The parts are checked apart, since a tree turns a last-digit difference into a jump."""
        windows, features = bundle.array(REFERENCE_WINDOWS), bundle.array(REFERENCE_FEATURES)
        settings = self.manifest.front_end
        n_times = settings.window_s * settings.rate_for(REFERENCE_SFREQ)
        if not windows.size or windows.shape[1::2] != (len(settings.bands_hz), n_times):
            raise damaged("its reference input is not of the stated window")
        if len(self.manifest.experts) >= features.shape[1]:
            raise damaged("it names more experts than it has")
        widest = _HALF_TOLERANCE if self.backend == TENSORRT_FP16 else _FEATURE_TOLERANCE
        is_right = self._gives(windows, features, widest)
        if not is_right and self.has_network and self.backend == CPU:
            self.features = features_of(bundle, UNCOMPILED)
            if is_right := self._gives(windows, features, widest):
                warn(f"{self.name} runs on {UNCOMPILED}, as cotside's kernels gave other results")
        probability = bundle.array(REFERENCE_PROBABILITY)
        if not (is_right and _agree(self.head(features), probability, _HEAD_TOLERANCE)):
            raise self._failure(f"on {self.backend} it does not reproduce its reference output")

    def _gives(self, windows: Floats, features: Floats, tolerance: float) -> bool:
        if self.manifest.wiring and self.manifest.wiring.gives_probability:
            # Near 1, a last digit moves the log odds far.
            return _agree(expit(self.features(windows)), expit(features), tolerance)
        return _agree(self.features(windows), features, tolerance)

    def _failure(self, cause: str) -> CotsideError:
        if self.backend == CPU:
            return damaged(cause)
        return CotsideError(f"{printable(cause)[:300]}; run cotside doctor, or use --backend cpu")


def _agree(found: Floats, expected: Floats, tolerance: float) -> bool:
    return found.shape == expected.shape and np.allclose(found, expected, tolerance, tolerance)


def _odds_factors(bundle: Bundle) -> list[float]:
    shifts = bundle.channel_shifts
    if shifts.ndim != 1 or not np.all(np.abs(shifts) < _WIDEST_SHIFT):
        raise damaged("its calibration by the number of channels is out of range")
    return list(np.exp(shifts))


def load_bundle(
    path: str | os.PathLike[str] | None = None, *, backend: str = "auto"
) -> LoadedModel:
    location = locate_bundle(None if path is None else os.fspath(path))
    *preferred, last = candidates(backend)
    bundle = read_bundle(location)
    if bundle.manifest.features in COMPUTED:
        if last != CPU:
            warn(f"{location}: it has no network, so it runs on the CPU and not on {backend}")
        preferred, last = [], CPU
    with about(location):
        for candidate in preferred:
            try:
                return LoadedModel(bundle, candidate, location)
            except CotsideError as error:
                warn(f"the {candidate} backend was passed over: {error}")
        return LoadedModel(bundle, last, location)


def open_model(path: str | Path | None, backend: str, tell: Say) -> LoadedModel:
    """Load a model, and say where it runs and which backends were passed over."""
    with plain_warnings():
        model = load_bundle(path, backend=backend)
    tell(f"The model {model.name} runs on the {model.backend} backend.")
    return model
