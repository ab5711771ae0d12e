"""Whatever happens to a cot, in any order, the monitor's four promises hold."""

import tempfile
from pathlib import Path

import pytest
from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import (
    RuleBasedStateMachine,
    invariant,
    precondition,
    rule,
    run_state_machine_as_test,
)

from tests.cots import NAMES, Amplifier, Cot, World
from tests.monitors import query

SECONDS = st.sampled_from([1, 3, 7, 16])


class Life(RuleBasedStateMachine):
    def __init__(self, model):
        super().__init__()
        self.patch, self.temporary = pytest.MonkeyPatch(), tempfile.TemporaryDirectory()
        self.world = world = World(self.patch)
        self.ours, self.neighbour, self.strangers = Amplifier(world), None, set()
        self.cot = Cot(world, Path(self.temporary.name), model)
        world.on_pull = self.check_sender
        self.began, self.knows_time, self.acknowledged = world.now, True, set()
        self.scored, self.n_earlier, self.started = (0, world.now), 0, world.now
        self.run(6)

    def teardown(self):
        try:
            self.world.is_disk_full = False
            self.cot.stop()
            self.check_log()
        finally:
            self.patch.undo()
            self.temporary.cleanup()

    def run(self, seconds):
        for _ in range(seconds):
            had_detection = self.cot.session.detection
            (state,) = self.cot.run(1)
            if not had_detection:
                self.began = self.world.now
            if detection := self.cot.session.detection:
                rows, _ = detection.recent.last(1)
                if rows.n_channels.any() and rows.onset[0] != self.scored[0]:
                    self.scored = rows.onset[0], self.world.now
            waited_s = self.world.now - self.scored[1]
            assert state != "monitoring" or waited_s <= 4, "green without a recent score"

    def check_sender(self, amplifier):
        assert amplifier.number not in self.strangers, "another baby's EEG, without a word"

    def check_log(self):
        """No alarm or acknowledgement is lost, and every second is accounted for once."""
        folder, stored = self.cot.folder, {}
        for log in (path.parent for path in folder.rglob("monitor.sqlite")):
            if query(log, "SELECT * FROM sqlite_master"):
                rows = query(log, "SELECT id, raised, acknowledged FROM alarms")
                stored |= {f"{number} {raised!r}": seen for number, raised, seen in rows}
        if not self.cot.session.detection:
            return
        assert {line["key"] for line in self.cot.told if line["second"]} <= stored.keys()
        assert all(stored[key] for key in self.acknowledged & stored.keys())
        seconds = [second for (second,) in query(folder, "SELECT second FROM seconds")]
        gaps = query(folder, "SELECT onset, duration FROM gaps")
        counted = sorted([*seconds, *(s for onset, n in gaps for s in range(onset, onset + n))])
        assert counted == list(range(len(counted)))
        if self.knows_time and seconds:
            assert abs(len(counted) - (self.world.now - self.began)) <= 4 + 2 * len(gaps)

    @invariant()
    def an_alarm_stays_until_a_person_ends_it(self):
        told = self.cot.told[self.n_earlier :]
        raised = {line["key"] for line in told if line["state"] == "raised"}
        waiting = {each.key for each in self.cot.alarms.open if each.acknowledged is None}
        assert waiting == raised - self.acknowledged

    @invariant()
    def someone_is_told_when_nothing_is_scored(self):
        since = max(self.scored[1], self.started)
        if self.world.now - since > 16:
            assert any(each.kind == "no_signal" and each.is_active for each in self.cot.alarms.open)

    @rule(seconds=SECONDS)
    def wait(self, seconds):
        self.run(seconds)

    @rule(size_uv=st.sampled_from([10, 60]), seconds=SECONDS)
    def seize_or_calm(self, size_uv, seconds):
        self.ours.size_uv = size_uv
        self.run(seconds + 8)

    @rule(dead=st.sampled_from([(), (), NAMES[:1], NAMES[:3], NAMES]), seconds=SECONDS)
    def lose_leads(self, dead, seconds):
        self.ours.dead = dead
        self.run(seconds)

    @rule(trouble=st.sampled_from(["is_stalled", "loses_half"]), seconds=SECONDS)
    def falter(self, trouble, seconds):
        setattr(self.ours, trouble, True)
        self.run(seconds)
        setattr(self.ours, trouble, False)
        self.run(2)

    @rule(seconds=SECONDS, comes_back=st.booleans())
    def stop_sender(self, seconds, comes_back):
        if self.ours in self.world.amplifiers:
            self.ours.stop()
        self.run(seconds)
        if comes_back:
            self.ours = Amplifier(self.world)
            self.run(2)

    @precondition(lambda self: self.cot.state == "monitoring")
    @rule(source_id=st.sampled_from(["amp", "other"]))
    def start_twin(self, source_id):
        if self.neighbour:
            self.neighbour.stop()
        self.neighbour = Amplifier(self.world, source_id)
        self.strangers.add(self.neighbour.number)
        self.run(8)

    @rule()
    def answer(self):
        self.cot.session.source.confirm(self.ours.uid())
        self.run(2)

    @rule()
    def acknowledge(self):
        self.acknowledged |= {each.key for each in self.cot.alarms.open}
        self.cot.acknowledge()

    @rule(step_s=st.sampled_from([-1.7e9, -3600, 86_400, 0]))
    def set_clock(self, step_s):
        self.world.clock_error_s = step_s
        self.run(1)

    @rule(is_full=st.booleans())
    def fill_disk(self, is_full):
        self.world.is_disk_full = is_full
        self.run(6)

    # What waits in memory for a full disk cannot outlast its process.
    @precondition(lambda self: self.cot.session.detection and not self.world.is_disk_full)
    @rule(how=st.sampled_from(["kill", "SIGTERM", "reboot"]), away_s=SECONDS, is_full=st.booleans())
    def restart(self, how, away_s, is_full):
        self.cot.stop("it was sent SIGTERM") if how == "SIGTERM" else self.cot.kill()
        self.world.wait(away_s)
        if how == "reboot":
            self.world.booted, self.knows_time = self.world.now, False
        self.world.is_disk_full, self.started = is_full, self.world.now
        self.cot.start()
        self.run(1)

    @precondition(lambda self: self.cot.session.detection)
    @rule()
    def new_patient(self):
        self.cot.new_patient()
        self.n_earlier, self.knows_time = len(self.cot.told), True
        self.began = self.started = self.world.now
        self.scored = (-1, self.scored[1])
        self.run(1)


def test_a_cots_whole_life(loud_model):
    n_examples = settings().max_examples // 6
    chosen = settings(max_examples=n_examples, stateful_step_count=25)
    run_state_machine_as_test(lambda: Life(loud_model), settings=chosen)
