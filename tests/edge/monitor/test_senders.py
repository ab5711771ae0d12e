"""Which senders are followed, and which wait for a person. No stream is opened here."""

import time
from dataclasses import replace

import pytest

from cotside.monitor.sources.senders import Sender, Senders, Sighting

NOW = 1e9
OURS = Sender("first", "amp-1", "trolley", "serial 1", began=NOW - 7200)
RESTARTED = replace(OURS, uid="second", began=NOW - 5)


@pytest.fixture(autouse=True)
def _still_clock(monkeypatch):
    monkeypatch.setattr(time, "time", lambda: NOW)


def following(sender=OURS, silent_s=10, keep=lambda _: None):
    return Senders(keep, [Sighting(NOW - 3600, "first", sender)], heard=NOW - silent_s)


def test_a_sender_that_was_only_restarted_is_followed_and_the_log_is_told():
    kept = []
    senders = following(keep=kept.append)
    assert senders.doubt(RESTARTED, [RESTARTED]) is None
    senders.follow(RESTARTED)
    senders.follow(RESTARTED)
    assert kept == [Sighting(NOW, "restarted", RESTARTED)]


@pytest.mark.parametrize(
    ("change", "doubt"),
    [
        ({"source_id": "amp-2"}, "differs in its source_id"),
        ({"hostname": "other-trolley"}, "another computer"),
        ({"description": "serial 2"}, "describes itself differently"),
        ({"began": NOW - 11}, "already running"),
        ({"began": None}, "when it started"),
    ],
)
def test_any_difference_is_a_doubt(change, doubt):
    other = replace(RESTARTED, **change)
    assert doubt in following().doubt(other, [other])


def test_an_empty_id_a_shared_id_and_a_long_absence_are_doubts():
    nameless = replace(RESTARTED, source_id="")
    assert "no source_id" in following(replace(OURS, source_id="")).doubt(nameless, [nameless])
    assert "shares" in following().doubt(RESTARTED, [RESTARTED, replace(RESTARTED, uid="third")])
    assert "15 min without EEG" in following(silent_s=901).doubt(RESTARTED, [RESTARTED])


def test_the_very_same_sender_is_never_in_doubt():
    assert following(silent_s=3000).doubt(OURS, [OURS, RESTARTED]) is None


def test_a_twin_is_remembered_after_it_and_the_monitor_have_restarted():
    kept = [Sighting(NOW - 3600, "first", OURS)]
    senders = Senders(kept.append, kept)
    for _ in range(2):
        senders.saw_beside([replace(OURS, uid="twin"), replace(OURS, uid="x", source_id="amp-2")])
    assert [each.sender.uid for each in kept] == ["first", "twin", "x"]
    assert "cannot be told" in Senders(print, kept, NOW - 10).doubt(RESTARTED, [RESTARTED])


def test_a_person_can_confirm_only_what_is_on_offer():
    senders, other = following(), replace(RESTARTED, hostname="other-trolley")
    assert not senders.confirm(other.uid)
    senders.offers = [other]
    assert senders.confirm(other.uid)
    assert senders.doubt(other, [other]) is None
    senders.follow(other)
    assert (senders.latest.role, senders.offers) == ("confirmed", ())


def test_a_new_patient_takes_a_sender_that_is_alone():
    assert Senders(print).doubt(OURS, [OURS]) is None
    assert Senders(print).doubt(OURS, [OURS, RESTARTED]) == "is one of several"


def test_the_last_one_left_of_several_is_still_asked_about():
    senders = Senders(print)
    senders.saw_together([OURS, RESTARTED])
    assert "has run beside another" in senders.doubt(OURS, [OURS])


def test_a_new_patient_may_keep_the_cots_own_sender_though_it_had_a_twin():
    senders = Senders(print, strangers=[RESTARTED], inherited=OURS.uid)
    assert senders.doubt(OURS, [OURS]) is None
    assert senders.doubt(RESTARTED, [RESTARTED])


def test_a_log_that_knows_only_the_source_id_carries_on():
    assert Senders(print, source_id="amp-1").doubt(OURS, [OURS]) is None
    assert Senders(print, source_id="amp-2").doubt(OURS, [OURS])
