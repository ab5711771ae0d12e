"""The store of verdicts, and the labels that come from it."""

import sqlite3
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from cotside.labels.options import LabelOptions
from cotside.labels.verdicts.listing import Listing
from cotside.labels.verdicts.panel import Panel
from cotside.labels.verdicts.steps import KINDS, Step, Verdict, standing
from cotside.labels.verdicts.store import Change, OvertakenError, VerdictStore
from cotside.recording.options import ReadOptions
from cotside.support.errors import CotsideError

NIGHT = Listing("night", "night.edf", 1000.0, ReadOptions(unit="uV"))
WRITER = """
import sys
from pathlib import Path
from cotside.labels.verdicts.store import Change, VerdictStore
for second in range(999):
    VerdictStore(Path(sys.argv[1])).add("night", "A", [Change("seizure", second, second + 1)])
    print(second, flush=True)
"""


@pytest.fixture
def store(tmp_path):
    store = VerdictStore(tmp_path / "review")
    store.enrol([NIGHT])
    return store


def spans(store):
    return [verdict[:3] for verdict in store.verdicts("night")]


def panel(n_seconds, basis="own", **readers):
    verdicts = [Verdict(*each, name, basis, 0.0) for name, own in readers.items() for each in own]
    return Panel(tuple(verdicts), n_seconds)


def test_a_verdict_is_moved_changed_withdrawn_and_each_step_undone(store):
    states = [spans(store)]
    for change in (
        Change("seizure", 10, 40),
        Change("seizure", 15, 50, former=(10, 40)),
        Change("clean", 0, 30),
        Change("clean", 30, 60),
        Change("artefact", 15, 50),
        Change("withdraw", 15, 50),
    ):
        store.add("night", "A", [change])
        states.append(spans(store))
    assert states[2] == [(15, 50, "seizure")]
    assert states[4] == [(0, 15, "clean"), (15, 50, "seizure"), (50, 60, "clean")]
    assert states[6] == [(0, 15, "clean"), (50, 60, "clean")]
    store.add("night", "B", [Change("unsure", 900, 910)])
    for state in states[-2::-1]:
        assert store.undo("night", " a ")
        assert spans(store) == [*state, (900, 910, "unsure")]
    assert store.undo("night", "A") is None
    assert len(store.steps("night")) == 13


@given(
    st.lists(
        st.tuples(st.sampled_from([*KINDS, "withdraw"]), st.integers(0, 30), st.integers(1, 10))
    )
)
def test_the_verdicts_that_stand_are_those_of_painting_each_second(changes):
    above, beneath, found = np.full((3, 40), "", object)
    for action, onset, length in changes:
        for layer in {"withdraw": [above, beneath], "clean": [beneath]}.get(action, [above]):
            layer[onset : onset + length] = "" if action == "withdraw" else action
    steps = [Step(str(k), "A", k, a, at, at + n, "own") for k, (a, at, n) in enumerate(changes)]
    for verdict in standing(steps):
        found[verdict.onset_s : verdict.end_s] += verdict.kind
    assert found.tolist() == np.where(above == "", beneath, above).tolist()


def test_a_second_tab_cannot_overwrite_or_undo_what_it_has_not_seen(store):
    store.add("night", "A", [Change("seizure", 10, 40)], seen=0)
    with pytest.raises(OvertakenError):
        store.add("night", "A", [Change("artefact", 30, 50)], seen=0)
    with pytest.raises(OvertakenError):
        store.undo("night", "A", seen=0)
    store.add("night", "A", [Change("artefact", 40, 50)], seen=0)
    store.add("night", "B", [Change("unsure", 10, 40)], seen=0)
    assert spans(store) == [(10, 40, "seizure"), (10, 40, "unsure"), (40, 50, "artefact")]


def test_of_many_who_write_one_stretch_at_once_one_succeeds(store):
    with ThreadPoolExecutor(6) as pool:
        change = [Change("seizure", 1, 20)]
        tries = [pool.submit(store.add, "night", "A", change, seen=0) for _ in range(6)]
    assert sum(isinstance(each.exception(), OvertakenError) for each in tries) == 5
    assert len(store.steps("night")) == 1


def test_every_verdict_that_was_acknowledged_survives_a_kill(store):
    command = [sys.executable, "-c", WRITER, store.folder]
    with subprocess.Popen(command, stdout=subprocess.PIPE) as writer:
        for _ in range(5):
            writer.stdout.readline()
        writer.kill()
        n_acknowledged = 5 + len(writer.stdout.readlines())
    assert len(spans(store)) - n_acknowledged in (0, 1)


def test_another_stores_steps_are_taken_in_once(store, tmp_path):
    bedside = VerdictStore(tmp_path / "cot")
    bedside.enrol([NIGHT])
    bedside.add("night", "A", [Change("seizure", 1, 20), Change("artefact", 30, 40)])
    store.take_in(bedside, "night")
    bedside.undo("night", "A")
    for _ in range(2):
        store.take_in(bedside, "night")
    assert store.steps("night") == bedside.steps("night")
    assert spans(store) == [(1, 20, "seizure")]


@pytest.mark.parametrize(
    ("reader", "change", "cause"),
    [
        (" ", Change("seizure", 1, 2), "reader's name"),
        ("A\x1b", Change("seizure", 1, 2), "reader's name"),
        ("A", Change("fit", 1, 2), "unknown verdict"),
        ("A", Change("seizure", 1, 2, "hunch"), "unknown basis"),
        ("A", Change("seizure", 2, 2), "start before it ends"),
        ("A", Change("seizure", float("nan"), 2), "start before it ends"),
        ("A", Change("seizure", 990, 1002), "recording's 1000 s"),
    ],
)
def test_a_bad_verdict_is_refused_with_the_rest_of_its_batch(store, reader, change, cause):
    with pytest.raises(CotsideError, match=cause):
        store.add("night", reader, [Change("clean", 0, 9), change])
    assert not spans(store)


def test_a_newer_or_damaged_store_is_refused_by_name(store):
    assert store.listings() == [NIGHT]
    with closing(sqlite3.connect(store.path)) as connection:
        connection.execute("PRAGMA user_version = 3")
    with pytest.raises(CotsideError, match=r"review\.sqlite: it has format version 3"):
        store.listings()
    store.path.write_bytes(b"not a database" * 100)
    with pytest.raises(CotsideError, match=r"review\.sqlite: damaged"):
        store.enrol([NIGHT])


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({}, [1, 1, -1, -1, 0, 0, -1, -1]),
        ({"rule": "majority", "keep_disputed": True}, [1, 1, 0, 1, 0, 0, -1, -1]),
        ({"rule": "any", "keep_disputed": True}, [1, 1, 1, 1, 0, 0, -1, -1]),
        ({"rule": "B", "keep_disputed": True}, [-1, 1, 0, -1, 0, 0, -1, -1]),
    ],
)
def test_a_second_follows_those_who_read_it_and_unread_time_has_no_label(options, expected):
    readers = panel(
        8,
        A=[(0, 4, "seizure"), (4, 5, "artefact"), (6, 7, "unsure")],
        B=[(1, 2, "seizure"), (2, 3, "not_seizure"), (3, 4, "unsure"), (4, 6, "clean")],
    )
    assert readers.classes(LabelOptions(**options)).tolist() == expected


def test_labels_are_guided_unless_read_through_or_blind():
    assert panel(100, "event", A=[(10, 30, "seizure")]).is_guided
    assert not panel(100, "blind", A=[(10, 30, "seizure")]).is_guided
    assert not panel(100, "event", A=[(0, 30, "seizure"), (30, 99, "clean")]).is_guided
