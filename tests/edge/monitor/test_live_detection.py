"""The cot's state, its alarms and its log, second by second."""

import numpy as np
import pytest

import cotside
from cotside import CotsideError
from cotside.detection.trace import blank_trace
from cotside.monitor.lead_check import LeadCheck
from cotside.monitor.sources.replay import Replay
from cotside.monitor.state import Second, StateTracker
from cotside.monitor.storage.history import open_history
from cotside.monitor.storage.results import write_results
from cotside.monitor.web import views
from cotside.recording.montage import choose_montage
from cotside.recording.options import ReadOptions
from cotside.results.leads import HeadParts, electrodes_to_check
from cotside.simulation.scalp import ELECTRODES
from cotside.web.access import Access
from tests.cots import NAMES, Amplifier, Cot
from tests.monitors import query

BANANA = choose_montage(ELECTRODES).ch_names


@pytest.fixture
def amplifier(world):
    return Amplifier(world)


@pytest.fixture
def cot(world, amplifier, loud_model, tmp_path):
    """It is green."""
    made = Cot(world, tmp_path, loud_model)
    assert made.run(6) == ["starting"] * 3 + ["monitoring"] * 3
    yield made
    made.kill()


def seize(cot, amplifier):
    amplifier.size_uv = 60
    assert cot.run(20)[-1] == "seizure"


def findings(cot):
    cot.stop()
    return write_results(cot.folder, cot.folder, report=False)[0]


def test_a_flicker_raises_no_alarm_but_three_lost_seconds_do_until_scoring_resumes(cot, amplifier):
    for dead, seconds, changes in ((NAMES, 2, []), ((), 6, []), (NAMES, 3, ["raised"])):
        amplifier.dead = dead
        cot.run(seconds)
        assert cot.changes("no_signal") == changes
    assert cot.status.condition == ("no_signal", "No usable EEG (flat)")
    amplifier.dead = ()
    assert cot.run(6) == ["starting"] * 5 + ["monitoring"]
    assert cot.changes("no_signal") == ["raised", "cleared"]


def test_brief_faults_that_keep_every_window_from_filling_raise_the_alarm(cot, amplifier):
    for _ in range(5):
        for amplifier.dead, seconds in ((NAMES, 1), ((), 2)):
            cot.run(seconds)
    assert (cot.state, cot.status.condition.is_well) == ("not_detecting", False)
    assert {lead["fault"] for lead in cot.view["leads"]} == {"too little unbroken signal"}
    assert cot.changes("no_signal") == ["raised"]


def test_a_loop_that_hangs_shows_and_then_alarms(cot, world):
    world.now += 6
    assert cot.state == "delayed"
    world.now += 10
    cot.alarms.look_at_clock(300)
    assert (cot.state, cot.changes("no_signal")) == ("not_detecting", ["raised"])


def test_the_clock_alarms_when_no_eeg_is_ever_found_and_warns_when_no_page_listens(
    world, loud_model, tmp_path
):
    cot = Cot(world, tmp_path, loud_model)
    assert cot.run(14)[3:] == ["starting"] + ["no_signal"] * 10
    assert (cot.told, cot.status.notices.keys()) == ([], {"waiting", "unheard"})
    cot.status.heard_at = world.now
    cot.run(1)
    assert (cot.changes("no_signal"), cot.status.notices.keys()) == (["raised"], {"waiting"})
    cot.kill()


@pytest.mark.parametrize(
    ("dead", "said"),
    [(NAMES[:3], "left side of the head. Check F3, C3, P3"), (NAMES[1:5], None), (("F3",), "")],
)
def test_losing_a_side_for_a_minute_alarms_and_names_the_electrodes(cot, amplifier, dead, said):
    amplifier.dead = dead
    states = cot.run(61)
    assert set(cot.view["electrodes"]) == set(dead)
    if said is None:  # No channel is left, and the two other electrodes are paired anew.
        assert (states[-1], cot.changes("leads")) == ("leads_off", ["raised"])
    elif said:
        assert states == ["monitoring"] * 59 + ["leads_off"] * 2
        assert said in cot.alarms.open[0].message
        amplifier.dead = ()
        assert cot.run(5)[-1] == "monitoring"
        assert cot.changes("leads") == ["raised", "cleared"]
        assert said in findings(cot).monitored.unwatched[0].reason
    else:
        assert (set(states), cot.told) == ({"monitoring"}, [])


