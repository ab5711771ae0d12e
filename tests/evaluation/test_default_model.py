"""How ``make model`` chooses its operating point, and what it measures."""

from dataclasses import replace

import numpy as np
import pytest

from cotside import CotsideError
from cotside.conditioning.settings import EventSettings
from cotside.model.bundle import DEFAULT_BUNDLE, read_bundle
from cotside.model.loaded import load_bundle
from cotside.recording.options import ReadOptions
from cotside_evaluation.default_model import operating_point as point
from cotside_evaluation.default_model import recipe, tables
from cotside_evaluation.default_model.bundles import write_with
from cotside_evaluation.default_model.clips import Clip
from cotside_evaluation.default_model.ward_trials import cancelled_in, run_ward_trials
from cotside_evaluation.default_model.work_folder import STAMP, open_work_folder
from cotside_evaluation.scoring import Scored, Scoring, load_scores
from cotside_trainer.data.cases import load_cases
from cotside_trainer.heads.linear import LogisticHead
from tests.cohorts import cases_in, write_bids


@pytest.fixture(scope="module")
def case(tmp_path_factory):
    return cases_in(write_bids(tmp_path_factory.mktemp("ward"), 1))[0]


def scored(case, dataset, probability, classes=0, events=()):
    classes = np.broadcast_to(classes, len(probability))
    case = replace(case, dataset=dataset, classes=classes, votes={"A": classes == 1})
    return Scored(case, 0.5, probability, classes >= 0, np.reshape(events, (-1, 3)))


def test_the_sweep_gives_the_events_that_the_runtime_gives(case, tmp_path):
    def run(name, events):
        bundle = write_with(
            read_bundle(DEFAULT_BUNDLE), LogisticHead(np.ones(2)), events, tmp_path / name
        )
        Scoring(tmp_path / "scores", case, bundle, ReadOptions())()
        return load_scores(tmp_path / "scores", case, events.threshold)

    (replayed,) = point.Sweep([run("raw", point.UNSMOOTHED)]).at(0.8).recordings
    real = run("real", EventSettings(0.8))
    assert len(real.events)
    np.testing.assert_equal(replayed.events, real.events)
    np.testing.assert_allclose(replayed.probability, real.probability, atol=1e-6)


def test_the_threshold_is_the_lowest_that_keeps_infants_and_newborns_quiet(case):
    infant = scored(case, recipe.INFANTS, np.repeat([0, 0.415, 0], 40))
    newborn = scored(case, recipe.NEWBORNS, np.full(30, 0.625))
    calm = scored(case, recipe.NEWBORNS, np.zeros(30))
    sweep = point.Sweep([infant, newborn, calm])
    assert sweep.quiet_threshold() == 0.63
    assert sweep.quiet_threshold(left_out=[newborn.case]) == 0.42


def test_fewer_channels_are_shifted_until_they_are_as_quiet(case):
    def sweep(highest):
        infant = scored(case, recipe.INFANTS, np.repeat([0.01, highest, 0.01], 40))
        return point.Sweep([infant, scored(case, recipe.NEWBORNS, np.full(30, 0.01))])

    sweeps = {18: sweep(0.495), 3: sweep(0.795), 2: sweep(0.6)}
    threshold, shifts = point.quiet_point(sweeps)
    assert threshold == 0.5
    np.testing.assert_allclose(shifts[:3], -np.log(4))
    cases = [each.case for each in sweeps[3].at(0.5).recordings]
    alarms = [point.Outcomes(sweeps[3].of(cases, 0.5, s)).infants_alarms for s in (0, shifts[2])]
    assert alarms == [1, 0]


def test_work_is_resumed_only_under_the_code_that_began_it(tmp_path):
    open_work_folder(tmp_path / "work", resume=True)
    (tmp_path / "work/fold").touch()
    open_work_folder(tmp_path / "work", resume=True)
    (tmp_path / "work" / STAMP).write_text("source 0")
    with pytest.raises(CotsideError, match="other code, libraries or hardware"):
        open_work_folder(tmp_path / "work", resume=True)
    assert (tmp_path / "work/fold").exists()
    open_work_folder(tmp_path / "work", resume=False)
    assert not (tmp_path / "work/fold").exists()


def test_the_bundled_default_meets_the_wards_waveforms_on_real_newborns(data):
    """These infants trained it, so this guards the runtime and measures no accuracy."""
    request = recipe.request_for(0)
    cases = load_cases([data / recipe.NEWBORNS], request.reading, request.labelling)
    assert not any(cancelled_in(case, request.reading).any() for case in cases)
    quiet = [case for case in cases if point.is_seizure_free(case)][:4]
    alarms = run_ward_trials("", DEFAULT_BUNDLE, quiet, data / recipe.ARTEFACTS, 0)
    shares = {row: np.mean(each) for (_, row, _), each in alarms.items()}
    assert shares["Narrow spikes, which should"] >= 0.85
    assert max(share for row, share in shares.items() if "Vent" in row or "ECG" in row) <= 0.15


def test_the_curve_undoes_a_bias_whatever_the_share_of_seizure(case):
    rng = np.random.default_rng(0)
    clips = [
        scored(case, "", np.full(6, 1 / (1 + np.exp(2 - rng.normal(4 * kind - 2, 2)))), kind)
        for kind in [0] * 1500 + [1] * 500
    ]
    np.testing.assert_allclose(point.pooled_curve(clips), [1, 2], atol=0.25)


def test_an_end_counts_only_if_background_follows_it(case):
    classes, events = np.repeat([1, 0, 1], 30), [(0, 12, 10), (15, 37, 25), (60, 90, 70)]
    rows = dict(tables.ends([scored(case, "", np.zeros(90), classes, events)]).rows)
    assert rows["Seizures found, with an end in their clip"] == "1"
    assert rows["Absolute error, mean"] == "7 s"


def test_a_seizure_added_to_other_eeg_alarms_where_it_was_added(case):
    onset_s, model = int(case.classes.argmax()), load_bundle()
    seizure = Clip.of(case.part(onset_s, onset_s + 25))
    host = Clip.of(case.part(0, 20))
    host = replace(host, eeg=np.tile(np.hstack([host.eeg, host.eeg[:, ::-1]]), 2))
    assert not host.alarms(model)
    assert host.with_clip(seizure, 40).alarms(model, (40, 65))
    assert not host.with_clip(seizure, 40).alarms(model, (0, 25))


def test_every_patient_is_tested_once_and_possible_twins_together(data):
    request = recipe.request_for(0)
    cases = load_cases([data / recipe.INFANTS], request.reading, request.labelling)
    tested = [{case.patient for case in fold.test} for fold in recipe.folds_of(cases, 0)]
    assert sum(map(len, tested)) == len(set.union(*tested)) == 29
    assert any({"norb00086", "norb00087"} <= each for each in tested)
