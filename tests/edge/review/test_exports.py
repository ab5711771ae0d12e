"""``cotside review --export``, and what it takes as a review's recordings."""

import csv
import shutil
from pathlib import Path
from unittest.mock import Mock

import pyedflib
import pytest

import cotside
from cotside.labels.verdicts.staleness import NOTICE
from cotside.labels.verdicts.store import VerdictStore
from cotside.review import exports
from tests.edf_files import annotation_signal, marked, signals, stamps, write
from tests.reviews import MODEL


def rows(path, *columns):
    with path.open(encoding="utf-8") as file:
        return [tuple(row[c] for c in columns) for row in csv.DictReader(file, delimiter="\t")]


@pytest.fixture
def export(cli):
    return lambda *words: cli("review", *words, "--export", "--model", MODEL)


def test_the_files_hold_what_the_readers_agree_on(export, tmp_path):
    file, review = write(tmp_path, marked()), tmp_path / "review"
    first = [(0, 24, "clean"), (2.5, 14, "seizure"), (20, 22, "artefact"), (24, 26, "unsure")]
    cotside.add_verdicts(review, file, "=first", first)
    cotside.add_verdicts(review, file, "<second>", [(2.5, 12, "seizure"), (12, 14, "not_seizure")])
    result, files = export(review), review / "reviewed"
    assert (
        "1 seizure confirmed, 10 s in all; 2 s disputed; 2 s unsure; 4 s not read" in result.output
    )
    columns = "onset", "duration", "eventType", "recordingDuration"
    assert rows(files / "night_events.tsv", *columns) == [("2.50", "9.50", "sz", "30.00")]
    with pyedflib.EdfReader(str(files / "night_annotations.edf")) as annotated:
        onsets, _, texts = annotated.readAnnotations()
    assert list(zip(onsets, texts, strict=True)) == [
        *((0, "bckg"), (2.5, "sz"), (12, "disputed"), (14, "bckg"), (20, "artefact")),
        *((22, "bckg"), (24, "unsure"), (26, "not read")),
    ]
    readers = {name for (name,) in rows(files / "night_verdicts.tsv", "reader")}
    assert len(readers) == 2
    assert not any(name.startswith("=") for name in readers)
    assert "8 s of this recording has no label" in (files / "night_PARTLY_READ.txt").read_text()
    report = (files / "night_report.html").read_text()
    for text in ("Detected burden", "Confirmed burden", "or more", "&lt;second&gt;"):
        assert text in report


def test_only_what_was_read_is_background_and_no_earlier_file_stays(export, tmp_path):
    file, review = write(tmp_path, marked()), tmp_path / "review"
    events = review / "reviewed/night_events.tsv"
    assert "nothing to export" in export(file, "--out", review).output
    cotside.add_verdicts(review, file, "script", [(5, 10, "clean"), (10, 12, "artefact")])
    export(review, "--blind")
    assert rows(events, "onset", "duration", "eventType") == [("5.00", "7.00", "bckg")]
    cotside.add_verdicts(review, file, "script", [(0, 30, "clean")])
    export(review, "--blind")
    assert rows(events, "onset", "duration") == [("0.00", "30.00")]
    endings = {path.name.removeprefix("night_") for path in events.parent.iterdir()}
    assert endings == {"events.tsv", "annotations.edf", "verdicts.tsv"}


def test_reviews_are_merged_and_a_moved_recording_is_found_again(export, tmp_path):
    file = write(tmp_path / "ward", marked())
    for reader in "AB":
        cotside.add_verdicts(tmp_path / reader, file, reader, [(0, 12, "seizure")])
    both = tmp_path / "both"
    for _ in range(2):
        assert export(tmp_path / "A", tmp_path / "B", "--out", both, "--blind").exit_code == 0
    assert rows(both / "reviewed/night_verdicts.tsv", "reader") == [("A",), ("B",)]
    moved = shutil.move(file, tmp_path / "renamed.edf")
    lost = export(both, "--blind")
    assert lost.exit_code == 1
    assert "if the recording has moved" in lost.output
    assert "1 seizure confirmed" in export(moved, "--out", both).output


