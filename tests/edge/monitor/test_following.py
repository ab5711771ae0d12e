"""Following files, one look at a time."""

import os
import shutil
import threading
import time
from fractions import Fraction

import numpy as np
import pytest

from cotside.monitor.sources.follow import source as follow_source
from cotside.monitor.sources.follow.files import FileList
from cotside.monitor.sources.follow.follower import Follower
from cotside.monitor.sources.senders import Senders
from cotside.monitor.sources.source import Whose
from cotside.monitor.state import StateTracker
from cotside.recording.edf.growing import GrowingEdf
from cotside.recording.edf.reader import EdfFile
from cotside.recording.options import ReadOptions
from tests.edf_files import ELECTRODES, annotation_signal, counts, edf_bytes, signal, stamps, write
from tests.monitors import wait_for

COUNTS = counts(4, 128 * 200)
ANN, BEA = "123 F 01-MAR-2024 Ann", "456 F 02-MAR-2024 Bea"


def piece(first, stop, labels=ELECTRODES, rows=COUNTS, more=(), **fields):
    contents = [
        signal(k, row[128 * first : 128 * stop]) for k, row in zip(labels, rows, strict=True)
    ]
    start = {"time": f"10.{first // 60:02}.{first % 60:02}", "patient": ANN}
    return edf_bytes([*contents, *more], **start | fields)


class Following:
    def __init__(self, path, whose=None):
        self.whose = whose or Whose(Senders(print))
        self.follower = Follower(path, ReadOptions(), 75, self.whose)
        self.stream, self.samples = None, np.empty((4, 0))

    def look(self):
        """How many seconds have been given."""
        self.stream = self.stream or self.follower.find()
        while self.stream and (new := self.follower.step(self.stream)) is not None:
            self.samples = np.hstack([self.samples, new])
        return self.samples.shape[1] / 128

    def settled(self, world):
        self.look()
        world.now += 11
        return self.look()

    def holds(self, gaps=()):
        expected = COUNTS[:, : self.samples.shape[1]] / 10
        for first, stop in gaps:
            expected[:, 128 * first : 128 * stop] = np.nan
        np.testing.assert_allclose(self.samples, expected, atol=1e-6)


