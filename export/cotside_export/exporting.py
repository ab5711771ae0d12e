"""Prune, convert, check, and only then write the bundle."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from cotside.conditioning.settings import EventSettings
from cotside.labels.patients import patient_digest
from cotside.model import bundle as names
from cotside.model.backends import UNCOMPILED
from cotside.model.bundle import Bundle, read_bundle
from cotside.model.features import NETWORKS, features_of, where_graphs_run
from cotside.model.heads import HEADS
from cotside.model.loaded import LoadedModel
from cotside.model.manifest import Manifest, Provenance
from cotside.model.runner import KERNELS
from cotside.support.console import Say
from cotside.support.errors import about, warn
from cotside.support.files import staged
from cotside.support.stored import encode_array
from cotside.support.version import __version__
from cotside_export import parity
from cotside_export.graph import to_onnx
from cotside_export.onnx_file import read_graph
from cotside_export.operators import not_for_tensorrt
from cotside_export.pruning.ansari import prune_cnn
from cotside_export.trained import load_trained
from cotside_export.trees import compile_trees
from cotside_export.wired_bundle import wired_bundle
from cotside_export.writing import check_target, with_curve, write_bundle
from cotside_kernels.arrays import Floats
from cotside_trainer.data.simulated import reference_among, simulated_windows, with_extremes
from cotside_trainer.data.windows import WindowSet
from cotside_trainer.heads.forest import ForestHead
from cotside_trainer.heads.linear import LogisticHead
from cotside_trainer.method.head import Fitted, Head
from cotside_trainer.method.method import Method
from cotside_trainer.method.run import Run
from cotside_trainer.methods.own import stored
from cotside_trainer.methods.own.loading import digest_of
from cotside_trainer.networks.deployed import Deployed

_REAL_WINDOWS_CHECKED = 32


@dataclass(frozen=True)
class ExportOptions:
    prune: bool = True
    threshold: float | None = None
    name: str | None = None
    description: str | None = None
    results: Mapping[str, float] = field(default_factory=dict)


def export_run(
    method: Method, run: Run, path: Path, options: ExportOptions, say: Say = lambda _: None
) -> None:
    """The run is left as it is."""
    check_target(path)
    if run.record.plan.own:
        _export_own(method, run, path, options, say)
        return
    plan, trained = run.record.plan, load_trained(method, run)
    simulated = simulated_windows(plan.front_end)
    inputs = [simulated, simulated[:1, :, :1], simulated[:, :, :5]]
    with staged(path) as draft:
        if method.is_pruned and options.prune:
            trained, real = prune_cnn(trained, run, say), WindowSet(run.sources())
            indices, _ = real.spread(_REAL_WINDOWS_CHECKED)
            inputs += [real[index][np.newaxis, np.newaxis] for index in indices]
        deployed = Deployed(trained.network.cpu(), plan.head) if trained.network else None
        with about(run.folder):
            manifest = _manifest(method, run, trained, path, options)
            reference = reference_among(simulated, plan.front_end)
            reference = with_extremes(reference) if deployed else reference
            write_bundle(_bundle(manifest, trained.head, deployed, reference), draft)
            shipped = LoadedModel(bundle := read_bundle(draft), "cpu")
            if deployed:
                graphs = NETWORKS[manifest.features](bundle, UNCOMPILED)
                difference = parity.check_network(deployed, graphs, inputs)
                say(f"The ONNX graph matches PyTorch within {difference:.1e}.")
            if deployed and KERNELS in where_graphs_run(shipped.features).values():
                difference = parity.check_network(
                    deployed, shipped.features, inputs, is_compiled=True
                )
                say(f"The compiled network matches PyTorch within {difference:.1e}.")
            if isinstance(trained.head, ForestHead):
                difference = parity.check_forest(trained.head, shipped)
                say(f"The compiled trees match scikit-learn within {difference:.1e}.")


def _export_own(method: Method, run: Run, path: Path, options: ExportOptions, say: Say) -> None:
    """From the graph that training left, so that the user's code is not run again."""
    own = run.record.plan.own
    assert own
    if (file := Path(own.file)).is_file() and digest_of(file.read_bytes()) != own.file_digest:
        warn(f"{file} has changed since this run; the bundle holds the network as it was trained")
    trained = load_trained(method, run)
    manifest = _manifest(method, run, trained, path, options)
    manifest = replace(manifest, method="own", architecture=own.architecture, wiring=own.wiring)
    with staged(path) as draft, about(run.folder):
        with about(stored.GRAPH):
            bundle = wired_bundle(manifest, read_graph(run.folder / stored.GRAPH))
        if isinstance(head := trained.head, LogisticHead):
            bundle = with_curve(bundle, head.coefficients, head.shifts)
        write_bundle(bundle, draft)
        trial, shipped = run.arrays(stored.TRIAL), LoadedModel(read_bundle(draft), "cpu")
        difference = parity.check_wired(trial["log_odds"], shipped, trial["windows"])
        say(f"The ONNX graph matches PyTorch within {difference:.1e}.")


def _bundle(manifest: Manifest, head: Head, deployed: Deployed | None, reference: Floats) -> Bundle:
    members = to_onnx(deployed, reference.shape[-1]) if deployed else {}
    bundle = Bundle(replace(manifest, not_for_tensorrt=not_for_tensorrt(members.values())), members)
    if deployed:
        features = parity.run_torch(deployed, reference)
        if (weights := deployed.network.tunable_weights()) is not None:
            members[names.WEIGHTS] = encode_array(weights)
    else:
        features = features_of(bundle, "cpu")(reference)
    members[names.REFERENCE_WINDOWS] = encode_array(reference)
    members[names.REFERENCE_FEATURES] = encode_array(features)
    if isinstance(head, ForestHead):
        forest = compile_trees(head.trees)
        members[names.FOREST_NODES] = encode_array(forest.nodes)
        members[names.FOREST_ROOTS] = encode_array(forest.roots)
    members |= {name: encode_array(array) for name, array in head.bundle_members().items()}
    members[names.REFERENCE_PROBABILITY] = encode_array(HEADS[manifest.head](bundle)(features))
    return bundle


def _manifest(
    method: Method, run: Run, trained: Fitted, path: Path, options: ExportOptions
) -> Manifest:
    plan = run.record.plan
    data, patients = run.record.data, {patient_digest(member.patient) for member in plan.members}
    if inherited := run.record.inherited:
        data, patients = inherited.data + data, patients | set(inherited.patients)
    rules, results = trained.rules, {}
    if rules and rules.hours and not options.threshold:
        results["validation_hours"] = round(rules.hours, 1)
        results["validation_false_alarms_per_hour"] = round(rules.false_alarms_per_hour, 3)
    events = rules.events if rules else EventSettings(trained.head.threshold)
    return Manifest(
        name=options.name or path.stem,
        method=plan.method,
        description=options.description or method.description,
        cotside_version=__version__,
        front_end=plan.front_end,
        features=method.features,
        head=plan.head,
        events=replace(events, threshold=options.threshold or events.threshold),
        training=Provenance(data, tuple(sorted(patients)), plan.label_rule, plan.seed),
        results={
            **({"parameters": trained.network.count_parameters()} if trained.network else {}),
            "validation_error": round(trained.head.error, 4),
            **results,
            **options.results,
        },
        experts=trained.network.experts if trained.network else (),
        architecture=type(trained.network).__name__ if trained.network else "",
    )
