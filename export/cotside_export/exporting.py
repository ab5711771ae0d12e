"""Prune, convert, check, and only then write the bundle."""

from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from cotside.errors import CotsideError, about
from cotside.files import staged
from cotside.model import bundle as names
from cotside.model.bundle import Bundle, read_bundle
from cotside.model.manifest import Manifest, Provenance
from cotside.model.model import Model
from cotside.stored import encode_array
from cotside.stream.settings import EventSettings
from cotside.version import __version__
from cotside_export import parity
from cotside_export.graph import Deployed, to_onnx
from cotside_export.pruning import count_parameters
from cotside_export.trained import Trained, load_trained, prune
from cotside_export.trees import compile_trees
from cotside_export.writing import write_bundle
from cotside_kernels.arrays import Floats
from cotside_trainer.data.patients import patient_digest
from cotside_trainer.methods import METHODS
from cotside_trainer.run import Run
from cotside_trainer.training import Say

_REAL_WINDOWS_CHECKED = 32
_REFERENCE_CHANNELS = 3


@dataclass(frozen=True)
class ExportOptions:
    """``results`` are measured figures to keep in the manifest."""

    prune: bool = True
    threshold: float | None = None
    name: str | None = None
    description: str | None = None
    results: dict[str, float] = field(default_factory=dict)


def export_run(run: Run, path: Path, options: ExportOptions, say: Say = lambda _: None) -> None:
    """The run is left as it is."""
    if path.is_file() and path.suffix != ".cotside":
        raise CotsideError(f"{path} exists and is not a model; choose another --out")
    plan, trained = run.record.plan, load_trained(run)
    simulated = parity.simulated_windows(plan.front_end)
    inputs = [simulated, simulated[:1, :1], simulated[:, :5]]
    with staged(path) as draft:
        if options.prune:
            training, validation = run.sides(run.outcome.validation_patients)
            trained = prune(trained, plan, training, validation, say)
            indices, _ = validation.spread(_REAL_WINDOWS_CHECKED)
            inputs += [validation[index][np.newaxis] for index in indices]
        deployed = Deployed(trained.network, METHODS[plan.method].head)
        with about(run.folder):
            members = _members(trained, deployed, simulated[:, :_REFERENCE_CHANNELS])
            write_bundle(Bundle(_manifest(run, trained, path, options), members), draft)
            shipped = Model(read_bundle(draft), "cpu")
            difference = parity.check_network(deployed, shipped._features, inputs)
            say(f"The ONNX graph matches PyTorch within {difference:.1e}.")
            if trained.head.trees:
                difference = parity.check_forest(trained.head.trees, shipped._head)
                say(f"The compiled forest matches scikit-learn within {difference:.1e}.")


def _members(trained: Trained, deployed: Deployed, reference: Floats) -> dict[str, bytes]:
    features = parity.run_torch(deployed, reference)
    arrays = {names.REFERENCE_WINDOWS: reference, names.REFERENCE_FEATURES: features}
    arrays[names.REFERENCE_PROBABILITY] = features[:, 0]
    members = {names.NETWORK: to_onnx(deployed, reference.shape[-1])}
    if trained.head.trees:
        forest = compile_trees(trained.head.trees)
        members[names.FOREST_NODES] = encode_array(forest.nodes)
        members[names.FOREST_ROOTS] = encode_array(forest.roots)
        arrays[names.REFERENCE_PROBABILITY] = forest(features)
    return members | {name: encode_array(array) for name, array in arrays.items()}


def _manifest(run: Run, trained: Trained, path: Path, options: ExportOptions) -> Manifest:
    plan, method = run.record.plan, METHODS[run.record.plan.method]
    patients = sorted({patient_digest(member.patient) for member in plan.members})
    return Manifest(
        name=options.name or path.stem,
        method=plan.method,
        description=options.description or method.description,
        cotside_version=__version__,
        front_end=plan.front_end,
        features="network",
        head=method.head,
        events=EventSettings(options.threshold or trained.head.threshold),
        training=Provenance(run.record.data, tuple(patients), plan.label_rule, plan.seed),
        results={
            "parameters": count_parameters(trained.network),
            "validation_error": round(trained.head.error, 4),
            **options.results,
        },
    )
