"""Which model and threshold score a patient. A restart may change them, and the log says so."""

import time
from dataclasses import dataclass, replace

from cotside.model.bundle import locate_bundle, read_bundle
from cotside.model.loaded import LoadedModel, open_model
from cotside.monitor.options import MonitorOptions
from cotside.monitor.storage.log import Log
from cotside.monitor.storage.rows import ModelInUse
from cotside.monitor.storage.schema import model_path
from cotside.recording.options import ReadOptions
from cotside.support.console import inform
from cotside.support.errors import CotsideError


@dataclass(frozen=True)
class ModelChoice:
    """``last`` is what the log was scored with, and ``warning`` why that must still serve."""

    model: LoadedModel
    threshold: float
    last: ModelInUse | None = None
    warning: str | None = None

    def reading(self, asked: ReadOptions, log: Log) -> ReadOptions:
        """A log keeps its signals, whatever a later model would have chosen."""
        if not log.setup:
            return self.model.manifest.front_end.reading(asked)
        known = log.setup.stream.reading
        has_leads = False if asked.ecg_resp is False and known.ecg_resp else known.ecg_resp
        return replace(asked, montage=asked.montage or known.montage, ecg_resp=has_leads)

    def record(self, log: Log, second: int) -> bool:
        """Whether it is a change. The log is only whole beside the models that made it."""
        assert log.setup
        assert self.model.path
        use = ModelInUse(second, time.time(), self.model.fingerprint, self.threshold)
        name = model_path(log.setup, use.fingerprint)
        if not (log.has_room and (log.folder / name).exists()):
            log.put_file(name, self.model.path.read_bytes())
        if is_change := bool(self.last and self.last[2:] != use[2:]):
            log.put("models", *use)
        return is_change


def choose_model(options: MonitorOptions, log: Log, *, instead: str | None = None) -> ModelChoice:
    """A patient is never left unwatched for a new model's sake; ``instead`` is why one failed."""
    with log.history() as history:
        last = history.model_uses()[-1] if history else None
        held = str(history.model_file(last.fingerprint)) if history and last else None
    try:
        model = _open(held if instead else options.model or held, options.backend)
    except CotsideError as error:
        if instead or not (held and options.model):
            raise
        return choose_model(options, log, instead=str(error))
    is_same = last and last.fingerprint == model.fingerprint
    if is_same and not options.model:
        _mention_newer(model, "was last given" if last and last.second else "was begun with")
    kept = last.threshold if last and is_same else model.threshold
    if instead:
        return ModelChoice(model, kept, last, f"the last model carries on, since {instead}")
    return ModelChoice(model, options.threshold or kept, last)


def _open(name: str | None, backend: str) -> LoadedModel:
    model = open_model(name, backend, inform)
    if reason := model.offline:
        raise CotsideError(
            f"{model.path}: {model.method} cannot run live, as {reason}; use cotside detect"
        )
    return model


def _mention_newer(model: LoadedModel, how: str) -> None:
    if (
        model.name == "default"
        and model.fingerprint != read_bundle(locate_bundle("default")).fingerprint
    ):
        inform(
            f"The log carries on with the model that it {how} ({model.fingerprint}), which is "
            "not today's default. --model default changes to that."
        )
