from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from scipy import stats
from sklearn import metrics as reference
from timescoring.annotations import Annotation
from timescoring.scoring import EventScoring

from cotside.labels.agreement import count_votes, fleiss_kappa
from cotside_evaluation.measures import ranking
from cotside_evaluation.measures.comparison import compare, delong, holm
from cotside_evaluation.measures.experts import agreement
from cotside_evaluation.measures.metrics import cohort_metrics, metric_values
from cotside_evaluation.measures.tally import tally
from cotside_evaluation.scoring import Scored
from cotside_trainer.data.cases import Case


def marked(n_seconds, *spans):
    marks = np.zeros(n_seconds, int)
    for first, stop in spans:
        marks[first:stop] = 1
    return marks


def scored(classes, probability=0.0, events=(), patient="p", votes=None, order=0):
    probability = np.broadcast_to(probability, len(classes)).astype(float)
    case = Case(Path(), "", "", patient, "", votes or {}, np.array(classes), (), order, 256)
    return Scored(case, 0.5, probability, np.isfinite(probability), np.reshape(events, (-1, 3)))


def values(*recordings):
    found = cohort_metrics([tally(str(i), [each]) for i, each in enumerate(recordings)], seed=0)
    return {name: estimate.value for name, estimate in found.items()}


def random_patients(n_patients, n_seconds, decimals, seed=0):
    rng = np.random.default_rng(seed)
    classes = (rng.random((n_patients, n_seconds)) < 0.3).astype(int)
    scores = rng.normal(classes * rng.uniform(0, 2, (n_patients, 1)) - 0.5)
    scores = (1 / (1 + np.exp(-scores))).round(decimals)
    return [
        scored(c, s, patient=str(i), order=i)
        for i, (c, s) in enumerate(zip(classes, scores, strict=True))
    ]


@pytest.mark.parametrize("decimals", [1, 9])
def test_figures_per_second_match_scikit_learn(decimals):
    patients = random_patients(6, 400, decimals)
    truth = np.concatenate([each.case.classes for each in patients])
    scores = np.concatenate([each.probability for each in patients])
    each = [reference.roc_auc_score(p.case.classes, p.probability) for p in patients]
    expected = {
        "auroc": reference.roc_auc_score(truth, scores),
        "auroc_per_patient": np.mean(each),
        "auprc": reference.average_precision_score(truth, scores),
        "sensitivity": reference.recall_score(truth, scores >= 0.5),
        "specificity": reference.recall_score(truth, scores >= 0.5, pos_label=0),
        "mcc": reference.matthews_corrcoef(truth, scores >= 0.5),
        "cohens_kappa": reference.cohen_kappa_score(truth, scores >= 0.5),
    }
    found = values(*patients)
    assert {name: found[name] for name in expected} == pytest.approx(expected, abs=1e-12)


def test_a_resample_is_the_cohort_with_those_patients_repeated():
    tallies = [tally("", [each]) for each in random_patients(3, 2000, decimals=9)]
    tallies[0].delays_s, tallies[1].delays_s, tallies[2].delays_s = [1, 2], [50], [9]
    resampled = metric_values(tallies, np.array([[1.0, 1, 1], [2, 0, 1]]))
    repeated = metric_values([tallies[0], tallies[0], tallies[2]], np.ones((1, 3)))
    for name, value in repeated.items():
        assert resampled[name][1] == pytest.approx(value[0], abs=2e-3, nan_ok=True), name


def test_intervals_reflect_the_patients_and_not_the_seconds():
    """Ten patients, of whom half are always detected and half never."""
    patients = [tally("", [scored([1] * 5000, number % 2)]) for number in range(10)]
    found = cohort_metrics(patients, seed=0)["sensitivity"]
    assert (found.low, found.value, found.high) == pytest.approx((0.2, 0.5, 0.8))
    assert cohort_metrics(patients[:1], seed=0)["sensitivity"].low is None


def test_the_accuracy_where_sensitivity_equals_specificity():
    counts = ranking.histograms(np.arange(8.0), np.array([0, 0, 0, 1, 0, 1, 1, 1], bool))
    assert ranking.equal_error_accuracy(counts) == 0.75
    assert ranking.equal_error_accuracy(ranking.histograms(np.ones(3), np.arange(3) > 0)) == 0.5


def worked_example():
    """An hour. Seizures: hit twice, hit late, missed, and one in a stretch without signal."""
    classes = marked(3600, (100, 200), (1000, 1060), (2000, 2030), (3010, 3040))
    classes[2500:2560] = -1
    probability = np.zeros(3600)
    probability[3000:3060] = np.nan
    events = [(90, 130, 115), (150, 190, 175), (500, 520, 525), (560, 580, 585)]
    events += [(1050, 1090, 1075), (2510, 2530, 2535), (2980, 3015, 3000)]
    return scored(classes, probability, events)


