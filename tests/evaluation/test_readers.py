"""Labels of several readers, and whether a detector is as good as one of them."""

import json
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

from cotside import CotsideError
from cotside.labels.labels import SEIZURE
from cotside_evaluation.measures.experts import agreement
from cotside_evaluation.protocols.faul import RIVAL_WINDOW_S, by_time
from tests.cohorts import cases_in
from tests.loud import write_loud

MARKS = {"Ada": (10, 40), "Bo": (20, 50), "Cy": (25, 30)}


def in_one_table(folder):
    rows = "".join(f"{a},{b}, {name}\n" for name, (a, b) in MARKS.items())
    (folder / "night.csv").write_text(f"start,end,Reader\n{rows}")


def in_a_file_each(folder):
    for name, (onset, end) in MARKS.items():
        (folder / f"night_events_{name}.csv").write_text(f"start,end\n{onset},{end}\n")


def in_a_file_each_for_all_recordings(folder):
    for name, (onset, end) in MARKS.items():
        (folder / f"labels_{name}.csv").write_text(f"recording,start,end\nnight,{onset},{end}\n")


@pytest.mark.parametrize("write", [in_one_table, in_a_file_each, in_a_file_each_for_all_recordings])
def test_each_reader_has_a_vote_and_the_rule_may_name_one(write, tmp_path):
    write_loud(tmp_path / "night.edf", 60)
    write(tmp_path)
    for rule, n_seconds in {"unanimous": 5, "majority": 20, "any": 40, "bo": 30}.items():
        (case,) = cases_in(tmp_path, rule=rule, keep_disputed=True)
        assert (list(case.votes), np.sum(case.classes == SEIZURE)) == (list(MARKS), n_seconds)
    with pytest.raises(CotsideError, match=r"Ada.*Bo.*Cy"):
        cases_in(tmp_path, rule="Di")


def test_short_recordings_are_too_little_data(cli, loud_model, tmp_path):
    write_loud(tmp_path / "in/night.edf", 60, [(20, 40)])
    in_one_table(tmp_path / "in")
    write_loud(tmp_path / "in/day.edf", 60, [(20, 40)])
    (tmp_path / "in/day.csv").write_text("start,end,Reader\n20,40,Ada\n")
    ran = cli("evaluate", tmp_path / "in", "--model", loud_model, "--out", tmp_path / "out")
    for said in (ran.output, (tmp_path / "out/report.html").read_text()):
        assert "too little data to say whether it is as good as a reader" in " ".join(said.split())
        assert "leaves out 1 recording with other readers" in " ".join(said.split())
    (system,) = json.loads((tmp_path / "out/metrics.json").read_text())["systems"].values()
    assert system["metrics"]["patient_sensitivity"]["value"] == 1
    assert 0 < system["metrics"]["ppv"]["value"] <= 1


def verdict_on(data, fourth):
    """A detector that is a ``fourth`` reader, made from the Helsinki experts' votes."""
    files = (f"helsinki-full-labels/annotations_2017_{name}.csv" for name in ("A_fixed", "B", "C"))
    tables, recordings = [pd.read_csv(data / name) for name in files], []
    for infant in tables[0]:
        votes = np.array([table[infant].dropna() for table in tables], bool)
        n_judges = np.full(votes.shape[1], 3)
        case = SimpleNamespace(votes=dict(zip("ABC", votes, strict=True)), n_judges=n_judges)
        case.patient, detected = infant, fourth(votes, int(infant))
        recordings.append(SimpleNamespace(case=case, detected=detected, evaluated=n_judges > 0))
    return agreement(recordings, seed=0).non_inferiority


def test_on_helsinki_a_reader_made_from_the_three_passes_and_a_degraded_one_fails(data):
    good = verdict_on(data, lambda votes, infant: votes[infant % 3])
    assert good.margin == pytest.approx(0.095, abs=0.015)
    assert good.passes
    assert good.sentence.startswith("It is as good as a reader")
    poor = verdict_on(data, lambda votes, infant: np.roll(votes[infant % 3], 45))
    assert poor.passes is False
    assert "not shown to be as good" in poor.sentence


def test_fauls_same_patients_share_no_second_across_a_fold():
    patients, seconds = np.repeat([0, 1], 200), np.r_[0:200, 300:500]
    splits = by_time(patients, seconds)
    assert (sum(test for _, test in splits) == 1).all()
    for training, test in splits:
        assert np.abs(seconds[training, None] - seconds[test]).min() >= RIVAL_WINDOW_S
        assert set(patients[training]) == set(patients[test]) == {0, 1}
