"""Finishing a bundle whose networks are trained."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

from cotside.conditioning.settings import EventSettings
from cotside.model.bundle import Bundle, read_bundle
from cotside.support.files import staged
from cotside_evaluation.measures.summary import SystemResult
from cotside_export.writing import with_curve, write_bundle
from cotside_kernels.arrays import Floats


def write_with(bundle: Bundle, curve: Floats, events: EventSettings, path: Path) -> Path:
    """The same networks, with another calibration curve and other rules for events."""
    ruled = replace(bundle, manifest=replace(bundle.manifest, events=events))
    with staged(path) as draft:
        write_bundle(with_curve(ruled, curve), draft)
    return path


def described(
    path: Path, name: str, description: str, tested: Mapping[str, SystemResult]
) -> Bundle:
    """With the cross-validated AUROCs of its recipe in place of its own training error."""
    bundle = read_bundle(path)
    results = {"parameters": bundle.manifest.results["parameters"]}
    for key, system in tested.items():
        auroc = system.metrics["auroc"]
        for ending, value in (("", auroc.value), ("_low", auroc.low), ("_high", auroc.high)):
            if value is not None:
                results[f"cross_validated_auroc_{key}{ending}"] = round(value, 3)
    manifest = replace(bundle.manifest, name=name, description=description, results=results)
    return replace(bundle, manifest=manifest)