def test_events_in_a_worked_example():
    counts, found = tally("p", [worked_example()]).counts, values(worked_example())
    assert (counts.seizures, counts.seizures_detected, counts.seizures_unscored) == (4, 2, 1)
    assert (counts.false_alarms, counts.alarms_on_left_out) == (2, 1)
    assert (counts.unscored_seizure_s, counts.unscored_background_s, counts.left_out_s) == (
        30,
        30,
        60,
    )
    assert found["good_detection_rate"] == 0.5
    assert found["false_alarms_per_hour"] == pytest.approx(2 * 3600 / 3480)
    assert found["false_alarms_per_seizure_free_hour"] == pytest.approx(2 * 3600 / (3480 - 190))
    assert found["detection_delay_s"] == (15 + 75) / 2
    assert found["burden_bias"] == pytest.approx(60 * (180 - 190) / 3480)
    assert found["burden_error"] == -found["burden_bias"]


def test_szcore_figures_are_those_of_timescoring_even_for_unsorted_events():
    example = worked_example()
    expected = EventScoring(
        Annotation(example.case.classes == 1, 1), Annotation(example.detected, 1)
    )
    found = values(replace(example, events=example.events[::-1]))
    names = ("sensitivity", "precision", "f1", "false_alarms_per_day")
    assert [found[f"szcore_{name}"] for name in names] == pytest.approx(
        [expected.sensitivity, expected.precision, expected.f1, expected.fpRate]
    )


def test_figures_on_little_data_say_so_and_undefined_ones_are_not_zero():
    few = cohort_metrics([tally("p", [scored([0] * 120)])], seed=0)
    assert few["false_alarms_per_hour"].caution == "rests on 2 min of EEG"
    assert {few[name].value for name in ("auroc", "auprc", "mcc", "good_detection_rate")} == {None}
    plenty = cohort_metrics([tally("", [worked_example()]) for _ in range(12)], seed=0)
    cautions = {name: each.caution for name, each in plenty.items() if each.caution}
    of_patients = (
        "patient_sensitivity",
        "patient_specificity",
        "patient_kappa",
    )  # All have seizures.
    assert {name: cautions.pop(name) for name in of_patients} == dict.fromkeys(
        of_patients, "rests on 0 patients"
    )
    assert set(cautions) <= {"burden_concordance"}


def test_delong_matches_its_definition():
    rng = np.random.default_rng(0)
    truth = np.arange(90) < 30
    scores = (rng.normal(size=90) + rng.normal(truth * [[1.5], [0.5]])).round(1)
    wins = (np.sign(scores[:, truth, None] - scores[:, None, ~truth]) + 1) / 2
    covariance = np.cov(wins.mean(axis=2)) / 30 + np.cov(wins.mean(axis=1)) / 60
    difference = wins[0].mean() - wins[1].mean()
    z = difference / np.sqrt(np.array([1, -1]) @ covariance @ [1, -1])
    expected = (difference, 2 * stats.norm.sf(abs(z)))
    assert delong(*scores, truth, np.arange(90)) == pytest.approx(expected)
    repeated = (np.repeat(each, 50) for each in (*scores, truth, np.arange(90)))
    assert delong(*repeated) == pytest.approx(expected)
    assert delong(scores[0], scores[0], truth, np.arange(90)) == (0, 1)


def test_only_the_test_by_patient_holds_its_level_when_methods_are_equal():
    p_values = []
    for seed in range(100):
        first = random_patients(25, 200, 9, seed)
        second = [
            replace(
                each,
                probability=np.random.default_rng([seed, i]).normal(
                    each.case.classes * skill - 0.5
                ),
            )
            for i, (each, skill) in enumerate(
                zip(first, np.random.default_rng([seed, 99]).uniform(0, 2, 25), strict=True)
            )
        ]
        (found,) = compare([each.case for each in first], {"a": first, "b": second})
        p_values.append((found.p_patients, found.p_seconds))
    by_patient, by_second = np.mean(np.array(p_values) < 0.05, axis=0)
    assert by_patient <= 0.12
    assert by_second > 0.4


def test_holm():
    found = holm([0.01, 0.04, np.nan, 0.03, 0.005])
    np.testing.assert_allclose(found, [0.03, 0.06, np.nan, 0.06, 0.02])


def test_fleiss_kappa_in_a_worked_example():
    """Pairs agree in 2/3 of cases, and by chance in 1/2."""
    votes = np.array([[1, 1, 1, 0], [1, 1, 0, 0], [1, 0, 0, 0]], bool)
    assert fleiss_kappa(count_votes(votes)) == pytest.approx(1 / 3)


def test_fleiss_kappa_of_the_helsinki_experts(data, cli):
    printed = cli("info", data / "helsinki-full-labels/annotations_2017.mat").output
    assert printed.endswith("Fleiss' kappa over all seconds: 0.7557\n")


def test_a_model_that_copies_an_expert_changes_nothing_in_their_place():
    spans = {"A": (10, 50), "B": (10, 50), "C": (30, 70)}
    votes = {name: marked(100, span) == 1 for name, span in spans.items()}
    recordings = [scored([0] * 100, 0, [(10, 50, 0)], name, votes) for name in "pq"]
    found = agreement(recordings, seed=0)
    assert found.experts.value == pytest.approx(1 - (40 * 2 / 3 / 100) / (2 * 0.4 * 0.6))
    assert found.change["A"].value == 0
    assert found.with_model_for["C"].value == 1
    assert agreement([scored([0] * 9)], seed=0) is None
