"""``make helsinki``: from the full Helsinki data set to a model and a report on it."""

import time
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import click
from scipy import special

from cotside.cli.options import PATH
from cotside.cli.plain_errors import PlainErrors
from cotside.model.bundle import DEFAULT_BUNDLE, LOGISTIC, Bundle, read_bundle
from cotside.support.console import plain_warnings, say
from cotside.support.files import make_folder
from cotside_evaluation.default_model.bundles import described, write_with
from cotside_evaluation.default_model.recipe import N_FOLDS, NEWBORNS
from cotside_evaluation.measures.metrics import METRICS
from cotside_evaluation.measures.summary import (
    Evaluation,
    PaperFigure,
    PaperTable,
    SystemResult,
    summarise_system,
)
from cotside_evaluation.output import REPORT_FILE, print_evaluation, write_evaluation
from cotside_evaluation.stages import bundle_stages, fold_stages, summing_up
from cotside_evaluation.study import Study, System
from cotside_trainer.api.dataset import as_dataset, parts_of
from cotside_trainer.api.resolving import resolve
from cotside_trainer.data.cases import Case
from cotside_trainer.data.folds import Fold, patient_folds
from cotside_trainer.data.jobs import local_workers
from cotside_trainer.download.data_sets import HELSINKI, ZENODO
from cotside_trainer.download.fetching import fetch_data_set
from cotside_trainer.estimating.forecast import Forecast, starting
from cotside_trainer.heads.linear import LogisticHead
from cotside_trainer.method.method import Request
from cotside_trainer.methods.default.presets import DEFAULT

BUNDLE_FILE = "helsinki.cotside"
RETRAINED, BUNDLED = "retrained", "bundled"
_DESCRIPTION = "A small convolutional network that learned from the Helsinki data set."
_PUBLISHED = {
    "Li et al. (2023), Table I": (
        {"auroc": 0.918, "auprc": 0.803},
        "Their best model on 18 channels, cross-validated on this data set in 30 s clips.",
    ),
    "Hogan et al. (2024), arXiv:2405.09911": (
        {"auroc": 0.982, "mcc": 0.764},
        "A network of 21 million parameters, trained on far more EEG from elsewhere.",
    ),
}


@click.command(cls=PlainErrors)
@click.option("--data", type=PATH, default="build/helsinki/data", show_default=True)
@click.option("--out", type=PATH, default="build/helsinki", show_default=True)
@click.option("--mirror", default=ZENODO, metavar="URL", help=f"Replaces {ZENODO}.")
@click.option("--offline", is_flag=True, help="Take --data as it is.")
@click.option("--steps", metavar="N", help="As for cotside train.")
@click.option("--false-alarms", metavar="RATE", help="As for cotside train.")
@click.option("--jobs", type=click.IntRange(1), help="Processes; by default one for each core.")
@click.option("--seed", type=click.IntRange(0), default=0, help="Of the folds and the training.")
@click.option("--estimate", is_flag=True, help="Download, say what the rest needs, and stop.")
@plain_warnings()
def main(
    data: Path,
    out: Path,
    mirror: str,
    offline: bool,
    jobs: int | None,
    seed: int,
    estimate: bool,
    **given: str,
) -> None:
    """Download, cross-validate, train and export. The same command carries on where it stopped."""
    (method,) = resolve([DEFAULT.name], given)
    if not offline:
        fetch_data_set(HELSINKI, data, mirror, say)
    begun_s, cases = time.process_time(), _named(parts_of(as_dataset(data, {}, say))[0], data)
    request = Request(seed=seed, credits={NEWBORNS: HELSINKI.credit})
    study = Study(out.absolute(), request, local_workers(jobs))
    folds = study.cross_validation(method, patient_folds(cases, N_FOLDS, seed))
    # Nobody is held out of the final model, so it has yet to be calibrated.
    whole = replace(request, schedule=replace(method.presets[request.preset], validation_windows=0))
    final = replace(folds, asked=whole, folds=(Fold("final", tuple(cases), ()),))
    stages = [
        starting(begun_s),
        *fold_stages(study, [folds, final]),
        *bundle_stages(study, [DEFAULT_BUNDLE], cases),
        summing_up(cases, n_systems=3),  # Two whole ones, and two with half the infants.
    ]
    Forecast(stages, study.workers.n_cores).announce(out, estimate)
    if estimate:
        return
    make_folder(out)
    retrained, _ = study.test_together([folds, final])
    systems = {RETRAINED: retrained, BUNDLED: study.test_bundle(DEFAULT_BUNDLE, cases)}
    evaluation = _evaluation(study, cases, systems)
    write_evaluation(evaluation, out)
    typical = _typical([read_bundle(folds.bundle_of(fold)) for fold in folds.folds])
    tested = {"auroc_18_channels": evaluation.systems[RETRAINED].metrics["auroc"]}
    bundle = described(final.bundle_of(*final.folds), "helsinki", _DESCRIPTION, tested)
    write_with(bundle, LogisticHead.of(typical), typical.manifest.events, out / BUNDLE_FILE)
    print_evaluation(evaluation)
    say(f"Wrote {out / REPORT_FILE} and {out / BUNDLE_FILE}.")


def _named(cases: Sequence[Case], folder: Path) -> list[Case]:
    """After the data set and not its folder, as the report and the bundle's credits show this."""
    own = folder.resolve().name
    return [replace(case, dataset=case.dataset.replace(own, NEWBORNS, 1)) for case in cases]


def _typical(bundles: Sequence[Bundle]) -> Bundle:
    """The fold whose threshold is the median, on the networks' own scale; of two, the quieter."""

    def log_odds_needed(bundle: Bundle) -> float:
        slope, intercept = bundle.array(LOGISTIC)
        return float((special.logit(bundle.manifest.events.threshold) - intercept) / slope)

    return sorted(bundles, key=log_odds_needed)[len(bundles) // 2]


def _evaluation(study: Study, cases: Sequence[Case], systems: dict[str, System]) -> Evaluation:
    known = systems[BUNDLED].trained_on
    n_others = len({case.patient for case in cases} - known)
    design = (
        f"The default method in {N_FOLDS}-fold cross-validation by patient, beside the bundled "
        f"model, which learned from clips of {len(known)} of these infants."
    )
    if has_both := bool(known and n_others):
        design += f" Each figure is also given for the {n_others} others alone."
    evaluation = study.evaluation("patient-independent", design, cases, systems)
    results = dict(evaluation.systems)
    for name, system in systems.items() if has_both else ():
        results[f"{name} ({n_others} others)"] = _without(known, system, study.request.seed)
    tables = []
    for source, (published, note) in _PUBLISHED.items():
        figures = (
            PaperFigure(name, METRICS[key].title, each.metrics[key], theirs)
            for name, each in results.items()
            for key, theirs in published.items()
        )
        tables.append(PaperTable(f"Beside {source}", note, tuple(figures)))
    return replace(evaluation, systems=results, paper_tables=tuple(tables))


def _without(known: set[str], system: System, seed: int) -> SystemResult:
    recordings = [each for each in system.recordings if each.case.patient not in known]
    models = [
        replace(model, patients=tuple(name for name in model.patients if name not in known))
        for model in system.models
    ]
    return summarise_system(recordings, models, (), seed)


if __name__ == "__main__":
    main()
