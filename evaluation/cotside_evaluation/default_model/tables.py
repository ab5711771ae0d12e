"""The figures of the bundled models, as the tables of their page in the manual."""

from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from cotside.labels.labels import BACKGROUND, LEFT_OUT, SEIZURE
from cotside.support import phrases
from cotside.support.console import say, show_table
from cotside.support.stretches import stretches
from cotside_evaluation.default_model.fold_models import FoldModels
from cotside_evaluation.default_model.headlines import Headlines
from cotside_evaluation.default_model.operating_point import Outcomes
from cotside_evaluation.default_model.recipe import ALL, CHILDREN, NEWBORNS
from cotside_evaluation.default_model.trials import Alarms
from cotside_evaluation.measures.metrics import METRICS
from cotside_evaluation.measures.summary import summarise_system
from cotside_evaluation.measures.tally import Counts, tally
from cotside_evaluation.scoring import Scored
from cotside_evaluation.study import System
from cotside_kernels.arrays import Floats
from cotside_trainer.data.cases import Case
from cotside_trainer.heads.calibration import shift_on

_PROBABILITY_EDGES = (0, 0.25, 0.5, 0.75, 1)
_SHOWN_THRESHOLDS = (0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9)
_OUTCOMES = (
    *("Newborn seizures found", "Seizure-free newborn clips that alarm"),
    *("Alarms an hour in healthy infants", "Children's seizures found"),
)
_SHOWN = (
    *("auroc", "auroc_per_patient", "sensitivity", "specificity", "false_alarms_per_hour"),
    *("false_alarms_per_seizure_free_hour", "detection_delay_s", "burden_error", "burden_bias"),
)


class Figures(NamedTuple):
    """The first row is the heading."""

    title: str
    rows: Sequence[Sequence[str]]

    @property
    def markdown(self) -> str:
        heading, *body = (f"| {' | '.join(row)} |" for row in self.rows)
        return "\n".join([f"## {self.title}", "", heading, "|---" * len(self.rows[0]) + "|", *body])


def models(headlines: Mapping[str, Headlines]) -> Figures:
    heading = ["Model", "Parameters", "Threshold", "Newborn AUROC", "Newborn seizures found"]
    heading += [
        "AUROC within a child",
        "Children's seizures found",
        "Healthy infants' alarms an hour",
    ]
    rows = [
        [
            *(name, f"{each.n_parameters:,}", f"{each.threshold:.3g}"),
            *(each.newborns.metrics["auroc"].text(), found(each.newborns.counts)),
            *(each.children.metrics["auroc_per_patient"].text(), found(each.children.counts)),
            each.infants.metrics["false_alarms_per_hour"].text(".2f"),
        ]
        for name, each in headlines.items()
    ]
    return Figures("The models, each fold at a threshold chosen without it", [heading, *rows])


def few_channels(by_name: Mapping[str, FoldModels]) -> Figures:
    rows = [
        [
            f"{name}, {phrases.count(n, 'channel')}",
            f"{shift_on(each.head.shifts, n):+.2f}",
            *_cells(each.apart(n)),
        ]
        for name, each in by_name.items()
        for n in each.sweeps
    ]
    title = "By the number of channels, each fold at a threshold and a shift chosen without it"
    return Figures(title, [["", "Shift", *_OUTCOMES], *rows])


def canceller(cases: Sequence[Case], acted: Sequence[Floats]) -> Figures:
    is_acting = np.concatenate(acted) > 0
    classes = np.concatenate([c.classes[: len(each)] for c, each in zip(cases, acted, strict=True)])
    rows = [
        [name, f"{np.sum(is_acting & own):,} of {np.sum(own):,}"]
        for name, own in (("Seizure", classes == SEIZURE), ("Others", classes != SEIZURE))
    ]
    return Figures("Real seconds in which the canceller acts", [["", "Seconds"], *rows])


def accuracy(systems: Mapping[str, System], seed: int) -> Figures:
    rows = [["", "Seizures found", *(METRICS[key].title for key in _SHOWN)]]
    for name, system in systems.items():
        result = summarise_system(system.recordings, system.models, system.trained_on, seed)
        figures = (result.metrics[key].text(METRICS[key].form) for key in _SHOWN)
        rows.append([name, found(result.counts), *figures])
    return Figures("The default model, with 95% intervals from resampling patients", rows)


