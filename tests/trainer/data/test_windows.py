import numpy as np
import pytest

import cotside
from cotside.model.loaded import load_bundle
from cotside.model.networks import FramedStream
from cotside_trainer.data.augment import sample_at
from cotside_trainer.data.split import Stratum, hold_out
from cotside_trainer.data.windows import RecordingWindows, WindowSet, window_classes
from cotside_trainer.heads.calibration import best_threshold
from tests.cohorts import export


def test_a_window_is_seizure_with_ten_seconds_and_background_with_none():
    classes = np.array([0] * 40 + [1] * 15 + [0] * 40 + [-1] + [0] * 34)
    ready = np.arange(130) >= 29
    expected = (
        [-1] * 29 + [0] * 11 + [-1] * 9 + [1] * 26 + [-1] * 9 + [0] * 11 + [-1] * 30 + [0] * 5
    )
    assert window_classes(classes, ready, 30).tolist() == expected


def test_the_trainer_sees_the_very_windows_that_the_detector_scores(
    run, cohort, tmp_path, monkeypatch
):
    source = run.sources()[0]
    windows = WindowSet([source])
    export(run, tmp_path / "m.cotside", prune=False)
    model, seen = load_bundle(tmp_path / "m.cotside"), []
    score = FramedStream.__call__
    monkeypatch.setattr(
        FramedStream,
        "__call__",
        lambda own, span: seen.extend(span.windows[:, 0]) or score(own, span),
    )
    cotside.detect(cohort / run.record.plan.members[0].name, model)
    seconds = np.flatnonzero(source.classes >= 0)
    assert len(seconds) > 100
    for index, second in enumerate(seconds):
        np.testing.assert_array_equal(windows[index], seen[second - 29])


def strata(classes):
    return {name: Stratum("", 1 in kinds, 0 in kinds) for name, kinds in classes.items()}


def test_classes_and_patients_weigh_alike(run):
    classes = {"a": [0] * 900 + [1] * 10, "b": [0] * 10 + [-1] * 5, "c": [1] * 80}
    sources = [
        RecordingWindows(name, "", None, None, np.array(each)) for name, each in classes.items()
    ]
    windows = WindowSet(sources)
    for most in (10_000, 200):
        indices, weights = windows.spread(most)
        shares = np.bincount(2 * windows.patients[indices] + windows.labels[indices], weights)
        assert len(indices) <= most
        np.testing.assert_allclose(shares, [0.25, 0.25, 0.25, 0, 0, 0.25], atol=0.01)


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("n_patients", [4, 5, 40])
def test_both_sides_of_the_split_have_both_classes(seed, n_patients):
    classes = {f"p{number}": {number % 2} for number in range(n_patients)}
    held = hold_out(strata(classes), seed)
    for side in (held, set(classes) - held):
        assert set().union(*(classes[name] for name in side)) == {0, 1}
    assert len(held) == 10 or n_patients < 40


def test_too_few_patients_are_refused():
    classes = {"a": {0, 1}, "b": {0}, "c": set()}
    with pytest.raises(cotside.CotsideError, match="of 3 patients, 1 have the first and 2"):
        hold_out(strata(classes), 0)


def test_stretching_keeps_a_waves_shape_and_mirrors_the_ends():
    times = np.linspace(-20, 180, 333)
    wave = np.cos(2 * np.pi * np.arange(200) / 8)[None]
    np.testing.assert_allclose(sample_at(wave, times)[0], np.cos(2 * np.pi * times / 8), atol=0.02)


def test_the_threshold_separates_the_classes_as_near_even_odds_as_it_can():
    labels, weights = np.array([0, 0, 1, 1]), np.ones(4)
    assert best_threshold(np.array([0.1, 0.705, 0.8, 0.9]), labels, weights) == 0.71
    assert best_threshold(np.array([0.1, 0.2, 0.8, 0.9]), labels, weights) == 0.5
