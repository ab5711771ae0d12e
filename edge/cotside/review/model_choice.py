"""A review keeps its model and its threshold, so that the events stay as they were judged."""

import shutil
import time
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

from cotside.labels.verdicts.staleness import REPORT_ONLY
from cotside.labels.verdicts.store import VerdictStore
from cotside.model.loaded import LoadedModel, open_model
from cotside.review.notes import MODEL, ChosenModel
from cotside.support.errors import CotsideError
from cotside.support.files import staged

_MODELS = "review-models"


def chosen_model(
    stores: Sequence[VerdictStore],
    named: str | None,
    threshold: float | None,
    ecg_resp: bool | None,
) -> tuple[LoadedModel, ChosenModel]:
    """What is given now, and for the rest what was given before.

    That is the first store's own choice, or else the latest of those that are merged into it.
    """
    kept = [(choice, store) for store in stores for choice in MODEL.read(store).values()]
    own = [each for each in kept if each[1] is stores[0]]
    before, store = max(own or kept, key=lambda each: each[0].time, default=(None, stores[0]))
    copy = _copy_in(store, before) if before and not named else None
    model = open_model(copy if copy and copy.exists() else named, "cpu", lambda _: None)
    if before and before.fingerprint == model.fingerprint:
        ecg_resp = before.ecg_resp if ecg_resp is None else ecg_resp
        threshold = threshold or before.threshold
    elif before and not named:
        raise CotsideError(f"{copy} is missing; name the model {before.name} with --model")
    return model, ChosenModel(model.fingerprint, model.name, threshold, ecg_resp, time.time())


def keep_choice(
    store: VerdictStore, model: LoadedModel, choice: ChosenModel, warn: Callable[[str], None]
) -> None:
    if model.path and not (copy := _copy_in(store, choice)).exists():
        with staged(copy) as draft:
            shutil.copyfile(model.path, draft)
    before = MODEL.read(store).get("")
    if before and before == replace(choice, time=before.time):
        return
    MODEL.write(store, {"": choice})
    judged = store.step_counts()
    if before:
        store.note_stale(judged, REPORT_ONLY)
        warn(f"this review had {_words(before)}, and now has {_words(choice)}; its events change")
        return
    monitors = {each.fingerprint for each in store.listings() if each.is_monitor}
    steps = (step for own in store.steps_of(judged.keys() - monitors).values() for step in own)
    if others := sorted({step.model or model.fingerprint for step in steps} - {model.fingerprint}):
        warn(f"its verdicts were given with the model {others[0]} in view; --model brings it back")


def _copy_in(store: VerdictStore, choice: ChosenModel) -> Path:
    return store.folder / _MODELS / f"{Path(choice.fingerprint).name}.cotside"


def _words(choice: ChosenModel) -> str:
    threshold = f"a threshold of {choice.threshold:g}" if choice.threshold else "its own threshold"
    leads = ", with --no-ecg-resp" if choice.ecg_resp is False else ""
    return f"the model {choice.name} ({choice.fingerprint}) at {threshold}{leads}"
