"""What holds for any steps of any readers: merging, undoing, adjudicating and exporting."""

import shutil
import sqlite3
import tempfile
from contextlib import closing, contextmanager
from itertools import permutations
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from cotside.labels.labels import BACKGROUND, SEIZURE
from cotside.labels.options import LabelOptions
from cotside.labels.verdicts.agreed import DISPUTED, agreed_stretches
from cotside.labels.verdicts.disputes import open_disputes, pair_agreements
from cotside.labels.verdicts.listing import Listing
from cotside.labels.verdicts.panel import Panel
from cotside.labels.verdicts.steps import KINDS, Step, Verdict, standing
from cotside.labels.verdicts.store import Change, VerdictStore
from cotside.recording.edf.reader import EdfFile
from cotside.recording.options import ReadOptions
from cotside.review.exports import export
from cotside.review.open_recording import OpenRecording
from cotside.review.sources import list_recording
from cotside.review.worklist import is_judged
from tests.edf_files import marked, write
from tests.reviews import first_model

NIGHT = Listing("night", "night.edf", 40.0, ReadOptions())
CHANGES = st.builds(
    lambda action, onset, length, basis: Change(action, onset, onset + length, basis),
    st.sampled_from([*KINDS, "withdraw"]),
    st.integers(0, 20),
    st.integers(1, 10),
    st.sampled_from(["own", "own", "blind", "adjudication"]),
)
READERS = st.sampled_from(["Ada", "ada", "Bo"])
STEPS = st.lists(st.tuples(st.sampled_from(["Ada", "Bo", "Cy"]), CHANGES), max_size=10)
on_disk = settings(max_examples=25)


@contextmanager
def stores(count, listing=NIGHT):
    with tempfile.TemporaryDirectory() as folder:
        made = [VerdictStore(Path(folder, str(number))) for number in range(count)]
        for store in made:
            store.enrol([listing])
        yield made


@on_disk
@given(st.lists(st.tuples(st.integers(0, 1), READERS, st.none() | CHANGES), max_size=8))
def test_merging_in_any_order_and_again_gives_the_same(actions):
    with stores(4) as (*apart, one, other):
        for where, reader, change in actions:
            if change:
                apart[where].add("night", reader, [change])
            else:
                apart[where].undo("night", reader)
        for merged, order in zip((one, other), permutations(apart), strict=True):
            for store in order:
                merged.take_in(store, "night")
        verdicts, steps = one.verdicts("night"), one.steps("night")
        assert verdicts == other.verdicts("night")
        for store in (*apart, other, one):
            one.take_in(store, "night")
        assert one.steps("night") == steps


def test_the_later_verdict_stands_whichever_folder_has_it():
    with stores(2) as (first, second):
        first.add("night", "Ada", [Change("seizure", 1, 20)])
        second.add("night", "Ada", [Change("artefact", 1, 20)])
        second.take_in(first, "night")
        assert [each.kind for each in second.verdicts("night")] == ["artefact"]


def test_a_later_clean_page_replaces_a_seizure_only_if_that_was_not_in_view():
    with stores(3) as (first, second, both):
        first.add("night", "Ada", [Change("seizure", 5, 10)])
        second.add("night", "Ada", [Change("seizure", 25, 30), Change("clean", 20, 40)])
        second.add("night", "Ada", [Change("clean", 0, 20)])
        for store in (second, first):
            both.take_in(store, "night")
        assert [each[:2] for each in both.verdicts("night") if each.kind != "clean"] == [(25, 30)]
        both.undo("night", "Ada")
        assert both.verdicts("night")[0][:3] == (5, 10, "seizure")


def test_an_end_that_is_dragged_into_the_next_event_does_not_judge_that_one():
    events, own = [(60, 80), (100, 280)], [Verdict(65, 130, "seizure", "Ada", "event", 0)]
    assert [is_judged(each, own, events) for each in events] == [True, False]


