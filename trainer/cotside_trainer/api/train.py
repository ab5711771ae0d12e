"""From a method and labelled recordings to a run."""

import time
from pathlib import Path
from typing import Any

from cotside.support.console import say
from cotside.support.errors import MisuseError, require_extra
from cotside_trainer.api.dataset import Dataset
from cotside_trainer.api.resolving import resolve
from cotside_trainer.catalogue import PERSONAL
from cotside_trainer.data.jobs import local_workers
from cotside_trainer.estimating.forecast import Forecast, starting
from cotside_trainer.estimating.training import training_stages
from cotside_trainer.method.method import PRESETS, Request
from cotside_trainer.method.planning import one_patient
from cotside_trainer.method.run import Run


def train(
    method: str,
    data: Dataset,
    out: Path,
    *,
    preset: str = PRESETS[0],
    window: int | None = None,
    seed: int = 0,
    patient: str | None = None,
    across_patients: bool = False,
    estimate: bool = False,
    **options: Any,
) -> Run | None:
    begun_s, (chosen,) = time.process_time(), resolve([method], options)
    if (patient or across_patients) and not chosen.is_patient_specific:
        raise MisuseError(f"--patient and --across-patients go with the method {PERSONAL}")
    if patient and across_patients:
        raise MisuseError("give only one of --patient and --across-patients")
    require_extra("train", "torch", "sklearn")
    from cotside_trainer.training import train_run

    request, cases = Request(preset, window, seed, data.reading, data.labelling), data.cases
    if chosen.is_patient_specific and not across_patients:
        cases = one_patient(cases, patient)
        if len(cases) < len(data.cases) and not patient:
            say(
                f"{chosen.name} learns one patient: {cases[0].patient}, who has the most of both "
                "classes. Choose another with --patient, or all with --across-patients."
            )
    stages = [starting(begun_s), *training_stages(chosen, request, cases, out)]
    Forecast(stages, local_workers(None).n_cores).announce(out, estimate)
    return None if estimate else train_run(chosen, request, cases, out, say=say)
