"""From a method and labelled recordings to a run: ``cotside.train``."""

import time
from collections.abc import Sequence
from pathlib import Path
from typing import Any, Literal, overload

from cotside.model.description import describe_windows
from cotside.support.errors import MisuseError
from cotside.support.progress import narration
from cotside_trainer.api.dataset import DataLike, PathLike, as_dataset, parts_of
from cotside_trainer.api.resolving import MethodLike, resolve
from cotside_trainer.api.trained_run import TrainedRun
from cotside_trainer.catalogue import PERSONAL
from cotside_trainer.data.jobs import local_workers
from cotside_trainer.estimating.forecast import Forecast, starting
from cotside_trainer.estimating.training import training_stages
from cotside_trainer.method.method import PRESETS, Request
from cotside_trainer.method.planning import one_patient


@overload
def train(
    method: MethodLike, data: DataLike, out: PathLike, *, estimate: Literal[True], **more: Any
) -> None: ...
@overload
def train(method: MethodLike, data: DataLike, out: PathLike, **more: Any) -> TrainedRun: ...
def train(
    method: MethodLike,
    data: DataLike,
    out: PathLike,
    *,
    sfreq: int | None = None,
    window: int | None = None,
    channels: str | Sequence[str] | None = None,
    preset: str = PRESETS[0],
    seed: int = 0,
    patient: str | None = None,
    across_patients: bool = False,
    estimate: bool = False,
    progress: bool = True,
    **options: Any,
) -> TrainedRun | None:
    """Train a method, or a network of your own. The same call resumes an interrupted run.

    Args:
        method: A method's name; a subclass of ``torch.nn.Module`` that is made without arguments;
            or one in a file, as ``"net.py:Net"``.
        data: What ``load_dataset`` gives, or folders of labelled recordings.
        out: The folder for the run.
        sfreq: The rate at which your network reads, in hertz.
        window: The seconds that are read at a time. A method has its own unless this is given.
        channels: For your network: ``each``, ``any``, or the names of a fixed montage.
        preset: ``paper`` for the full recipe, or ``quick`` for a short trial.
        seed: Of the split and the training.
        patient: For a method that learns one patient: which.
        across_patients: For such a method: one model for everyone.
        estimate: Only print the time and the disk that it needs, and return None.
        progress: Whether to say what is being done.
        **options: Any other flag of ``cotside train``, such as ``band=(0.5, 14)``, ``scale``,
            ``recipe="enriched"``, ``epochs`` or ``init``.

    Raises:
        CotsideError: If the data, the network or an option cannot be used.
    """
    with narration(progress) as say:
        begun_s, folder, dataset = time.process_time(), Path(out), as_dataset(data, options, say)
        (chosen,) = resolve([method], {"sfreq": sfreq, "channels": channels, **options}, window)
        if (patient or across_patients) and not chosen.is_patient_specific:
            flag = "--patient" if patient else "--across-patients"
            raise MisuseError(f"{flag} goes with the method {PERSONAL}")
        if patient and across_patients:
            raise MisuseError("give only one of --patient and --across-patients")
        from cotside_trainer.training import train_run

        if chosen.own:
            say(f"{chosen.name} reads {describe_windows(chosen.front_end)}.")
        cases, reading, labelling = parts_of(dataset)
        request = Request.checked(preset, window, seed, reading, labelling)
        if chosen.is_patient_specific and not across_patients:
            cases = one_patient(cases, patient)
            if len(cases) < len(dataset) and not patient:
                say(
                    f"{chosen.name} learns one patient: {cases[0].patient}, who has the most of "
                    "both classes. Choose another with --patient, or all with --across-patients."
                )
        stages = [starting(begun_s), *training_stages(chosen, request, cases, folder)]
        if estimate or progress:
            Forecast(stages, local_workers(None).n_cores).announce(folder, estimate)
        return None if estimate else TrainedRun(train_run(chosen, request, cases, folder, say=say))
