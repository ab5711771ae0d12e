from dataclasses import replace

import numpy as np
import pytest

from cotside import CotsideError
from cotside.recording.options import ReadOptions
from cotside_trainer.data.folds import patient_folds, patient_specific_folds
from tests.cohorts import cases_in


def test_every_patient_is_tested_once_and_never_trained_on_in_that_fold(cohort):
    cases = cases_in(cohort)
    cases += [replace(case, dataset="another", classes=0 * case.classes) for case in cases[:3]]
    cases += [
        replace(case, patient=f"calm{i}", classes=0 * case.classes)
        for i, case in enumerate(cases[:4])
    ]
    folds = patient_folds(cases, 4, seed=0)
    assert sorted(id(case) for fold in folds for case in fold.test) == sorted(map(id, cases))
    for fold in folds:
        tested = {case.patient for case in fold.test}
        assert not tested & {case.patient for case in fold.training}
        assert sorted(name.startswith("calm") for name in tested) == [False, False, True]
    with pytest.raises(CotsideError, match="choose fewer --folds"):
        patient_folds(cases, 13, seed=0)


def test_a_patient_shared_by_two_real_data_sets_stays_on_one_side(data):
    for fold in patient_folds(cases_in(data / "chbmit-2ch", data / "chbmit-23ch"), 5, seed=0):
        assert sum("chb01" in case.name for case in fold.test) in (0, 12)


def test_patient_specific_folds_share_the_patient_but_no_sample(cohort):
    (case,) = cases_in(cohort)[:1]
    whole = case.open(ReadOptions())
    for fold in patient_specific_folds([case], 2):
        pieces = sorted(fold.training + fold.test, key=lambda piece: piece.first_s)
        assert (len(fold.training), len(fold.test)) == (2, 2)
        parts = [piece.open(ReadOptions()) for piece in pieces]
        np.testing.assert_array_equal(
            np.hstack([part.read(0, part.n_times) for part in parts]), whole.read(0, whole.n_times)
        )
        np.testing.assert_array_equal(np.hstack([piece.classes for piece in pieces]), case.classes)
