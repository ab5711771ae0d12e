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
    assert "overlap for 2 min" in row["notes"]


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
    moved = path.parent.rename(tmp_path / "moved")
    assert [row["recordings"] for row in study(tmp_path / "results", moved).patients] == [1]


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
        ("anna,2135,x", "seconds or a time of day"),
        ("anna,9.35,x", "seconds or a time of day"),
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


def test_files_with_one_anonymised_start_are_placed_by_name_in_any_order(study, tmp_path):
    start = dt.datetime(2000, 1, 1)
    first = write_loud(tmp_path / "sub-1_a.edf", 40, start=start)
    second = write_loud(tmp_path / "sub-1_b.edf", 40, [(10, 30)], start)
    (row,) = study(second, first).patients
    assert (row["evaluated_s"], row["background_s"], row["start"]) == (80, 80, None)
    assert row["first_seizure_s"] == about(3650)


def test_reviews_of_copies_are_pooled_in_any_order(study, tmp_path):
    path = write_loud(tmp_path / "in/anna/a.edf", 60)
    copy = shutil.copy(path, tmp_path / "a.edf")
    cotside.add_verdicts(tmp_path / "r1", path, "Ada", [(0, 50, "seizure")])
    cotside.add_verdicts(tmp_path / "r2", copy, "ada", [(0, 10, "artefact")])
    cotside.add_verdicts(tmp_path / "r2", copy, "Bo", [(30, 50, "artefact")])
    for names in (["r2", "r1", "in"], ["in", "r1", "r2"]):
        (row,) = study(*(tmp_path / name for name in names)).patients
        assert (row["patient"], row["confirmed_seizure_s"], row["unsettled_s"]) == ("anna", 20, 20)


def test_a_review_brings_its_damaged_file_and_its_joined_ones_once(
    study, cli, loud_model, tmp_path
):
    for k in range(2):
        write_loud(tmp_path / f"in/{k}.edf", 20, start=NOON + dt.timedelta(seconds=20 * k))
    (tmp_path / "broken.edf").write_bytes(b"0" * 600)
    for words in ([tmp_path / "in", "--join"], [tmp_path / "broken.edf", tmp_path / "review"]):
        cli("review", *words, "--out", tmp_path / "review", "--model", loud_model, "--export")
    broken, joined = study(tmp_path / "in", tmp_path / "review").patients
    assert ("broken.edf" in broken["reason"], joined["evaluated_s"]) == (True, 40)


def test_a_gap_within_a_confirmed_seizure_is_no_burden(study, tmp_path):
    stamps = edf_files.annotation_signal(edf_files.stamps([*range(15), *range(2015, 2030)]))
    path = edf_files.write(tmp_path, [*edf_files.signals(n_times=128 * 30), stamps])
    cotside.add_verdicts(tmp_path / "review", path, "Ada", [(5, 2025, "seizure")])
    (row,) = study(tmp_path / "review", report=True).patients
    assert (row["confirmed_seizures"], row["confirmed_seizure_s"], row["read_s"]) == (1, 20, 20)
    assert row["confirmed_status_epilepticus"] is False
    report = (tmp_path / "out/recordings/night_report.html").read_text()
    assert "1 seizure confirmed, 20 s in all" in report
    assert "The worst hour holds 20 s of confirmed seizure." in report


def test_doubts_about_who_is_who_are_said(study, tmp_path):
    for seed, name in enumerate(("a/p1/x", "b/p1/y", "a/anna/eeg1_x", "a/berta/eeg1_x")):
        path = write_loud(tmp_path / f"{name}.edf", 10, start=NOON + seed * HOUR, seed=seed)
    shutil.copy(path, tmp_path / "a/copy.edf")
    found = study(tmp_path / "a", tmp_path / "b")
    assert [row["patient"] for row in found.patients] == ["anna_eeg1", "berta_eeg1", "copy", "p1"]
    for words in ("taken for one patient", "for different patients", "share a recording"):
        assert words in " ".join(found.warnings)


def test_a_marks_text_is_kept_and_a_wrong_year_is_said(study, tmp_path):
    path = write_loud(tmp_path / "Jose\u0301.edf", 10)
    typed = 'patient\ttime\tmark\nJosé\t5\tPB 2,5 mg "iv";=1\nJosé\t2025-03-14 12:00\tlate\n'
    (tmp_path / "marks.tsv").write_text(typed, encoding="utf-8")
    found = study(path, marks=tmp_path / "marks.tsv")
    assert table(tmp_path, "windows").mark[0] == 'PB 2,5 mg "iv";\'=1'
    assert "check its date" in found.warnings[-1]


def test_cots_of_one_name_are_two_patients_and_so_are_their_results(
    study, cli, loud_model, tmp_path
):
    for seed, ward in enumerate("ab"):
        cot = tmp_path / ward / "cot"
        with cotside.Monitor(cot, SFREQ, CH_NAMES, model=loud_model, port=0) as monitor:
            monitor.push(loud_eeg(10 + seed, seed=seed))
        cli("report", cot, "--out", tmp_path / f"of-{ward}")
    found = study(*(tmp_path / name for name in ("a", "b", "of-a", "of-b")))
    assert [row["patient"] for row in found.patients] == ["a_cot", "b_cot", "of-a_eeg", "of-b_eeg"]
    assert '"a_cot", "of-a_eeg" share a recording' in " ".join(found.warnings)
