"""From an EDF file to its events, beside the same model run in the usual ways.

The EEG is simulated, with a seizure, and the two papers' models are barely trained, since neither
changes the time.
"""

import tempfile
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import torch

import cotside
from bench import usual_way
from bench.measure import Row, race
from cotside.model.bundle import LOGISTIC
from cotside.model.heads import HeadFunction, identity, logistic
from cotside.model.loaded import LoadedModel, load_bundle
from cotside.simulation.simulation import Simulation
from cotside_trainer.catalogue import METHODS
from cotside_trainer.heads.forest import TREES, fit_forest, flatten
from cotside_trainer.methods.default.start import Start
from cotside_trainer.networks.deployed import Deployed
from tests.cohorts import SHORT, export, fitted_in, train

_DURATION_S = 600
_STRONGEST = "PyTorch, shared convolutions"
_SHARED_WINDOWS = 30, 75, 150, 600  # At a time. The peer's best counts.


def rows() -> Iterator[Row]:
    torch.set_num_threads(1)
    with tempfile.TemporaryDirectory() as name:
        folder, edf = Path(name), Path(name, "night.edf")
        Simulation(_DURATION_S, n_seizures=1, artefacts_per_hour=0).write(edf)
        cohort = folder / "cohort"
        for seed in range(1, 7):
            Simulation(_DURATION_S, seed, 1).write(cohort / f"{seed}.edf", cohort / f"{seed}.tsv")
        yield from _default(edf)
        yield from _cnn_rf(edf, cohort, folder)
        yield from _statenet(edf, cohort, folder)


def _default(edf: Path) -> Iterator[Row]:
    method, start = METHODS["default"], Start.open("default")
    network = method.build(method.front_end, start.fitting(method.presets["paper"]))
    start.load_into(network)
    model, deployed = load_bundle(), Deployed(network, method.head)
    race_with = partial(
        _race, "The default model", edf, model, deployed, logistic(start.bundle.array(LOGISTIC))
    )
    yield race_with("PyTorch, one window a call", [usual_way.in_batches(1)], rounds=2)
    yield race_with("PyTorch, batches of 8", [usual_way.in_batches(8)], rounds=2)
    yield replace(race_with(_STRONGEST, _sharing(model), rounds=15), target=3)


def _cnn_rf(edf: Path, cohort: Path, folder: Path) -> Iterator[Row]:
    run = train("cnn-rf", cohort, folder / "cnn-rf", window_s=90)
    deployed, (windows, _) = (
        Deployed(fitted_in(run).network, "forest"),
        run.sides(run.outcome.validation_patients),
    )
    indices, weights = windows.spread(SHORT.head_windows)
    features = deployed.extract(windows, indices, None)
    forest = fit_forest(features, windows.labels[indices], weights, 0)
    run.save_arrays(TREES, vars(flatten(forest, features)))  # A run keeps no scikit-learn object.
    models = []
    for prune in (False, True):
        export(run, folder / f"{prune}.cotside", prune=prune)
        models.append(load_bundle(folder / f"{prune}.cotside"))
    yield _race(
        "CNN–RF",
        edf,
        models[0],
        deployed,
        lambda rows: forest.predict_proba(rows)[:, 1],
        _STRONGEST,
        _sharing(models[0]),
    )
    whole, pruned = race(*(partial(cotside.detect, edf, model) for model in models), rounds=5)
    sizes = [f"{model.manifest.results['parameters']:,} parameters" for model in models]
    per_second = pruned / _DURATION_S, whole / _DURATION_S
    yield Row(f"CNN–RF pruned to {sizes[1]}", per_second[0], sizes[0], per_second[1], "ms/s", None)


def _statenet(edf: Path, cohort: Path, folder: Path) -> Iterator[Row]:
    for preset in ("paper", "bedside"):
        brief = {"max_epochs": 1, "max_steps": 2, "batch_size": 2, "validation_windows": 4}
        schedule = replace(METHODS["statenet"].presets[preset], **brief)
        options = {"preset": preset, "schedule": schedule, "window_s": None}
        run = train("statenet", cohort, folder / preset, **options)
        export(run, folder / "statenet.cotside")
        model = load_bundle(folder / "statenet.cotside")
        deployed = Deployed(fitted_in(run).network, "identity")
        yield _race(
            f"STATENet, {preset} preset",
            edf,
            model,
            deployed,
            identity,
            _STRONGEST,
            _sharing(model),
        )


def _sharing(model: LoadedModel) -> list[usual_way.Scorer]:
    spacing = 8 if model.manifest.features.endswith("-8") else 1
    return [usual_way.sharing(n_windows, spacing) for n_windows in _SHARED_WINDOWS]


def _race(
    name: str,
    edf: Path,
    model: LoadedModel,
    deployed: Deployed,
    head: HeadFunction,
    peer: str,
    scorers: list[usual_way.Scorer],
    rounds: int = 7,
) -> Row:
    deployed.to(memory_format=torch.channels_last)  # type: ignore[call-overload]
    ours = partial(cotside.detect, edf, model)
    theirs = [partial(usual_way.detect, edf, model, deployed, head, each) for each in scorers]
    result, (probability, spans) = ours(), theirs[0]()
    # A tree turns a difference in the last digit into a step of 0.01 in a few windows.
    errors = np.abs(result.trace.probability[model.window_s - 1 :] - probability)
    same = errors.mean() < 1e-4 and spans == [(e.onset, e.duration) for e in result.events]
    times = [ms / _DURATION_S for ms in race(ours, *theirs, rounds=rounds)]
    return Row(f"{name}, file to events", times[0], peer, min(times[1:]), "ms/s", bool(same))