def test_in_a_folder_a_bad_file_stops_no_other_and_the_review_is_no_recording(export, tmp_path):
    files = [write(tmp_path / f"cot-{n}", signals(n_times=128 * n)) for n in (20, 21)]
    review = tmp_path / "review"
    for file in files:
        cotside.add_verdicts(review, file, "script", [(0, 12, "seizure")])
    assert export(tmp_path, "--out", review, "--blind").exit_code == 0
    assert len(list((review / "reviewed").glob("*_events.tsv"))) == 2
    write(tmp_path, b"not EEG", name="broken.edf")
    result = export(tmp_path, "--out", review)
    assert result.exit_code == 1
    assert result.output.count("error:") == 1
    assert result.output.count("1 seizure confirmed") == 2
    assert len(VerdictStore(review).listings()) == 2


def test_a_gap_is_never_exported_as_background(export, tmp_path):
    onsets = [*range(10), *range(30, 40)]
    contents = [*signals(n_times=128 * 20), annotation_signal(stamps(onsets))]
    file, review = write(tmp_path, contents, reserved="EDF+D"), tmp_path / "review"
    cotside.add_verdicts(review, file, "script", [(0, 40, "clean")])
    assert "20 s with no EEG" in export(review).output
    spans = rows(review / "reviewed/night_events.tsv", "onset", "duration")
    assert spans == [("0.00", "10.00"), ("30.00", "10.00")]
    with pyedflib.EdfReader(str(review / "reviewed/night_annotations.edf")) as annotated:
        assert list(annotated.readAnnotations()[2]) == ["bckg", "no EEG", "bckg"]
    assert "10.00\t20.00\tno EEG" in (review / "reviewed/night_PARTLY_READ.txt").read_text()


def test_old_exports_stay_until_the_new_are_whole_and_never_look_current(
    export, tmp_path, monkeypatch
):
    file, review = write(tmp_path, marked()), tmp_path / "review"

    def exported():
        return {path.name: path.read_bytes() for path in (review / "reviewed").iterdir()}

    cotside.add_verdicts(review, file, "script", [(0, 12, "seizure")])
    export(review)
    before = exported()
    cotside.add_verdicts(review, file, "script", [(0, 30, "clean"), (0, 12, "artefact")])
    with monkeypatch.context() as patch:
        patch.setattr(exports, "write_report", Mock(side_effect=KeyboardInterrupt))
        assert export(review).exit_code != 0
    after = exported()
    assert b"night.edf: all files" in after.pop(NOTICE)
    assert after == before
    assert "seizure" not in export(review, "--blind").output
    assert exported()["night_report.html"] == before["night_report.html"]
    assert b"night.edf: the report" in exported()[NOTICE]
    export(review)
    assert exported().keys() == before.keys() - {"night_PARTLY_READ.txt"}


def test_the_model_and_the_threshold_are_kept_on_carrying_on(cli, loud_model, tmp_path):
    file, review = write(tmp_path, marked()), tmp_path / "review"
    cotside.add_verdicts(review, file, "script", [(0, 12, "seizure")])
    mine = shutil.copy(loud_model, tmp_path)
    cli("review", review, "--export", "--model", mine, "--threshold", 0.37)
    first = (report := review / "reviewed/night_report.html").read_text()
    Path(mine).unlink()
    for words in ([review], [file, "--out", review], [review, "--out", tmp_path / "merged"]):
        assert cli("review", *words, "--export").exit_code == 0
    assert "0.37" in first
    assert first == report.read_text()
    assert first == (tmp_path / "merged/reviewed/night_report.html").read_text()
    assert "its events change" in cli("review", review, "--export", "--threshold", 0.9).output
