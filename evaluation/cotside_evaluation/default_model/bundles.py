"""Finishing a bundle whose networks are trained."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

from cotside.conditioning.settings import EventSettings
from cotside.model.bundle import Bundle, read_bundle
from cotside.support.files import staged
from cotside_evaluation.measures.resampling import Estimate
from cotside_export.writing import with_curve, write_bundle
from cotside_trainer.heads.linear import LogisticHead


def write_with(bundle: Bundle, head: LogisticHead, events: EventSettings, path: Path) -> Path:
    """The same networks, with another calibration and other rules for events."""
    ruled = replace(bundle, manifest=replace(bundle.manifest, events=events))
    with staged(path) as draft:
        write_bundle(with_curve(ruled, head.coefficients, head.shifts), draft)
    return path


def described(path: Path, name: str, description: str, tested: Mapping[str, Estimate]) -> Bundle:
    """With the cross-validated figures of its recipe in place of its own training error."""
    bundle = read_bundle(path)
    results = {"parameters": bundle.manifest.results["parameters"]}
    for key, figure in tested.items():
        for ending, value in (("", figure.value), ("_low", figure.low), ("_high", figure.high)):
            if value is not None:
                results[f"cross_validated_{key}{ending}"] = round(value, 3)
    manifest = replace(bundle.manifest, name=name, description=description, results=results)
    return replace(bundle, manifest=manifest)