@pytest.mark.parametrize("dead", ["C3", "Cz", "Fz", "Fp1", "O2", "C3 T4"])
def test_the_electrode_is_found_from_the_channels_that_it_spoils(dead):
    is_faulty = np.array([bool({*name.split("-")} & {*dead.split()}) for name in BANANA])
    assert {*electrodes_to_check(BANANA, is_faulty)} == {*dead.split()}
    assert HeadParts(BANANA).lost(is_faulty) is None


def test_a_bridge_names_both_electrodes_and_one_channel_left_is_too_few(simulated_file, model):
    assert electrodes_to_check(BANANA, np.array(BANANA) == "F3-C3") == ["F3", "C3"]
    stream = Replay(simulated_file, ReadOptions(), 1).describe(None)
    faults = 4 * (np.arange(18) > 0)[np.newaxis].astype(np.uint8)
    check = LeadCheck(stream, model.manifest.front_end)
    (second,) = check(blank_trace(0, faults), np.zeros((1, 19)), 0.5)
    assert second.lost.startswith("No usable EEG from most channels")


@pytest.mark.parametrize("interruption", ["kill", "stop", "leads"])
@pytest.mark.parametrize("goes_on", [True, False])
def test_a_seizure_is_not_known_to_have_ended_until_it_is_scored_again(
    cot, world, amplifier, interruption, goes_on
):
    seize(cot, amplifier)
    cot.acknowledge()
    if interruption == "leads":
        amplifier.dead = NAMES
        cot.run(20)
        assert "not known to have ended" in cot.status.condition.reason
    else:
        getattr(cot, interruption)()
        world.wait(20)
        cot.start()
    amplifier.dead, amplifier.size_uv = (), 60 if goes_on else 10
    for _ in range(5):
        assert cot.run(1) in (["seizure_unknown"], ["not_detecting"])
        assert "not known to have ended" in cot.status.condition.reason
    states = cot.run(15)
    assert states[-1] == ("seizure" if goes_on else "monitoring")
    assert not (goes_on and "monitoring" in states)
    assert cot.changes("seizure") == ["raised", "acknowledged"] + ["cleared"] * (not goes_on)
    found = findings(cot)
    assert not found.has_known_end(found.events[0])


def test_a_seizure_after_a_long_break_sounds_anew(cot, world, amplifier):
    seize(cot, amplifier)
    cot.acknowledge()
    cot.kill()
    world.wait(700)
    cot.start()
    cot.run(20)
    assert cot.changes("seizure") == ["raised", "acknowledged", "cleared", "raised"]


def test_a_seizure_across_a_quick_restart_is_one_event(cot, world, amplifier):
    seize(cot, amplifier)
    cot.kill()
    world.wait(3)
    cot.start()
    cot.run(15)
    ((onset, duration),) = query(cot.folder, "SELECT onset, duration FROM events")
    assert (onset, onset + duration) == (pytest.approx(6, abs=2), pytest.approx(44, abs=4))


def test_a_crash_does_not_lengthen_an_event_that_waits_for_another_to_join(cot, amplifier):
    seize(cot, amplifier)
    amplifier.size_uv = 10
    cot.run(10)
    with open_history(cot.folder) as history:
        assert history.events() == [cot.session.detection.ongoing]


def test_the_burden_leaves_out_faulty_seconds_inside_an_event_as_detect_does(cot, amplifier):
    seize(cot, amplifier)
    for amplifier.dead, amplifier.size_uv, seconds in ((NAMES, 60, 6), ((), 60, 20), ((), 10, 20)):
        cot.run(seconds)
    minutes, found = cot.session.detection.seizure_minutes, findings(cot)
    (event,) = found.events
    assert 60 * minutes == pytest.approx(found.burden[0].seizure_s) == event.duration - 6


