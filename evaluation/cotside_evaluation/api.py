"""From labelled recordings, and what to test on them, to an evaluation: ``cotside.evaluate``."""

import os
import time
from collections.abc import Sequence
from contextlib import nullcontext
from pathlib import Path
from typing import Any, Literal, overload

from cotside.api.cluster import cluster_workers
from cotside.conditioning.settings import EventSettings
from cotside.model.bundle import locate_bundle
from cotside.model.model import Model
from cotside.support.errors import MisuseError, check_option, require_extra
from cotside.support.files import make_folder
from cotside.support.numbers import number, whole_number
from cotside.support.progress import narration
from cotside_evaluation import experiments
from cotside_evaluation.output import write_evaluation
from cotside_evaluation.protocols import PROTOCOLS
from cotside_evaluation.result import EvaluationResult
from cotside_evaluation.study import Study
from cotside_trainer.api.dataset import DataLike, PathLike, as_dataset, parts_of
from cotside_trainer.api.resolving import MethodLike, resolve
from cotside_trainer.catalogue import PERSONAL
from cotside_trainer.data.jobs import local_workers
from cotside_trainer.estimating.forecast import Forecast, starting
from cotside_trainer.method.method import PRESETS, Request


@overload
def evaluate(data: DataLike, out: PathLike, *, estimate: Literal[True], **more: Any) -> None: ...
@overload
def evaluate(data: DataLike, out: PathLike, **more: Any) -> EvaluationResult: ...
def evaluate(
    data: DataLike,
    out: PathLike,
    *,
    models: Model | PathLike | Sequence[Model | PathLike] = (),
    methods: MethodLike | Sequence[MethodLike] = (),
    predictions: PathLike | Sequence[PathLike] = (),
    predictions_threshold: float | None = None,
    protocol: str | None = None,
    folds: int | None = None,
    patient_specific: bool = False,
    across_patients: bool = False,
    segments: int | None = None,
    preset: str = PRESETS[0],
    window: int | None = None,
    seed: int = 0,
    jobs: int | None = None,
    scheduler: str | None = None,
    estimate: bool = False,
    progress: bool = True,
    **options: Any,
) -> EvaluationResult | None:
    """Measure and compare accuracy. The same call carries on after an interruption.

    Args:
        data: What ``load_dataset`` gives, or folders of labelled recordings.
        out: The folder for ``metrics.json``, the report and the work.
        models: Bundles, to be tested as they stand: paths, bundled names, or each a ``Model``.
        methods: To be cross-validated: names or classes, as for ``train``.
        predictions: Folders with another detector's traces or events for each recording.
        predictions_threshold: At which those traces mean seizure.
        protocol: Instead of these, the experiment of a paper.
        folds: How many, by patient; by default 4.
        patient_specific: Train and test within each patient.
        across_patients: For a method that learns one patient: one model for everyone.
        segments: For such a method or its protocol: fit only so many seconds.
        preset: ``paper`` for the full recipe, or ``quick`` for a short trial.
        window: The seconds that a method reads at a time.
        seed: Of the folds, the training and the intervals.
        jobs: How many processes; by default one for each core.
        scheduler: The address of a Dask cluster to run on instead.
        estimate: Only print the time and the disk that it needs, and return None.
        progress: Whether to say what is being done.
        **options: Any other flag of ``cotside evaluate``, such as ``sfreq`` and ``channels``.

    Raises:
        CotsideError: If the data, a model or an option cannot be used, or a prediction is missing.
    """
    begun_s, folder = time.process_time(), Path(out)
    paths = (each.path if isinstance(each, Model) else os.fspath(each) for each in _each(models))
    bundles = list(dict.fromkeys(map(locate_bundle, paths)))
    asked, given = _each(methods), list(dict.fromkeys(map(Path, _each(predictions))))
    if bool(bundles or asked or given) == bool(protocol):
        raise MisuseError("give any of --model, --method and --predictions, or else --protocol")
    if not asked and (folds or patient_specific):
        raise MisuseError("--folds and --patient-specific go with --method")
    if window and not (asked or protocol):
        raise MisuseError("a model has its own window; --window goes with --method")
    if predictions_threshold is not None:
        if not given:
            raise MisuseError("--predictions-threshold goes with --predictions")
        EventSettings(number("--predictions-threshold", predictions_threshold))
    if protocol:
        check_option("protocol", protocol, PROTOCOLS)
        require_extra("train", "torch", "sklearn", "onnx")
    with narration(progress) as say:
        dataset, chosen = as_dataset(data, options, say), resolve(asked, options, window)
        personal = [method.is_patient_specific for method in chosen]
        are_personal = bool(chosen) and all(personal)
        if segments and protocol != "caro" and not are_personal:
            raise MisuseError(f"--segments goes with --protocol caro, or --method {PERSONAL}")
        if across_patients and not any(personal):
            raise MisuseError(f"--across-patients goes with the method {PERSONAL}")
        if across_patients and patient_specific:
            raise MisuseError("give only one of --patient-specific and --across-patients")
        require_extra("import", "joblib", "timescoring")
        n_folds = 4 if folds is None else whole_number("--folds", folds, 2)
        workers = local_workers(None if jobs is None else whole_number("--jobs", jobs, 1))
        cases, reading, labelling = parts_of(dataset)
        request = Request.checked(preset, window, seed, reading, labelling)
        kinds: dict[str, experiments.Entries] = {}
        if bundles:
            kinds["model"] = experiments.GivenModels(bundles)
        if chosen:
            is_specific = patient_specific or (are_personal and not across_patients)
            kinds["method"] = experiments.MethodsInFolds(chosen, n_folds, is_specific)
        if given:
            read = experiments.GivenPredictions.read
            kinds["predictions"] = read(given, cases, reading, predictions_threshold)
        contest = experiments.Contest(kinds, len(bundles) + len(chosen) + len(given))
        experiment = experiments.paper_protocol(protocol) if protocol else contest
        if scheduler or not estimate:
            make_folder(folder)
        with cluster_workers(scheduler, folder) if scheduler else nullcontext(workers) as run:
            study = Study(folder.absolute(), request, run, segments)
            stages = [starting(begun_s), *experiment.stages(study, cases)]
            if estimate or progress:
                Forecast(stages, run.n_cores).announce(folder, estimate)
            if estimate:
                return None
            evaluation = experiment.run(study, cases)
    write_evaluation(evaluation, folder)
    return EvaluationResult(evaluation, folder)


def _each(given: object) -> list[Any]:
    """One may stand for a list of one."""
    return list(given) if isinstance(given, list | tuple) else [given]
