"""From a request to the plan of a run."""

import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from cotside.labels.labels import BACKGROUND, SEIZURE
from cotside.model.features import COMPUTED
from cotside.model.manifest import DataSummary
from cotside.support.errors import CotsideError, check_option
from cotside_trainer.data.cache import CacheEntry
from cotside_trainer.data.cases import Case
from cotside_trainer.method.method import Choices, Method, Request
from cotside_trainer.method.plan import Plan, PlannedRecording


def choices_for(method: Method, request: Request, cases: Sequence[Case]) -> Choices:
    check_option(f"preset of {method.name}", request.preset, method.presets)
    usual, asked_s = method.front_end_of(request.preset), request.window_s
    window_s = _default_window_s(method, request, cases) if asked_s is None else asked_s
    if method.has_fixed_window and window_s != method.front_end.window_s:
        raise CotsideError(
            f"{method.name} reads {method.front_end.window_s} s at a time; leave out --window"
        )
    if window_s < method.shortest_window_s:
        raise CotsideError(
            f"{method.name} needs a window of at least {method.shortest_window_s} s; "
            "choose a longer --window"
        )
    for name, group in _by_dataset(cases).items():
        longest_s = max(len(case.classes) for case in group)
        if longest_s < window_s:
            remedy = f"pass --window {longest_s}"
            raise CotsideError(
                f"{name}: its longest recording, {longest_s} s, is shorter than the {window_s} s "
                f"window; {remedy if longest_s >= method.shortest_window_s else 'leave it out'}"
            )
    montage = usual.montage_for(request.reading.montage)
    settings = replace(usual, window_s=window_s, montage=montage)
    schedule = request.schedule or method.presets[request.preset]
    choices = method.choose(Choices(settings, method.head, schedule), cases)
    if asked_s is None and window_s != usual.window_s:
        cause = f"the recordings are too short for the usual {usual.window_s} s"
        choices = replace(choices, notes=(f"{method.name} uses {window_s} s windows, as {cause}",))
    if method.features in COMPUTED:
        COMPUTED[method.features].make(choices.front_end)  # Refuses settings that it cannot use.
    return choices


def _default_window_s(method: Method, request: Request, cases: Sequence[Case]) -> int:
    """The preset's window, shortened until nine in ten recordings of each data set hold one.

    Presets other than quick shorten it only if some data set would otherwise give no window at all.
    """
    usual_s = method.front_end_of(request.preset).window_s
    lengths = [[len(case.classes) for case in group] for group in _by_dataset(cases).values()]
    if request.preset != "quick" and min(map(max, lengths)) >= usual_s:
        return usual_s
    fitting = min(int(np.quantile(each, 0.1, method="lower")) for each in lengths)
    return max(min(usual_s, fitting), method.shortest_window_s)


def make_plan(method: Method, request: Request, cases: Sequence[Case], choices: Choices) -> Plan:
    settings = method.features, choices.front_end, request.reading
    members = (
        PlannedRecording(
            name=case.name,
            dataset=case.dataset,
            patient=case.patient,
            key=CacheEntry(Path(), case, *settings).cached.key,
            labels_digest=hashlib.sha256(case.classes.tobytes()).hexdigest()[:12],
        )
        for case in cases
    )
    return Plan(
        method=method.name,
        front_end=choices.front_end,
        head=choices.head,
        schedule=choices.schedule,
        seed=request.seed,
        label_rule=request.labelling.description,
        members=tuple(members),
        init=choices.start.fingerprint if choices.start else None,
        choices=choices.stored,
        own=method.own,
    )


def one_patient(cases: Sequence[Case], name: str | None) -> list[Case]:
    """The recordings of the patient named or else of the one with most of their rarer class."""
    patients = dict.fromkeys(case.patient for case in cases)
    own = {patient: [case for case in cases if case.patient == patient] for patient in patients}
    if name is None:
        return max(own.values(), key=rarer_class_s)
    name = name.casefold().removeprefix("sub-")
    check_option("patient", name, patients)
    return own[name]


def rarer_class_s(cases: Sequence[Case]) -> int:
    return min(sum(int(np.sum(c.classes == kind)) for c in cases) for kind in (SEIZURE, BACKGROUND))


def summarise(cases: Sequence[Case], credits: Mapping[str, str]) -> tuple[DataSummary, ...]:
    return tuple(
        DataSummary(
            name=name,
            credit=credits.get(name, ""),
            n_patients=len({case.patient for case in group}),
            n_recordings=len(group),
            duration_s=sum(len(case.classes) for case in group),
            seizure_s=sum(int(np.sum(case.classes == SEIZURE)) for case in group),
        )
        for name, group in _by_dataset(cases).items()
    )


def _by_dataset(cases: Sequence[Case]) -> dict[str, list[Case]]:
    names = dict.fromkeys(case.dataset for case in cases)
    return {name: [case for case in cases if case.dataset == name] for name in names}