@pytest.mark.parametrize("n_records", [-1, 0, 3, 40])
@pytest.mark.parametrize("width", [2, 3])
def test_a_writer_that_cuts_records_in_two_with_any_count(tmp_path, n_records, width):
    path, content = tmp_path / "night.edf", piece(0, 40, n_records=n_records, width=width)
    following = Following(path)
    assert (following.look(), "cannot be reached" in following.follower.trouble) == (0, True)
    with path.open("wb", buffering=0) as file:
        for start in range(0, len(content), 700):
            file.write(content[start : start + 700])
            assert following.look() == max((file.tell() - 1280) // (512 * width), 0)
            assert not following.follower.trouble
        file.seek(236)
        file.write(b"40      ")
    assert following.look() == 40
    following.holds()
    assert not following.stream.notes


@pytest.mark.parametrize(
    "onsets", [[0, 1, 2, 10, 11, 30.5, 31.5], [5] * 7, [k * 1.004 for k in range(7)], [*range(7)]]
)
def test_a_growing_file_has_the_gaps_that_a_finished_one_has(tmp_path, onsets):
    path = write(tmp_path, piece(0, 7, more=[annotation_signal(stamps(onsets))]))
    assert GrowingEdf(path).segments == EdfFile(path).segments
    assert GrowingEdf(path).start == EdfFile(path).start


@pytest.mark.parametrize(
    ("content", "trouble"),
    [
        (piece(0, 5), "has shrunk"),
        (b"", "replaced or damaged"),
        (piece(30, 50), "was replaced"),
        (piece(0, 30, patient=BEA), "another patient's"),
        (piece(0, 30, rows=np.hstack([COUNTS[:, :128], -COUNTS[:, 128:]])), "was replaced"),
    ],
    ids=["shrunk", "emptied", "another recording", "another patient", "other samples"],
)
def test_a_file_that_is_not_what_it_was_gives_nothing_until_it_is(tmp_path, content, trouble):
    following = Following(path := write(tmp_path, piece(0, 20)))
    following.look()
    path.write_bytes(content)
    assert (following.look(), trouble in following.follower.trouble) == (20, True)
    write(tmp_path, piece(0, 25), "copy").replace(path)
    assert (following.look(), following.follower.trouble) == (25, None)
    following.holds()


@pytest.mark.parametrize(("first", "gaps"), [(30, [(20, 30)]), (20, [])])
def test_a_person_can_say_that_a_new_recording_is_the_same_patients(world, tmp_path, first, gaps):
    following = Following(write(tmp_path, piece(0, 20)))
    following.look()
    write(tmp_path, piece(first, 50, patient=BEA))
    assert following.look() == 20
    following.follower.placing.confirmed = following.follower.offers[0].uid
    assert following.settled(world) == 50
    write(tmp_path, piece(first, 60, patient=BEA))
    assert (following.look(), following.follower.offers) == (60, [])
    following.holds(gaps)


@pytest.mark.parametrize("date", ["14.03.24", "01.01.85"])
def test_segments_go_by_their_starts_with_overlaps_and_gaps(world, tmp_path, date):
    for name, span in {
        "z": (0, 20),
        "10": (20, 45),
        "9": (40, 70),
        "copy": (20, 45),
        "a": (90, 100),
    }.items():
        write(tmp_path, piece(*span, date=date), f"{name}.EDF")
    write(tmp_path, b"not EEG", "notes.txt")
    following = Following(tmp_path)
    assert (following.settled(world), following.follower.notices) == (100, {})
    following.holds([(70, 90)])
    write(tmp_path, piece(70, 90, date=date), "slow.edf")
    assert following.look() == 100
    assert '"slow.edf" came too late' in following.follower.notices["late"]


@pytest.mark.parametrize("copied", [100, 1280 + 5500, "zeros"])
def test_a_segment_that_is_still_being_copied_is_waited_for(world, tmp_path, copied):
    write(tmp_path, piece(0, 20), "1.edf")
    following, whole = Following(tmp_path), piece(20, 40)
    following.settled(world)
    write(
        tmp_path,
        whole[:6780].ljust(len(whole), b"\0") if copied == "zeros" else whole[:copied],
        "2.edf",
    )
    write(tmp_path, piece(40, 60), "3.edf")
    assert following.settled(world) <= 25
    write(tmp_path, whole, "2.edf")
    assert following.look() == 60
    following.holds()


def test_a_segment_that_never_becomes_readable_is_named_and_passed(world, tmp_path):
    for name, content in (("1", piece(0, 20)), ("2", b"0       junk"), ("3", piece(40, 60))):
        write(tmp_path, content, f"{name}.edf")
    following = Following(tmp_path)
    assert following.settled(world) in (0, 20)
    world.now += 75
    assert following.look() == 60
    assert '"2.edf"' in following.follower.notices["unread"]


C3, P3, C4, P4 = COUNTS


@pytest.mark.parametrize(
    ("labels", "rows", "kept", "said"),
    [
        (("P4", "C4", "EEG P3-Ref", "C3"), COUNTS[::-1], [0, 1, 2], None),
        (("C3", "P3", "C4", "Fz"), COUNTS, [0], "it lacks C4-P4, P3-P4; Fz will be scored only"),
        ([f"{name}-Avg" for name in ELECTRODES], COUNTS - C3 // 2, [0, 1, 2], "other references"),
        (("C3-P3", "P4-C4"), [C3 - P3, P4 - C4], [0], "other references"),
    ],
)
def test_a_change_of_montage_keeps_the_channels_that_can_be_made(
    world, tmp_path, labels, rows, kept, said
):
    write(tmp_path, piece(0, 20), "1.edf")
    write(tmp_path, piece(20, 40, labels, rows), "2.edf")
    following = Following(tmp_path)
    assert following.settled(world) == 40
    found, expected = map(
        following.stream.montage.apply, (following.samples, COUNTS[:, :5120] / 10)
    )
    is_made = np.isfinite(found).all(axis=1)
    assert is_made[kept].all()
    np.testing.assert_allclose(found[is_made], expected[is_made], atol=1e-6)
    assert said in following.follower.notices["montage"] if said else not following.follower.notices


def test_another_patients_segment_waits_for_a_person_and_then_starts_the_next_log(world, tmp_path):
    write(tmp_path, piece(0, 20), "1.edf")
    write(tmp_path, piece(20, 40, patient=BEA), "2.edf")
    first = Following(tmp_path)
    assert first.settled(world) == 20
    assert "names another patient" in first.follower.offers[0].text
    assert "another patient's" in first.follower.trouble
    write(tmp_path, piece(100, 110), "3.edf")
    second = Following(tmp_path, Whose(Senders(print), earlier_files=first.whose.files))
    assert second.settled(world) == 20
    np.testing.assert_allclose(second.samples, COUNTS[:, 2560:5120] / 10, atol=1e-6)


def test_a_new_patient_is_not_given_the_last_ones_file_or_one_of_two(world, tmp_path):
    first = Following(path := write(tmp_path, piece(0, 20)))
    first.look()
    write(tmp_path, piece(10, 30, patient=BEA), "neighbour.edf")
    earlier = Whose(Senders(print), earlier_files=first.whose.files)
    for following, n_offers in ((Following(path, earlier), 1), (Following(tmp_path), 2)):
        assert (following.settled(world), len(following.follower.offers)) == (0, n_offers)
        following.follower.placing.confirmed = following.follower.offers[-1].uid
        assert following.settled(world) == 20


def test_an_unnamed_segment_after_a_long_break_is_asked_about(world, tmp_path):
    write(tmp_path, piece(0, 20, patient="X X X X"), "1.edf")
    write(tmp_path, piece(0, 20, patient="X X X X", time="11.00.00"), "2.edf")
    following = Following(tmp_path)
    assert following.settled(world) == 20
    assert "after a break of 59 min" in following.follower.offers[0].text


def test_the_source_tells_of_a_share_that_stalls_vanishes_or_hangs(world, tmp_path, monkeypatch):
    path = write(tmp_path / "share", piece(0, 20))
    os.utime(path, (time.time(), time.time()))
    source, whose = follow_source.FollowSource(path, ReadOptions(), 60), Whose(Senders(print))
    assert wait_for(lambda: source.describe(None, whose)).sfreq == Fraction(128)
    source.start(0)
    assert wait_for(source.pull).is_past
    wait_for(lambda: source.pull() or not source.is_past)

    def after(seconds):
        wait_for(lambda: source._busy_since == np.inf)
        world.now += seconds
        return source.outage

    for _ in range(12):
        assert after(5) is None
    assert source.age_s == 60
    assert "has not grown" in [after(5) for _ in range(4)][-1]
    write(path.parent, piece(0, 80))
    assert not wait_for(source.pull).is_past
    assert source.outage is None
    shutil.rmtree(path.parent)
    wait_for(lambda: "cannot be reached" in (after(1) or ""))
    is_hung, is_freed = threading.Event(), threading.Event()
    monkeypatch.setattr(FileList, "look", lambda _: is_hung.set() or is_freed.wait())
    is_hung.wait()
    world.now += 11
    assert "does not answer" in source.outage
    assert [*source.finish()] == []
    is_freed.set()


UNNAMED, OTHER = "X X X X", counts(4, 128 * 200, seed=1)


@pytest.mark.parametrize("length", [15, 40])
def test_after_the_clock_is_set_back_a_person_can_let_the_segments_follow_on(
    world, tmp_path, length
):
    def set_back(first, stop):
        write(
            tmp_path,
            piece(first, stop, time=f"10.{(first - 30) // 60:02}.{(first - 30) % 60:02}"),
            f"{first}.edf",
        )

    write(tmp_path, piece(0, 50), "0.edf")
    following = Following(tmp_path)
    following.settled(world)
    set_back(50, 50 + length)
    assert following.look() == 50
    assert "a clock set back" in following.follower.offers[0].text
    assert '"50.edf"' in following.follower.notices["overlap"]
    following.follower.placing.confirmed = following.follower.offers[0].uid
    assert following.look() == 50 + length
    set_back(50 + length, 120)
    assert (following.look(), following.follower.notices) == (120, {})
    following.holds()
    set_back(120, 140)
    restarted = Following(tmp_path, following.whose)
    restarted.stream = following.stream
    assert (restarted.settled(world), restarted.follower.notices) == (140, {})
    restarted.holds()


@pytest.mark.parametrize("slip", [-1, 0, 1])
def test_a_long_overlap_of_the_same_eeg_needs_no_answer(world, tmp_path, slip):
    write(tmp_path, piece(0, 50), "1.edf")
    labels = [f"{name}-Avg" for name in ELECTRODES]
    write(tmp_path, piece(20, 70, labels, COUNTS - C3 // 2, time=f"10.00.{20 + slip}"), "2.edf")
    following = Following(tmp_path)
    assert (following.settled(world), following.follower.offers) == (70 + slip, [])


@pytest.mark.parametrize(("begins", "n_taken"), [(20, 0), (50, 10)])
def test_an_unnamed_neighbours_file_is_not_read_in_turns_with_ours(
    world, tmp_path, begins, n_taken
):
    """One that begins just where ours has got to passes for the next segment, until ours grows."""
    write(tmp_path, piece(0, 50, patient=UNNAMED), "ours.edf")
    following = Following(tmp_path)
    following.settled(world)
    for until in (60, 80, 100):
        write(tmp_path, piece(begins, until, rows=OTHER, patient=UNNAMED), "theirs.edf")
        following.look()
        write(tmp_path, piece(0, until + 5, patient=UNNAMED), "ours.edf")
        assert following.look() == until + 5
    assert '"theirs.edf"' in following.follower.offers[0].text
    following.samples[:, 128 * 50 : 128 * (50 + n_taken)] = np.nan
    following.holds([(50, 50 + n_taken)])


def test_a_restart_asks_if_the_files_that_named_the_patient_are_gone(world, tmp_path):
    path = write(tmp_path, piece(0, 20), "1.edf")
    first = Following(tmp_path)
    first.settled(world)
    path.unlink()
    write(tmp_path, piece(60, 80, patient=BEA), "2.edf")
    restarted = Following(tmp_path, first.whose)
    restarted.stream = first.stream
    assert restarted.settled(world) == 0
    assert "they are gone" in restarted.follower.offers[0].text


def test_a_new_patient_does_not_start_with_a_clip_of_the_last_ones_eeg(world, tmp_path):
    write(tmp_path, piece(0, 50, patient=UNNAMED), "1.edf")
    write(tmp_path, piece(10, 30, patient=UNNAMED), "clip.edf")
    first = Following(tmp_path)
    assert (first.settled(world), first.follower.notices) == (50, {})
    second = Following(tmp_path, Whose(Senders(print), earlier_files=first.whose.files))
    assert second.settled(world) == 0
    write(tmp_path, piece(0, 30, patient=UNNAMED, time="10.05.00"), "2.edf")
    assert (second.settled(world), second.follower.notices) == (30, {})


@pytest.mark.parametrize(
    ("length", "age_s", "is_past"), [(20, 0, False), (200, 0, True), (20, 3600, True)]
)
def test_old_eeg_on_a_share_that_is_mounted_late_is_not_live(
    world, tmp_path, length, age_s, is_past
):
    path = write(tmp_path / "unmounted", piece(0, length))
    os.utime(path, (time.time(), time.time() - age_s))
    source = follow_source.FollowSource(tmp_path / "share" / path.name, ReadOptions(), 60)
    whose = Whose(Senders(print))
    wait_for(lambda: source.describe(None, whose) or source._trouble)
    path.parent.rename(tmp_path / "share")
    wait_for(lambda: source.describe(None, whose))
    source.start(0)
    assert wait_for(source.pull).is_past == is_past
    source.finish()


@pytest.mark.parametrize(("step_s", "is_late"), [(5, True), (28, False)])
def test_a_file_that_trickles_is_late_though_it_grows(world, tmp_path, step_s, is_late):
    path = write(tmp_path, piece(0, 5))
    source = follow_source.FollowSource(path, ReadOptions(), 60)
    source._follower = Follower(path, ReadOptions(), 75, Whose(Senders(print)))
    source._stream, source._is_backlog = source._follower.find(), False
    for k in range(1, 7):
        world.now += 30
        write(tmp_path, piece(0, k * step_s))
        source._step()
        late_s = time.monotonic() - source.pull().arrived
    assert (late_s > 5, source.age_s > 120) == (is_late, is_late)


def test_a_monitor_that_hangs_alarms_without_waiting_for_a_slow_writer(world):
    tracker = StateTracker(16, 10, slack_s=750)
    tracker.is_ready = True
    world.now += 27
    tracker.look_at_clock()
    assert [*tracker.calls] == ["no_signal"]
