"""The figures of a cohort, from its patients' tallies."""

from collections.abc import Sequence
from dataclasses import fields
from types import SimpleNamespace
from typing import NamedTuple

import numpy as np

from cotside.support import phrases
from cotside_evaluation.measures import ranking
from cotside_evaluation.measures.ranking import ratio
from cotside_evaluation.measures.resampling import Estimate, estimate, patient_weights
from cotside_evaluation.measures.tally import Counts, Tally
from cotside_kernels.arrays import Floats

_FEWEST_PATIENTS, _FEWEST_SECONDS, _FEWEST_SEIZURES, _FEWEST_HOURS = 10, 600, 20, 10


class Metric(NamedTuple):
    """``rests_on`` names the kind of data that must be plentiful for the figure to mean much."""

    group: str
    title: str
    form: str
    rests_on: str


_SECOND, _EVENT, _SZCORE, _BURDEN = "Per second", "Per event", "SzCORE, per event", "Burden"
_PATIENT = "Any seizure, per patient"
METRICS = {
    "auroc": Metric(_SECOND, "AUROC, pooled", ".3f", "seconds"),
    "auroc_per_patient": Metric(_SECOND, "AUROC, mean of patients", ".3f", "mixed patients"),
    "auprc": Metric(_SECOND, "AUPRC", ".3f", "seconds"),
    "sensitivity": Metric(_SECOND, "Sensitivity", ".3f", "seconds"),
    "specificity": Metric(_SECOND, "Specificity", ".3f", "seconds"),
    "ppv": Metric(_SECOND, "Positive predictive value", ".3f", "seconds"),
    "npv": Metric(_SECOND, "Negative predictive value", ".3f", "seconds"),
    "mcc": Metric(_SECOND, "Matthews correlation", ".3f", "seconds"),
    "cohens_kappa": Metric(_SECOND, "Cohen’s kappa", ".3f", "seconds"),
    "equal_error_accuracy": Metric(
        _SECOND, "Accuracy at sensitivity = specificity", ".3f", "seconds"
    ),
    "good_detection_rate": Metric(_EVENT, "Good detection rate", ".3f", "seizures"),
    "false_alarms_per_hour": Metric(_EVENT, "False alarms per hour", ".2f", "hours"),
    "false_alarms_per_seizure_free_hour": Metric(
        _EVENT, "False alarms per seizure-free hour", ".2f", "seizure-free hours"
    ),
    "detection_delay_s": Metric(_EVENT, "Detection delay, median (s)", ".0f", "detections"),
    "szcore_sensitivity": Metric(_SZCORE, "Sensitivity", ".3f", "seizures"),
    "szcore_precision": Metric(_SZCORE, "Precision", ".3f", "hours"),
    "szcore_f1": Metric(_SZCORE, "F1", ".3f", "hours"),
    "szcore_false_alarms_per_day": Metric(_SZCORE, "False alarms per 24 h", ".1f", "hours"),
    "burden_error": Metric(_BURDEN, "Mean absolute error (min/h)", ".1f", "hours"),
    "burden_bias": Metric(_BURDEN, "Mean error (min/h)", "+.1f", "hours"),
    "burden_concordance": Metric(_BURDEN, "Lin’s concordance of patients", ".3f", "hours"),
    "patient_sensitivity": Metric(_PATIENT, "Sensitivity", ".3f", "patients"),
    "patient_specificity": Metric(_PATIENT, "Specificity", ".3f", "patients"),
    "patient_kappa": Metric(_PATIENT, "Cohen’s kappa", ".3f", "patients"),
}
OF_COHORTS = ("auroc_per_patient", "burden_error", *list(METRICS)[-4:])
_RANKING = {
    "auroc": ranking.auroc,
    "auprc": ranking.auprc,
    "equal_error_accuracy": ranking.equal_error_accuracy,
}


def cohort_metrics(tallies: Sequence[Tally], seed: int) -> dict[str, Estimate]:
    values = metric_values(tallies, patient_weights(len(tallies), seed))
    cautions = _cautions(tallies)
    return {
        name: estimate(values[name], len(tallies), cautions[metric.rests_on])
        for name, metric in METRICS.items()
    }


