"""From labelled recordings, and what is to be tested on them, to an evaluation."""

import time
from collections.abc import Sequence
from contextlib import nullcontext
from pathlib import Path
from typing import Any

from cotside.model.bundle import locate_bundle
from cotside.support.errors import MisuseError, require_extra
from cotside.support.files import make_folder
from cotside_evaluation import experiments
from cotside_evaluation.measures.summary import Evaluation
from cotside_evaluation.output import write_evaluation
from cotside_evaluation.study import Study
from cotside_evaluation.workers import cluster_workers
from cotside_trainer.api.dataset import Dataset
from cotside_trainer.api.resolving import resolve
from cotside_trainer.catalogue import PERSONAL
from cotside_trainer.data.jobs import local_workers
from cotside_trainer.estimating.forecast import Forecast, starting
from cotside_trainer.method.method import PRESETS, Request


def evaluate(
    data: Dataset,
    out: Path,
    *,
    models: Sequence[str] = (),
    methods: Sequence[str] = (),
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
    **options: Any,
) -> Evaluation | None:
    begun_s, chosen = time.process_time(), resolve(methods, options)
    personal = [method.is_patient_specific for method in chosen]
    are_personal = bool(chosen) and all(personal)
    if [bool(models), bool(methods), bool(protocol)].count(True) != 1:
        raise MisuseError("give one of --model, --method and --protocol")
    if not methods and (folds or patient_specific):
        raise MisuseError("--folds and --patient-specific go with --method")
    if models and window:
        raise MisuseError("a model has its own window; --window goes with --method")
    if segments and protocol != "caro" and not are_personal:
        raise MisuseError(f"--segments goes with --protocol caro, or --method {PERSONAL}")
    if across_patients and (patient_specific or not any(personal)):
        raise MisuseError(f"--across-patients goes with {PERSONAL}, without --patient-specific")
    require_extra(
        "train", "joblib", "timescoring", *([] if models else ["torch", "sklearn", "onnx"])
    )
    if protocol:
        experiment = experiments.paper_protocol(protocol)
    elif models:
        experiment = experiments.GivenModels(list(map(locate_bundle, dict.fromkeys(models))))
    else:
        patient_specific |= are_personal and not across_patients
        experiment = experiments.MethodsInFolds(chosen, folds or 4, patient_specific)
    request, cases = Request(preset, window, seed, data.reading, data.labelling), data.cases
    if scheduler or not estimate:
        make_folder(out)
    with cluster_workers(scheduler, out) if scheduler else nullcontext(local_workers(jobs)) as run:
        study = Study(out.absolute(), request, run, segments)
        stages = [starting(begun_s), *experiment.stages(study, cases)]
        Forecast(stages, run.n_cores).announce(out, estimate)
        if estimate:
            return None
        evaluation = experiment.run(study, cases)
    write_evaluation(evaluation, out)
    return evaluation
