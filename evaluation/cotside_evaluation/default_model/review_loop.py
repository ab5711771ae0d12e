"""``make review-loop``: does fine-tuning on a review help at a source that the model never saw?

A script stands in for the reader, and copies the data set's own experts' marks.
"""

import shutil
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import click

from cotside import add_verdicts
from cotside.cli.options import PATH
from cotside.cli.plain_errors import PlainErrors
from cotside.labels.labels import BACKGROUND, SEIZURE
from cotside.model.bundle import DEFAULT_BUNDLE
from cotside.support.stretches import stretches
from cotside_evaluation.default_model import tables
from cotside_evaluation.default_model.recipe import ADULTS, INFANTS, NEWBORNS
from cotside_evaluation.measures.summary import summarise_system
from cotside_evaluation.study import Study, System
from cotside_trainer.data.cases import Case, load_cases
from cotside_trainer.data.folds import patient_folds
from cotside_trainer.data.jobs import local_workers
from cotside_trainer.method.method import Request
from cotside_trainer.methods.default.presets import DEFAULT

LOOP_FILE = "review-loop.md"
_VERDICTS = {SEIZURE: "seizure", BACKGROUND: "clean"}
_HEADING = ("Tested on", "Model", "Seizures found", "False alarms", "AUROC", "Threshold")


@click.command(cls=PlainErrors)
@click.argument("data", type=PATH)
@click.option("--work", type=PATH, default="build/review-loop", show_default=True)
@click.option("--model", type=PATH, default=DEFAULT_BUNDLE, help="The one to fine-tune.")
@click.option("--seed", type=click.IntRange(0), default=0, help="Of the halves and the training.")
def main(data: Path, work: Path, model: Path, seed: int) -> None:
    """Review half of the adults in DATA, fine-tune, and test on the other half; then swap."""
    method, request = replace(DEFAULT, init=model.absolute()), Request(seed=seed)
    study = Study(work.absolute() / f"seed-{seed}", request, local_workers(None))
    adults, newborns, infants = (
        load_cases([data / name], request.reading, request.labelling)
        for name in (ADULTS, NEWBORNS, INFANTS)
    )
    halves = []
    for half in patient_folds(adults, 2, seed):
        review = _reviewed(half.training, study.folder / f"review-{half.name}")
        reviewed = load_cases([review], request.reading, request.labelling)
        halves.append(replace(half, training=tuple(reviewed)))
    rows = [
        _HEADING,
        _row("The other adults", "Before", study.test_bundle(model, adults), seed),
        _row("", "After", study.test_method(method, halves), seed),
    ]
    for name, cases in (("Newborns", newborns), ("Healthy infants", infants)):
        rows.append(_row(name, "Before", study.test_bundle(model, cases), seed))
        for number, half in enumerate(halves, start=1):
            tuned = study.test_bundle(study.cross_validation(method, halves).bundle_of(half), cases)
            rows.append(_row("", f"After, half {number}", tuned, seed))
    tables.show([tables.Figures("Fine-tuning on a review", rows)], study.folder / LOOP_FILE)


def _reviewed(cases: Sequence[Case], folder: Path) -> Path:
    shutil.rmtree(folder, ignore_errors=True)
    for case in cases:
        verdicts = [
            (first, stop, verdict)
            for kind, verdict in _VERDICTS.items()
            for first, stop in stretches(case.classes == kind)
        ]
        add_verdicts(folder, case.path, "script", verdicts, basis="blind")
    return folder


def _row(tested: str, model: str, system: System, seed: int) -> tuple[str, ...]:
    result = summarise_system(system.recordings, (), (), seed)
    counts, auroc = result.counts, result.metrics["auroc"]
    background_s = counts.false_positive_s + counts.true_negative_s
    alarms = f"{counts.false_alarms} in {background_s / 60:.0f} min"
    thresholds = ", ".join(f"{each.threshold:.2f}" for each in system.models)
    found = (tables.found(counts), alarms, auroc.text()) if counts.seizures else ("", alarms, "")
    return tested, model, *found, thresholds


if __name__ == "__main__":
    main()