def metric_values(tallies: Sequence[Tally], weights: Floats) -> dict[str, Floats]:
    """Each metric for each row of ``weights``, whose first row must be all ones."""
    each = {
        field.name: np.array([getattr(tally.counts, field.name) for tally in tallies], float)
        for field in fields(Counts)
    }
    total = SimpleNamespace(**{name: weights @ counts for name, counts in each.items()})
    aurocs = [ranking.auroc(ranking.histograms(t.scores, t.is_seizure)) for t in tallies]
    surplus = 60 * ratio(each["detected_burden_s"] - each["labelled_burden_s"], each["evaluated_s"])
    hits, false_alarms = total.szcore_detected, total.szcore_false_alarms
    quiet_s = total.evaluated_s - total.labelled_burden_s
    read_s = total.recorded_s - total.unread_s
    return {
        **ranking.resample([(t.scores, t.is_seizure) for t in tallies], weights, _RANKING),
        **_confusion(
            total.true_positive_s,
            total.false_negative_s,
            total.false_positive_s,
            total.true_negative_s,
        ),
        **_of_patients(each, weights),
        "auroc_per_patient": _mean(np.array(aurocs), weights),
        "good_detection_rate": ratio(total.seizures_detected, total.seizures),
        "false_alarms_per_hour": 3600 * ratio(total.false_alarms, total.evaluated_s),
        "false_alarms_per_seizure_free_hour": 3600 * ratio(total.false_alarms, quiet_s),
        "detection_delay_s": _median_delay(tallies, weights),
        "szcore_sensitivity": ratio(hits, total.szcore_seizures),
        "szcore_precision": ratio(hits, hits + false_alarms),
        "szcore_f1": ratio(2 * hits, hits + false_alarms + total.szcore_seizures),
        "szcore_false_alarms_per_day": 86_400 * ratio(false_alarms, read_s),
        "burden_error": _mean(np.abs(surplus), weights),
        "burden_bias": _mean(surplus, weights),
    }


def _confusion(tp: Floats, fn: Floats, fp: Floats, tn: Floats) -> dict[str, Floats]:
    return {
        "sensitivity": ratio(tp, tp + fn),
        "specificity": ratio(tn, tn + fp),
        "ppv": ratio(tp, tp + fp),
        "npv": ratio(tn, tn + fn),
        "mcc": ranking.matthews(tn, fp, fn, tp),
        "cohens_kappa": ratio(
            2 * (tp * tn - fp * fn), (tp + fp) * (fp + tn) + (tp + fn) * (fn + tn)
        ),
    }


def _of_patients(each: dict[str, Floats], weights: Floats) -> dict[str, Floats]:
    """Over the labelled seconds that were evaluated, in the patients who have any."""
    labelled, detected = (
        60 * ratio(each[f"{kind}_burden_s"], each["evaluated_s"])
        for kind in ("labelled", "detected")
    )
    has, had_none = labelled > 0, labelled == 0
    cells = (truth & found for truth in (has, had_none) for found in (detected > 0, detected == 0))
    agreed = _confusion(*(weights @ cell for cell in cells))
    product = _mean(labelled, weights) * _mean(detected, weights)
    spread = _mean(labelled**2 + detected**2, weights) - 2 * product
    return {
        "burden_concordance": ratio(2 * (_mean(labelled * detected, weights) - product), spread),
        "patient_sensitivity": agreed["sensitivity"],
        "patient_specificity": agreed["specificity"],
        "patient_kappa": agreed["cohens_kappa"],
    }


def _mean(values: Floats, weights: Floats) -> Floats:
    """Over the patients for whom the value is defined."""
    return ratio(weights @ np.nan_to_num(values), weights @ np.isfinite(values))


def _median_delay(tallies: Sequence[Tally], weights: Floats) -> Floats:
    delays = np.concatenate([tally.delays_s for tally in tallies])
    owners = np.repeat(np.arange(len(tallies)), [len(tally.delays_s) for tally in tallies])
    drawn = (np.repeat(delays, row[owners].astype(int)) for row in weights)
    return np.array([np.median(each) if len(each) else np.nan for each in drawn])


def _cautions(tallies: Sequence[Tally]) -> dict[str, str | None]:
    def few(number: int, noun: str, fewest: int) -> str | None:
        return f"rests on {phrases.count(number, noun)}" if number < fewest else None

    def brief(seconds: int, noun: str) -> str | None:
        is_brief = seconds < 3600 * _FEWEST_HOURS
        return f"rests on {phrases.duration(seconds)} of {noun}" if is_brief else None

    def total(name: str) -> int:
        return sum(getattr(tally.counts, name) for tally in tallies)

    seconds = np.array([np.bincount(tally.is_seizure, minlength=2) for tally in tallies])
    rarer = int(seconds.sum(axis=0).argmin())
    kind, evaluated_s = ("background", "seizure")[rarer], total("evaluated_s")
    n_seized = sum(tally.counts.labelled_burden_s > 0 for tally in tallies)
    few_patients = few(len(tallies), "patient", _FEWEST_PATIENTS)
    return {
        "seconds": few(int(seconds[:, rarer].sum()), f"{kind} second", _FEWEST_SECONDS)
        or few(int(np.count_nonzero(seconds, axis=0).min()), "patient", _FEWEST_PATIENTS),
        "patients": few(min(n_seized, len(tallies) - n_seized), "patient", _FEWEST_PATIENTS),
        "mixed patients": few(int(seconds.all(axis=1).sum()), "patient", _FEWEST_PATIENTS),
        "seizures": few(total("seizures"), "seizure", _FEWEST_SEIZURES) or few_patients,
        "detections": few(total("seizures_detected"), "seizure", _FEWEST_SEIZURES) or few_patients,
        "hours": brief(evaluated_s, "EEG") or few_patients,
        "seizure-free hours": brief(evaluated_s - total("labelled_burden_s"), "background")
        or few_patients,
    }
