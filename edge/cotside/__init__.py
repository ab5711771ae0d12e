"""Detect seizures in newborn EEG. Research software, not a medical device.

The names in ``__all__`` are the public interface; every submodule is private. They load on first
use, so that importing cotside starts neither Numba nor ONNX Runtime. ``__init__.pyi``
has their types.
"""

from importlib import import_module

from cotside.support.errors import CotsideError, CotsideWarning
from cotside.support.version import __version__ as __version__

_HOMES = {
    "Burden": "cotside.results.burden",
    "Detector": "cotside.detection.detector",
    "Event": "cotside.detection.events",
    "Model": "cotside.model.model",
    "Monitor": "cotside.monitor.embedding",
    "Result": "cotside.api.detect",
    "Trace": "cotside.detection.trace",
    "Update": "cotside.detection.detector",
    "add_verdicts": "cotside.review.scripting",
    "cohort": "cotside.cohorts.api",
    "detect": "cotside.api.detect",
    "evaluate": "cotside_evaluation.api",
    "export": "cotside_export.api",
    "import_onnx": "cotside_export.api",
    "load_dataset": "cotside_trainer.api.dataset",
    "load_model": "cotside.model.model",
    "train": "cotside_trainer.api.train",
}
__all__ = ["CotsideError", "CotsideWarning"]
__all__ += _HOMES


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module 'cotside' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
