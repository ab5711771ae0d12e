import datetime as dt
import shutil

import pandas as pd
import pytest

import cotside
from cotside.cohorts.moments import read_moments
from cotside.recording.edf.writing import write_signals
from tests import edf_files
from tests.graphs import quietly
from tests.loud import CH_NAMES, NOON, SFREQ, loud_eeg, write_loud

HOUR = dt.timedelta(hours=1)


def about(seconds):
    return pytest.approx(seconds, abs=6)


@pytest.fixture
def study(loud_model, tmp_path):
    def run(*data, **options):
        options = {"report": False, "progress": False} | options
        return quietly(cotside.cohort, data, tmp_path / "out", loud_model, **options)

    return run


def table(folder, name="cohort"):
    return pd.read_csv(folder / "out" / f"{name}.tsv", sep="\t")


def test_a_patients_files_are_placed_in_true_time_whatever_their_names(study, tmp_path):
    write_loud(tmp_path / "in/anna/b.edf", 1100, [(100, 1100)], channels=0)
    write_loud(tmp_path / "in/anna/a.edf", 1000, [(50, 950)], NOON + HOUR / 2, channels=0)
    write_loud(tmp_path / "in/anna/c.edf", 200, [(50, 80)], NOON + 3 * HOUR, channels=0)
    found = study(tmp_path / "in")
    (row,) = found.patients
    assert (row["patient"], row["evaluated_s"], row["seizures"]) == ("anna", 2300, 3)
    assert (row["seizure_s"], row["max_hourly_burden_s"]) == (about(1934), about(1902))
    assert (row["status_epilepticus"], row["side"], row["start"]) == (True, "left", NOON)
    assert (row["first_seizure_s"], row["last_seizure_s"]) == (about(100), about(10_850))
    assert (row["median_duration_s"], row["longest_duration_s"]) == (about(900), about(1000))
    assert [hour["seizure_s"] for hour in found.hours] == [about(1902), None, None, about(30)]
    assert row["confirmed_seizure_s"] is None


def test_overlapping_files_and_copies_count_once(study, tmp_path):
    eeg, folder = loud_eeg(600, [(250, 350)]), tmp_path / "in/anna"
    folder.mkdir(parents=True)
    for name, first, stop in (("a", 0, 320), ("b", 200, 600)):
        start, part = NOON + dt.timedelta(seconds=first), eeg[:, first * SFREQ : stop * SFREQ]
        write_signals(folder / f"{name}.edf", [part], CH_NAMES, SFREQ, start, "X")
    shutil.copy(folder / "b.edf", folder / "copy.edf")
    (row,) = study(tmp_path / "in", folder / "a.edf").patients
    assert (row["evaluated_s"], row["background_s"], row["seizures"]) == (600, 600, 1)
    assert row["seizure_s"] == about(100)


def test_who_could_not_be_evaluated_has_a_reason_and_never_zero(cli, loud_model, tmp_path):
    write_loud(tmp_path / "in/=well().edf", 60)
    write_loud(tmp_path / "in/short.edf", 2)
    (tmp_path / "in/<b>.edf").write_bytes(b"0" * 600)
    ran = cli("cohort", tmp_path / "in", "--out", tmp_path / "out", "--model", loud_model)
    assert ran.exit_code == 1
    rows = table(tmp_path).set_index("patient")
    assert rows.loc["'=well()", ["evaluated_s", "seizure_s"]].tolist() == [60, 0]
    unknown = rows.loc[["short", "<b>"]]
    assert unknown[["evaluated_s", "seizure_s", "status_epilepticus"]].isna().all(axis=None)
    assert "shorter than" in unknown.reason.iloc[0]
    assert "<b>.edf" in unknown.reason.iloc[1]
    report = (tmp_path / "out/report.html").read_text()
    assert "<b>" not in report
    assert 'href="recordings/%3Dwell%28%29_report.html"' in report
    assert (tmp_path / "out/recordings/=well()_report.html").exists()
    explained = table(tmp_path, "dictionary").groupby("table").column.apply(list)
    for name in ("cohort", "hours", "events", "windows"):
        assert explained[f"{name}.tsv"] == list(table(tmp_path, name).columns)


def test_only_what_is_new_or_changed_is_scored(study, tmp_path):
    for name in "ab":
        write_loud(tmp_path / f"in/{name}.edf", 60)
    first = study(tmp_path / "in")
    assert (first.n_scored, (again := study(tmp_path / "in")).n_scored) == (2, 0)
    assert again.patients == first.patients
    write_loud(tmp_path / "in/b.edf", 80, [(20, 50)])
    write_loud(tmp_path / "in/c.edf", 60)
    changed = study(tmp_path / "in")
    assert (changed.n_scored, [row["seizures"] for row in changed.patients]) == (2, [0, 1, 0])
    assert study(tmp_path / "in", threshold=0.9).n_scored == 3


