"""A model as the public interface shows it."""

import os
from typing import TypeAlias

from cotside.model.description import describe_model
from cotside.model.loaded import LoadedModel, load_bundle
from cotside.support.notebook import html_table


class Model:
    """A model that is ready to run. Detectors can share it.

    ``load_model``, ``export`` and ``import_onnx`` each give one.

    Attributes:
        name: The name given at export.
        method: Such as ``cnn-rf``.
        window_s: How many seconds of EEG each probability describes.
        threshold: The probability at which an event opens.
        backend: Where its network runs.
        path: Its bundle.
    """

    def __init__(self, loaded: LoadedModel) -> None:
        self._loaded = loaded
        self.name, self.method, self.backend = loaded.name, loaded.method, loaded.backend
        self.window_s, self.threshold = loaded.window_s, loaded.threshold
        self.path = loaded.path

    def __repr__(self) -> str:
        return f"<Model {self.name}: {self.method}, {self.window_s} s windows, on {self.backend}>"

    def _repr_html_(self) -> str:
        manifest = self._loaded.manifest
        facts = describe_model(manifest, self._loaded.fingerprint, self.threshold)
        return html_table(f"Model {self.name}", facts.items(), [manifest.description])


ModelLike: TypeAlias = Model | LoadedModel | str | os.PathLike[str] | None


def load_model(path: str | os.PathLike[str] | None = None, *, backend: str = "auto") -> Model:
    """Load a ``.cotside`` bundle, or the default model.

    Args:
        path: The bundle, or the name of one that ships with cotside: ``default``, ``statenet`` or
            ``cnn-rf``. None gives the default.
        backend: ``cpu``, ``cuda``, ``tensorrt`` or ``tensorrt-fp16``. ``auto`` takes the first of
            ``tensorrt``, ``cuda`` and ``cpu`` that works, and warns of those that are installed
            and do not. A model without a network always runs on the CPU.
    """
    return Model(load_bundle(path, backend=backend))


def as_loaded(model: ModelLike) -> LoadedModel:
    if isinstance(model, Model):
        return model._loaded
    return model if isinstance(model, LoadedModel) else load_bundle(model)
