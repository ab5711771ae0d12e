"""Calibrating an imported network on labelled recordings, and choosing its threshold."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy import special

from cotside.conditioning.settings import EventSettings
from cotside.labels.labels import LEFT_OUT
from cotside.labels.patients import patient_digest
from cotside.model.backends import CPU
from cotside.model.bundle import Bundle
from cotside.model.loaded import LoadedModel
from cotside.model.manifest import Provenance
from cotside.results.findings import analyse
from cotside.support import phrases
from cotside.support.console import Say
from cotside.support.errors import CotsideError, warn
from cotside.support.progress import tracked
from cotside_export.writing import with_curve
from cotside_kernels.arrays import Floats
from cotside_trainer.api.dataset import Dataset, parts_of
from cotside_trainer.data.cases import Case
from cotside_trainer.data.split import count_having, stratify
from cotside_trainer.data.windows import balanced_weights
from cotside_trainer.heads import calibration, event_rules
from cotside_trainer.heads.false_alarms import hours_needed
from cotside_trainer.method.planning import summarise

_FEWEST_PATIENTS = 4
_SQUEEZE = 8.0  # Log odds are scored at this share, so that no large one rounds to certainty.


def calibrated(
    bundle: Bundle, dataset: Dataset, rate: float, smoothing_s: int | None, say: Say
) -> Bundle:
    """For ``rate`` false alarms an hour. The smoothing is chosen too, unless it is given."""
    (cases, _, labelling), manifest = parts_of(dataset), bundle.manifest
    if not (n_fewest := min(count_having(stratify(cases).values()))):
        raise _too_little("these labels")
    traces, events = _log_odds(bundle, dataset), manifest.events
    curve, threshold = _curve_and_threshold(cases, traces, events.smoothing_s)
    patients = sorted({patient_digest(case.patient) for case in cases})
    say(f"Calibrated on {phrases.count(len(patients), 'patient')}.")
    if n_fewest < _FEWEST_PATIENTS:
        warn(
            f"one class of the calibration rests on {phrases.count(n_fewest, 'patient')}; add more"
        )
    recordings = [
        event_rules.HeldOut(special.expit(curve[0] * trace + curve[1]), case.classes)
        for trace, case in zip(traces, cases, strict=True)
    ]
    if event_rules.scored_hours(recordings) < hours_needed(rate):
        recordings = []
    window_s = manifest.front_end.window_s
    rules = event_rules.rules_for_rate(recordings, rate, window_s, threshold, say, smoothing_s)
    events = rules.events if rules else replace(events, threshold=threshold)
    used = Provenance(summarise(cases, {}), tuple(patients), labelling.description, seed=0)
    manifest = replace(manifest, events=events, calibration=used)
    return with_curve(replace(bundle, manifest=manifest), curve)


def _log_odds(bundle: Bundle, dataset: Dataset) -> list[Floats]:
    """Of each second of each recording, through the runtime; NaN where it is not scored."""
    cases, reading, _ = parts_of(dataset)
    manifest = replace(bundle.manifest, events=EventSettings(threshold=1, smoothing_s=1))
    squeezed = with_curve(replace(bundle, manifest=manifest), np.array([1 / _SQUEEZE, 0]))
    model, reading = LoadedModel(squeezed, CPU), manifest.front_end.reading(reading)
    traces = (analyse(case.open(reading), model).trace for case in cases)
    return [
        _SQUEEZE * special.logit(trace.probability.clip(1e-12, 1 - 1e-12))
        for trace in tracked(traces, "Scoring", len(cases))
    ]


def _curve_and_threshold(
    cases: Sequence[Case], traces: Sequence[Floats], smoothing_s: int
) -> tuple[Floats, float]:
    """Each class weighs a half, and within it each patient the same."""
    classes, lengths = np.concatenate([c.classes for c in cases]), [len(each) for each in traces]
    used = np.isfinite(np.concatenate(traces)) & (classes != LEFT_OUT)
    if len(set(labels := classes[used])) < 2:
        raise _too_little("the seconds that the network can score")
    recent = np.concatenate([calibration.recent_in(each, smoothing_s) for each in traces])[used]
    patients, datasets = (
        np.repeat(np.unique(names, return_inverse=True)[1], lengths)[used]
        for names in ([c.patient for c in cases], [c.dataset for c in cases])
    )
    weights = balanced_weights(labels, patients)
    usual = float(np.nanmedian(recent)), max(float(np.nanstd(recent)), 1e-6)
    if not (
        found := calibration.curve_and_threshold(recent, labels, weights, datasets, weights, usual)
    ):
        raise CotsideError(
            "its scores are no higher in seizure than outside, so it cannot be calibrated; check "
            "the column in --output, and the filter, --clip and --scale"
        )
    return found


def _too_little(what: str) -> CotsideError:
    return CotsideError(
        f"calibration needs both seizure and background, and {what} lack one; add recordings "
        "with --calibrate"
    )