def test_burden_and_status_alarm_once_and_do_not_chatter():
    tracker, found = StateTracker(16, burden_minutes=10), []
    for minutes in (9.9, 10, 9.5, 30, 8):
        tracker.follow_burden(minutes)
        found.append([*tracker.calls])
    assert found == [[], ["burden"], ["burden"], ["burden", "status_epilepticus"], []]


def test_a_model_that_fails_alarms_at_once():
    tracker = StateTracker(16, 10)
    tracker.add(Second(is_scored=False, has_failed=True))
    assert "The model has failed" in tracker.calls["no_signal"].message


def test_each_seizure_alarms_and_is_sent_again_until_it_is_acknowledged(cot, amplifier):
    cot.kill()
    cot.start(remind_s=30)
    for _ in range(2):
        seize(cot, amplifier)
        amplifier.size_uv = 10
        cot.run(20)
    assert cot.alarms.acknowledge([1, 99]) == [1]
    assert [alarm.id for alarm in cot.alarms.open] == [2]
    n_told = len(cot.told)
    cot.run(30)
    assert [(line["id"], line["state"]) for line in cot.told[n_told:]] == [(2, "reminder")]


@pytest.mark.parametrize("stall_s", [14, 100])
def test_a_stall_that_is_made_up_for_counts_once_and_is_scored(cot, amplifier, stall_s):
    amplifier.is_stalled = True
    assert set(cot.run(stall_s)[4:]) == {"no_signal"}
    amplifier.is_stalled = False
    assert cot.run(4)[-1] == "monitoring"
    found = findings(cot)
    assert found.evaluated_s == len(found.trace) == 6 + stall_s + 4
    assert found.monitored.unwatched[0].reason == "No EEG is coming"


def test_a_backlog_whose_time_is_already_a_gap_is_not_counted_again(cot, amplifier):
    amplifier.is_stalled = True
    cot.run(130)
    amplifier.is_stalled = False
    cot.run(10)
    found = findings(cot)
    assert len(found.trace) == pytest.approx(146, abs=1)
    assert "came after its time had been logged as a gap" in str(found.warnings)


def test_losing_half_the_samples_alarms_within_a_minute_and_reaches_the_report(cot, amplifier):
    amplifier.loses_half = True
    assert "monitoring" not in cot.run(40)[10:]
    assert (cot.changes("no_signal"), "lost" in cot.status.notices) == (["raised"], True)
    found = findings(cot)
    assert len(found.trace) == pytest.approx(46, abs=2)
    assert "samples are being lost" in str(found.warnings)


@pytest.mark.parametrize(
    ("reboots", "error_s", "gap_s", "doubt"),
    [
        (True, 0, 100, None),
        (False, 0, 100, None),
        (False, -1.7e9, 100, "was set back"),
        (False, 20 * 86_400, 100, "was set forward"),
        (True, -1.7e9, 60, "length is unknown"),
        (True, -90, 60, "length is unknown"),
        (True, 20 * 86_400, 60, "length is unknown"),
    ],
)
def test_a_restart_monitors_whatever_the_clock_says(cot, world, reboots, error_s, gap_s, doubt):
    cot.kill()
    world.wait(50)
    world.booted, world.clock_error_s = reboots * world.now, error_s
    world.wait(50)
    cot.start()
    assert cot.run(6)[-1] == "monitoring"
    assert query(cot.folder, "SELECT onset, duration FROM gaps") == [(6, gap_s)]
    trend = views.trend_view(cot.session.detection, 3600)
    assert trend["first"] <= cot.session.detection.recent.n_seconds <= trend["first"] + 3600
    said = [each for each in findings(cot).warnings if "clock" in each]
    assert doubt in said[0] if doubt else not said


def test_a_right_clock_after_a_wrong_one_finds_the_true_time_again(cot, world):
    world.clock_error_s = -1.7e9
    cot.run(4)
    assert "set back" in cot.status.notices["clock"]
    cot.kill()
    world.wait(500)
    world.booted, world.clock_error_s = world.now, 0
    cot.start()
    assert cot.session.detection.first_second == 510