def test_a_clock_that_is_set_back_does_not_bring_back_an_earlier_verdict(monkeypatch):
    with stores(1) as (store,):
        store.add("night", "Ada", [Change("seizure", 1, 20)])
        monkeypatch.setattr("time.time", lambda: 0.0)
        store.add("night", "Ada", [Change("unsure", 1, 20), Change("artefact", 1, 20)])
        assert [each.kind for each in store.verdicts("night")] == ["artefact"]


@on_disk
@given(STEPS)
def test_each_undo_brings_back_what_stood_before(steps):
    with stores(1) as (store,):
        before = []
        for reader, change in steps:
            before.append((reader, store.verdicts("night")))
            store.add("night", reader, [change])
        for reader, verdicts in reversed(before):
            store.undo("night", reader)
            assert store.verdicts("night") == verdicts


@given(STEPS)
def test_an_adjudication_settles_what_it_covers_and_changes_no_readers_verdict(steps):
    def stood(steps):
        return standing([Step(str(k), name, k, *c[:4]) for k, (name, c) in enumerate(steps)])

    verdicts = stood(steps)
    disputes = open_disputes(verdicts)
    assert disputes == [each[:2] for each in agreed_stretches(verdicts, 40) if each[2] == DISPUTED]
    settled = stood(steps + [("Di", Change("seizure", *each, "adjudication")) for each in disputes])
    assert not open_disputes(settled)
    assert all(Panel(tuple(settled), 40).confirmed[a:b].all() for a, b in disputes)
    assert [each for each in settled if each.reader != "Di"] == verdicts
    assert pair_agreements(settled) == pair_agreements(verdicts)


@pytest.fixture(scope="module")
def night(tmp_path_factory):
    return write(tmp_path_factory.mktemp("night"), marked())


@on_disk
@given(STEPS.filter(len))
def test_the_exported_annotations_read_back_as_the_labels(night, steps):
    listing = list_recording(Path("/nowhere"), night.parent, night, ReadOptions())
    with (
        stores(1, listing) as (store,),
        closing(OpenRecording(store, listing, first_model())) as opened,
    ):
        for reader, change in steps:
            store.add(listing.fingerprint, reader, [change])
        read = np.full(30, -1)
        for each in EdfFile(export(opened, "x", report=False)["annotations.edf"]).annotations():
            label = {"sz": SEIZURE, "bckg": BACKGROUND, "artefact": BACKGROUND}.get(each.text, -1)
            read[round(each.onset_s) : round(each.onset_s + each.duration_s)] = label
        panel = Panel(tuple(store.verdicts(listing.fingerprint)), 30)
        assert read.tolist() == panel.classes(LabelOptions()).tolist()


def test_who_had_seen_the_model_in_another_folder_was_not_blind():
    with stores(2) as (first, second):
        second.add("night", "Ada", [Change("clean", 0, 5, "blind")])
        first.note_sight(["night"], "ADA", "seen")
        second.add("night", "Ada", [Change("seizure", 10, 20, "blind")])
        second.take_in(first, "night")
        assert [each.basis for each in second.verdicts("night")] == ["blind", "own"]


def test_a_store_of_version_1_is_read_untouched_and_upgraded_by_a_write(tmp_path):
    store = VerdictStore(
        shutil.copytree(Path(__file__).parents[2] / "stored/v1/review", tmp_path / "r")
    )
    content, key = store.path.read_bytes(), store.listings()[0].fingerprint

    def held():
        return store.steps(key), store.sight(key, "script a"), store.sight(key, "script b")

    steps, sighted, blind = before = held()
    assert (bool(steps), sighted.has_seen, blind.is_hidden) == (True, True, True)
    assert store.path.read_bytes() == content
    store.enrol([NIGHT])
    assert held() == before
    with closing(sqlite3.connect(store.path)) as connection:
        assert connection.execute("PRAGMA user_version").fetchone() == (2,)