def thresholds(default: FoldModels) -> Figures:
    own, sweep = default.events.threshold, default.sweeps[ALL]
    rows = [
        [f"{each:.2f}" + ", the model's" * (each == own), *_cells(sweep.at(each))]
        for each in sorted({*_SHOWN_THRESHOLDS, own})
    ]
    return Figures("Sensitivity against false alarms", [["Threshold", *_OUTCOMES], *rows])


def _cells(outcomes: Outcomes) -> list[str]:
    children = outcomes.of(CHILDREN)
    return [
        found(tally("", outcomes.of(NEWBORNS)).counts),
        f"{sum(outcomes.quiet_clips)} of {len(outcomes.quiet_clips)}",
        f"{outcomes.infants_rate:.2f} ({outcomes.infants_alarms} in all)",
        found(tally("", children).counts) if children else "",
    ]


def calibration(newborns: Sequence[Scored]) -> Figures:
    probability = np.concatenate([each.probability for each in newborns])
    classes = np.concatenate([each.case.classes for each in newborns])
    used = np.isfinite(probability) & (classes != LEFT_OUT)
    probability, is_seizure = probability[used], classes[used] == SEIZURE
    bins = np.digitize(probability, _PROBABILITY_EDGES[1:-1])
    rows = [["Probability", "Seconds", "Mean probability", "Share that was seizure"]]
    for index in np.unique(bins).tolist():
        own, (low, high) = bins == index, _PROBABILITY_EDGES[index : index + 2]
        means = (f"{each[own].mean():.2f}" for each in (probability, is_seizure))
        rows.append([f"{low}–{high}", str(own.sum()), *means])
    brier = np.mean((probability - is_seizure) ** 2)
    return Figures(f"Calibration in newborns; Brier score {brier:.3f}", rows)


def ends(children: Sequence[Scored]) -> Figures:
    errors_s, counts = np.array(list(_end_errors_s(children))), tally("", children).counts
    rows = [["", ""], ["Seizures found, with an end in their clip", str(len(errors_s))]]
    if len(errors_s):
        low, median, high = np.quantile(errors_s, [0.25, 0.5, 0.75])
        rows += [
            [
                "Detected less true end, median (quartiles)",
                f"{median:+.0f} s ({low:+.0f}, {high:+.0f})",
            ],
            ["Absolute error, mean", f"{np.abs(errors_s).mean():.0f} s"],
        ]
    burden = f"{counts.detected_burden_s / 60:.0f} of {counts.labelled_burden_s / 60:.0f} min"
    return Figures("Ends and burden in children", [*rows, ["Burden, detected of labelled", burden]])


def trials(folds: Sequence[Alarms]) -> Iterator[Figures]:
    keys = dict.fromkeys(key for fold in folds for key in fold)
    for title in dict.fromkeys(key[0] for key in keys):
        rows, columns = (dict.fromkeys(k[axis] for k in keys if k[0] == title) for axis in (1, 2))
        body = [[row, *(_share(folds, (title, row, each)) for each in columns)] for row in rows]
        yield Figures(title, [["", *columns], *body])


def _share(folds: Sequence[Alarms], key: tuple[str, str, str]) -> str:
    alarms = [alarm for fold in folds for alarm in fold.get(key, ())]
    return f"{sum(alarms)} of {len(alarms)} ({np.mean(alarms):.0%})"


def found(counts: Counts) -> str:
    return f"{counts.seizures_detected} of {counts.seizures}"


def _end_errors_s(recordings: Sequence[Scored]) -> Iterator[float]:
    """Of the last event that overlaps each seizure which background follows."""
    for each in recordings:
        classes, (onsets, stops, _) = each.case.classes, each.events.T
        for first, stop in stretches(classes == SEIZURE):
            overlapping = (onsets < stop) & (stops > first)
            if overlapping.any() and BACKGROUND in classes[stop:]:
                yield float(stops[overlapping].max() - stop)


def show(tables: Sequence[Figures], path: Path) -> None:
    """On the terminal, and as Markdown in a file."""
    for table in tables:
        say(table.title)
        show_table(table.rows)
        say()
    path.write_text("\n\n".join(table.markdown for table in tables) + "\n", encoding="utf-8")
