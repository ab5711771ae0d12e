"""The default method on more data: its schedule, its search of the background, and its rules."""

from types import SimpleNamespace

import numpy as np
import pytest

from cotside.conditioning.settings import EventSettings
from cotside_trainer.api.resolving import resolve
from cotside_trainer.catalogue import METHODS
from cotside_trainer.heads.event_rules import HeldOut, replay, tuned_rules
from cotside_trainer.method.method import Choices
from cotside_trainer.recipes.enriched import growth, mining

METHOD = METHODS["default"]


def schedule_for(hours, preset="paper", **options):
    cases = [SimpleNamespace(classes=np.zeros(round(3600 * hours)))]
    usual = Choices(METHOD.front_end, METHOD.head, METHOD.presets[preset])
    return resolve(["default"], options)[0].choose(usual, cases).schedule


def steps(schedule):
    return schedule.max_epochs * schedule.max_steps


def test_steps_width_and_real_seizures_grow_with_the_data():
    sizes = [(steps(each), each.width) for each in map(schedule_for, (0.01, 0.3, 7, 112))]
    assert sizes == [(200, 32), (500, 40), (2400, 64), (9600, 96)]
    assert 0 < growth.real_share(0) < growth.real_share(500) < growth.real_share(40_000) < 0.5


def test_fine_tuning_grows_too_but_keeps_the_models_width():
    small, large = (schedule_for(hours, init="default") for hours in (1, 112))
    assert steps(small) < steps(large) < steps(schedule_for(112))
    assert small.width == large.width


def test_a_budget_replaces_the_data_and_the_preset():
    assert (
        steps(schedule_for(112, steps="300")) == steps(schedule_for(1, "quick", steps="300")) == 300
    )
    assert steps(schedule_for(112, "quick")) == 100


@pytest.mark.parametrize(("budget", "share"), [({}, 1), ({"steps": "2000"}, 0.3)])
def test_all_background_is_searched_unless_the_budget_is_small(budget, share):
    windows = SimpleNamespace(labels=np.zeros(112 * 3600, int))
    plan = SimpleNamespace(front_end=METHOD.front_end, schedule=schedule_for(112, **budget))
    ends = mining.search_order(windows, plan, np.random.default_rng(0))[:-1].ravel()
    covered = np.unique(ends[:, np.newaxis] - np.arange(16))
    assert len(covered) / len(windows.labels) == pytest.approx(share, abs=0.01)
    assert mining.searched_share(windows, plan) == pytest.approx(share, abs=0.01)


def night(seed):
    """Seizures of a minute, among bursts of 14 s that score higher than most of them."""
    rng, classes = np.random.default_rng(seed), np.tile(np.repeat([0, 1, 0], [400, 60, 140]), 3)
    probability = np.where(classes, np.repeat(rng.uniform(0.4, 0.9, 3), 600), 0.02)
    for first in range(100, len(classes), 600):
        probability[first : first + 14] = rng.uniform(0.7, 0.95)
    return HeldOut(probability, classes)


def false_alarms(recordings, settings):
    return sum(
        not classes[int(event.onset) : int(event.onset + event.duration)].any()
        for probability, classes in recordings
        for event in replay(probability, settings, 16)[1]
    )


def test_the_rules_keep_to_the_rate_and_find_more_than_a_threshold_alone_could():
    recordings = [night(0), night(1)]
    rules = tuned_rules(recordings, 1, 16)
    assert false_alarms(recordings, rules.events) == rules.false_alarms_per_hour * rules.hours <= 1
    assert rules.sensitivity == 1
    assert false_alarms(recordings, EventSettings(rules.events.threshold)) == 6


def test_one_endless_event_does_not_pass_as_quiet():
    (recording,) = recordings = [night(0)._replace(probability=np.full(1800, 0.6))]
    assert tuned_rules(recordings, 1, 16).events.threshold > 0.6
    assert tuned_rules([recording._replace(probability=np.ones(1800))], 1, 16) is None