@pytest.mark.parametrize("source_id", ["amp", "other"])
@pytest.mark.parametrize("is_running", [True, False])
def test_a_new_patient_is_not_given_the_neighbours_eeg(
    cli, cot, world, amplifier, source_id, is_running
):
    neighbour = Amplifier(world, source_id)
    cot.run(9)
    amplifier.stop()
    if is_running:
        cot.new_patient()
    else:
        cot.kill()
        (cot.folder / "monitor.closing").touch()
    for _ in range(2):
        assert "monitoring" not in (cot.run(9) if is_running else ())
        cot.kill()
        cot.start()
        assert [offer["uid"] for offer in cot.view["offers"]] == [neighbour.uid()]
    assert cot.session.source.confirm(neighbour.uid())
    assert cot.run(8)[-1] == "monitoring"


def test_a_full_disk_stops_neither_alarms_nor_new_patients_and_the_logs_catch_up(
    cot, world, amplifier
):
    world.is_disk_full = True
    for _ in range(2):
        seize(cot, amplifier)
        assert "not being saved" in cot.status.notices["log"]
        cot.new_patient()
    seize(cot, amplifier)
    assert cot.changes("seizure").count("raised") == 3
    assert (
        views.event_view(cot.session.detection, cot.logs.log, cot.view["events"][0]["onset"])
        is None
    )
    world.is_disk_full = False
    cot.run(6)
    assert "log" not in cot.status.notices
    counts = "SELECT (SELECT count(*) FROM seconds), count(*) FROM alarms"
    logs = [*sorted((cot.folder / "closed").iterdir()), cot.folder]
    assert [query(each, counts)[0] for each in logs] == [(26, 1), (20, 1), (26, 1)]


def test_only_a_person_ends_a_monitor_in_silence(cot):
    cot.stop()
    assert (cot.state, cot.told) == ("ended", [])
    cot.start()
    cot.stop("it was sent SIGTERM")
    assert (cot.state, cot.changes("stopped")) == ("stopped", ["raised"])
    cot.start()
    assert cot.changes("stopped") == ["raised", "cleared"]
    assert [alarm.kind for alarm in cot.alarms.open] == ["stopped"]


def test_a_test_alarm_lasts_until_it_is_acknowledged(cot):
    cot.alarms.test()
    assert cot.run(2) == ["monitoring"] * 2
    cot.acknowledge()
    assert (cot.changes("test"), cot.alarms.open) == (["raised", "acknowledged", "cleared"], [])


def test_volts_taken_for_microvolts_are_noticed(cot, amplifier):
    amplifier.size_uv = 1e-5
    cot.run(10)
    assert "--unit" in cot.status.notices["unit"]


def test_a_log_without_a_second_gives_a_report_that_says_so(world, loud_model, cli, tmp_path):
    Amplifier(world)
    cot = Cot(world, tmp_path, loud_model)
    assert "NO SECOND COULD BE EVALUATED" in cli("report", tmp_path).stderr
    assert views.trend_view(cot.session.detection, 3600)["probability"] == [None]
    cot.kill()


def test_lost_samples_are_bridged_and_the_log_says_where(simulation, cli, tmp_path):
    samples = simulation.signal()[:, : 60 * 256]
    samples[:, 7 :: 15 * 256] = np.nan
    with cotside.Monitor(tmp_path, 256, simulation.ch_names, port=0, report=False) as monitor:
        monitor.push(samples)
    said = "1 min of 1 min evaluated, with lost samples bridged in 4 seconds"
    assert said in cli("report", tmp_path).stdout


def test_any_address_but_loopback_needs_a_good_token():
    """Only the settings are checked: nothing is bound."""
    for host in ("127.0.0.1", "::1", "localhost"):
        assert Access(host, 0).token is None
    for host in ("0.0.0.0", "", "::", "cot-3"):
        with pytest.raises(CotsideError, match="set a token"):
            Access(host, 0)
    with pytest.raises(CotsideError, match="too short"):
        Access("127.0.0.1", 0, "")
