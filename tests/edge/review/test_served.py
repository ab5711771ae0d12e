"""What the review's server tells a page, and what it takes from one."""

import numpy as np
import pytest

import cotside
from cotside.labels.verdicts.store import CACHE
from cotside.review import analysis
from tests.edf_files import marked, write
from tests.monitors import ask
from tests.reviews import MODEL, served

SEIZURE = {"reader": "A", "seen": 0, "action": "seizure", "onset_s": 1, "end_s": 9}


@pytest.fixture(scope="module")
def review(simulated_file, tmp_path_factory):
    with served(tmp_path_factory.mktemp("review"), simulated_file) as review:
        review.analysed()
        yield review


def proposed(review, threshold, basis):
    found = review.get("proposals", threshold=threshold)
    return [(each["onset_s"], each["end_s"]) for each in found if each["basis"] == basis]


@pytest.mark.parametrize("threshold", [0.3, 0.97, None])
def test_a_threshold_gives_the_events_that_detect_would(review, simulated_file, threshold):
    events = cotside.detect(simulated_file, MODEL, threshold=threshold).events
    found = proposed(review, threshold or review.analysed()["threshold"], "event")
    assert found == [(each.onset, each.onset + each.duration) for each in events]
    assert found


def test_an_event_that_a_higher_threshold_loses_is_a_near_miss(review, simulation):
    (seizure,) = simulation.seizures
    (near,) = review.get("proposals", threshold=1)
    assert (near["basis"], near["why"]) == ("near_miss", "below the threshold")
    assert near["onset_s"] < seizure.onset_s + seizure.duration_s / 2 < near["end_s"]
    assert any(seizure.electrode in name for name in near["channels"])


def test_the_scores_and_the_evidence_point_at_the_seizure(review, simulation):
    (seizure,) = simulation.seizures
    middle, names = seizure.onset_s + seizure.duration_s // 2, review.get("")["channels"]
    night = review.get("overview", first_s=0, n_seconds=240, columns=60)
    assert [len(each["low"]) for each in night["aeeg"]] == [60, 60]
    assert night["probability"][middle // 4] > 0.8 > 0.3 > night["probability"][0]
    focus = [index for index, name in enumerate(names) if seizure.electrode in name]
    assert np.array(night["scores"])[focus, middle // 4].max() > 0.8
    evidence = np.array(review.get("evidence", first_s=middle, n_seconds=10))
    assert evidence.shape == (18, 10)
    assert evidence[focus].mean() > evidence.mean()


def test_the_analysis_is_kept_and_a_damaged_copy_is_made_again(tmp_path, monkeypatch):
    computed, compute = [], analysis._compute
    monkeypatch.setattr(analysis, "_compute", lambda *given: computed.append(1) or compute(*given))
    file = write(tmp_path, marked())

    def night(**options):
        with served(tmp_path / "review", file, **options) as review:
            return review.get("overview", first_s=0, n_seconds=30), len(computed)

    first, _ = night()
    assert night() == (first, 1)
    (kept,) = (tmp_path / "review" / CACHE).iterdir()
    kept.write_bytes(kept.read_bytes()[:-40])
    assert night() == (first, 2)
    assert night(threshold=0.1)[1] == 3


def test_a_blind_reader_is_sent_nothing_of_the_model_the_annotations_or_other_readers(tmp_path):
    file = write(tmp_path, marked((3, 12, "seizure")))
    cotside.add_verdicts(tmp_path / "review", file, "B", [(3, 15, "seizure")])
    with served(tmp_path / "review", file, is_blind=True) as review:
        assert review.analysed() is None
        assert review.get("", blind="false")["annotations"] == []
        night = review.get("overview", first_s=0, n_seconds=30)
        assert night["aeeg"]
        assert not {"probability", "scores"} & set(night)
        for route in ("proposals", "evidence", "export/report.html"):
            assert review.ask(route, threshold=0.5, first_s=0, n_seconds=9)[0] == 403
        assert review.ask("verdicts", SEIZURE | {"basis": "event"})[1]["others"] == []
        step = review.pool.store.steps(review.key)[-1]
        assert (step.basis, step.model) == ("blind", None)


@pytest.mark.parametrize(
    ("route", "body", "fields", "status", "cause"),
    [
        ("eeg", None, {"first_s": -1}, 400, "first_s"),
        ("eeg", None, {"first_s": 0, "montage": 99}, 400, "no such montage"),
        ("eeg", None, {"first_s": 0, "low_hz": "nan"}, 400, "low_hz"),
        ("proposals", None, {"threshold": 2}, 400, "threshold"),
        ("export/monitor.sqlite", None, {}, 404, "not been exported"),
        ("verdicts", {"reader": "A"}, {}, 400, "Send {"),
        ("verdicts", SEIZURE | {"end_s": 900}, {}, 422, "within the recording's 240 s"),
        ("verdicts", SEIZURE | {"reader": " "}, {}, 422, "the reader's name"),
        ("verdicts", SEIZURE | {"action": "maybe"}, {}, 422, "maybe"),
    ],
)
def test_a_bad_request_is_refused_with_its_cause(review, route, body, fields, status, cause):
    answer = review.ask(route, body, **fields)
    assert answer[0] == status
    assert cause in answer[1]
    assert not review.verdicts()


def test_the_monitors_access_rules_hold(review, tmp_path):
    assert review.ask("", headers={"Host": "elsewhere.example"})[0] == 403
    assert review.ask("verdicts", SEIZURE, headers={"Origin": "http://elsewhere.example"})[0] == 403
    token = "only-for-this-test"
    with served(tmp_path / "review", write(tmp_path), token=token) as guarded:
        assert ask(guarded.url)[0] == guarded.ask("eeg", first_s=0)[0] == 401
        assert guarded.ask("", headers={"Authorization": f"Bearer {token}"})[0] == 200