def test_results_a_monitors_log_and_the_recording_give_the_same(study, cli, loud_model, tmp_path):
    path = write_loud(tmp_path / "in/anna.edf", 300, [(40, 90), (200, 230)])
    assert cli("detect", path, "--model", loud_model, "--out", tmp_path / "results").exit_code == 0
    cot = tmp_path / "cot"
    with cotside.Monitor(cot, SFREQ, CH_NAMES, model=loud_model, port=0) as monitor:
        monitor.push(loud_eeg(300, [(40, 90), (200, 230)], seed=sum(b"anna.edf")))
    names = "seizures", "seizure_s", "max_hourly_burden_s", "longest_duration_s", "side"
    (direct,), *others = (study(each).patients for each in (path, tmp_path / "results", cot))
    for (other,) in others:
        assert [other[name] for name in names] == [direct[name] for name in names]
        assert other["evaluated_s"] >= direct["evaluated_s"] == 300
    assert len(study(tmp_path / "results", path).patients) == 1


def test_confirmed_figures_stand_beside_the_detected(study, tmp_path):
    path = write_loud(tmp_path / "in/anna.edf", 300, [(40, 90), (200, 230)])
    verdicts = [(0, 150, "clean"), (45, 85, "seizure")]
    cotside.add_verdicts(tmp_path / "review", path, "Reader", verdicts)
    for data in ([tmp_path / "review"], [tmp_path / "in", tmp_path / "review"]):
        (row,) = (found := study(*data)).patients
        assert (row["seizures"], row["confirmed_seizures"], row["read_s"]) == (2, 1, 150)
        assert row["confirmed_seizure_s"] == row["confirmed_max_hourly_burden_s"] == 40
        assert [each["confirmed_s"] for each in found.events] == [40, None, 40]


@pytest.mark.parametrize(
    "typed",
    [
        "patient,time,mark\nanna,2024-03-14 12:05,dose\nanna,2024-03-14 10:00,birth\n",
        "Infant;Date;Time;Drug;Born\nANNA ;14/03/2024;12:05:00;dose;14.03.2024 10:00\n",
        "patient\tonset (min)\tlabel\nanna\t5\tdose\nanna\t-120\tBirth\n",
    ],
)
def test_burden_before_and_after_a_dose_and_hours_of_age(study, tmp_path, typed):
    path = write_loud(tmp_path / "anna.edf", 450, [(120, 240)])
    (tmp_path / "marks.csv").write_text(typed)
    found = study(path, marks=tmp_path / "marks.csv", window=5)
    before, after = found.windows
    assert (before["mark"], before["onset_s"], found.patients[0]["start_age_h"]) == ("dose", 300, 2)
    assert (before["seizure_s"], before["evaluated_share"]) == (about(120), 1)
    assert (after["seizure_s"], after["evaluated_share"]) == (0, 0.5)


def test_seconds_that_look_like_a_date_are_taken_under_a_heading_that_names_the_unit(tmp_path):
    (tmp_path / "marks.csv").write_text("patient,time (s),mark\nanna,45650.25,x\n")
    ((mark,),) = read_moments(tmp_path / "marks.csv").values()
    assert mark.time == 45650.25


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("anna,soon,x", "is not a time"),
        (",5,x", "patient is blank"),
        ("anna,03:00,x", "its date"),
        ("anna,45650.25,x", "spreadsheet's date"),
    ],
)
def test_a_mark_that_cannot_be_placed_is_refused_by_its_line(study, tmp_path, row, cause):
    (tmp_path / "marks.csv").write_text(f"patient,time,mark\n{row}\n")
    with pytest.raises(cotside.CotsideError, match=f"marks.csv: line 2: .*{cause}"):
        study(write_loud(tmp_path / "anna.edf", 20), marks=tmp_path / "marks.csv")


def test_marks_come_from_annotations_and_what_matched_nothing_is_said(study, tmp_path):
    path = edf_files.write(tmp_path, edf_files.marked((9, None, "PHB 20"), (12, None, "fed")))
    (tmp_path / "marks.csv").write_text("patient,time\nberta,5\n")
    found = study(path, mark=["phb", "midazolam"], marks=tmp_path / "marks.csv")
    assert [(each["mark"], each["onset_s"]) for each in found.windows] == [("PHB 20", 9)] * 2
    assert all(name in " ".join(found.warnings) for name in ("berta", "midazolam"))


def test_namesakes_in_two_folders_are_two_patients(study, tmp_path):
    paths = [write_loud(tmp_path / name / "eeg.edf", 20, seed=len(name)) for name in ("a", "bb")]
    assert [row["patient"] for row in study(*paths).patients] == ["a_eeg", "bb_eeg"]


def test_join_groups_files_alike_in_detect_evaluate_and_cohort(study, cli, loud_model, tmp_path):
    for name in ("anna", "berta"):
        for k in range(2):
            start = NOON + dt.timedelta(seconds=30 * k)
            write_loud(tmp_path / f"in/{name}/{name}-{k}.edf", 30, start=start)
        (tmp_path / f"in/{name}.csv").write_text("start,end\n10,50\n")
    cli("detect", tmp_path / "in", "--join", "--model", loud_model, "--out", tmp_path / "detected")
    stems = sorted(path.name for path in (tmp_path / "detected").glob("*_trace.tsv"))
    assert stems == ["anna_trace.tsv", "berta_trace.tsv"]
    assert len(quietly(cotside.load_dataset, tmp_path / "in", join=True).recordings) == 2
    rows = study(tmp_path / "in", join=True).patients
    assert [(row["patient"], row["recordings"], row["evaluated_s"]) for row in rows] == [
        ("anna", 1, 60),
        ("berta", 1, 60),
    ]
