"""From a request to the plan of a run."""

import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from cotside.errors import CotsideError, check_option
from cotside.labels.labels import SEIZURE
from cotside.labels.options import LabelOptions
from cotside.model.manifest import DataSummary
from cotside.recording.options import ReadOptions
from cotside.stream.settings import FrontEndSettings
from cotside_trainer.data.cache import cache_key
from cotside_trainer.data.cases import Case
from cotside_trainer.methods import METHODS, PRESETS, Schedule
from cotside_trainer.run import Member, Plan


@dataclass(frozen=True)
class Request:
    """``schedule`` replaces the preset's; ``credits`` are by the name of the data set."""

    method: str
    preset: str = PRESETS[0]
    window_s: int | None = None
    seed: int = 0
    reading: ReadOptions = field(default_factory=ReadOptions)
    labelling: LabelOptions = field(default_factory=LabelOptions)
    schedule: Schedule | None = None
    credits: Mapping[str, str] = field(default_factory=dict)

    def __post_init__(self) -> None:
        check_option("method", self.method, METHODS)
        check_option("preset", self.preset, METHODS[self.method].presets)


def front_end_for(request: Request, cases: Sequence[Case]) -> FrontEndSettings:
    """The quick preset shortens the window until most recordings of each data set hold one."""
    method, window_s = METHODS[request.method], request.window_s
    if window_s is None:
        window_s = method.front_end.window_s
        if request.preset == "quick":
            lengths = ([len(c.classes) for c in group] for group in _by_dataset(cases).values())
            fitting = min(int(np.quantile(each, 0.1, method="lower")) for each in lengths)
            window_s = max(min(window_s, fitting), method.shortest_window_s)
    if window_s < method.shortest_window_s:
        raise CotsideError(
            f"{request.method} needs a window of at least {method.shortest_window_s} s; "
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
    montage = request.reading.montage or method.front_end.montage
    return replace(method.front_end, window_s=window_s, montage=montage)


def make_plan(request: Request, cases: Sequence[Case]) -> Plan:
    front_end, labelling = front_end_for(request, cases), request.labelling
    members = (
        Member(
            name=case.name,
            dataset=case.dataset,
            patient=case.patient,
            key=cache_key(case, front_end, request.reading),
            labels_digest=hashlib.sha256(case.classes.tobytes()).hexdigest()[:12],
        )
        for case in cases
    )
    return Plan(
        method=request.method,
        front_end=front_end,
        schedule=request.schedule or METHODS[request.method].presets[request.preset],
        seed=request.seed,
        label_rule=labelling.description,
        members=tuple(members),
    )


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
