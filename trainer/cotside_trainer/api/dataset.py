"""Labelled recordings: ``cotside.load_dataset``."""

import os
from collections.abc import Callable, Mapping, Sequence
from functools import cached_property, partial
from pathlib import Path
from typing import Any, TypeAlias

from cotside.labels.options import LabelOptions
from cotside.recording.options import ReadOptions
from cotside.support import phrases
from cotside.support.console import Say, say
from cotside.support.errors import MisuseError, quoted, require_extra, warn
from cotside.support.notebook import html_table
from cotside.support.numbers import whole_number
from cotside_trainer.api.windows import LabelledWindows
from cotside_trainer.data.cases import Case, load_cases
from cotside_trainer.data.doubts import doubts_about
from cotside_trainer.data.folds import patient_folds
from cotside_trainer.data.given import given_cases
from cotside_trainer.method.planning import summarise
from cotside_trainer.methods.own.options import NetworkOptions

PathLike: TypeAlias = str | os.PathLike[str]
_TEXTS = ("seizure_label", "seizure_start", "seizure_end", "other_label")
_READING = ("montage", "unit", "channel_map", "mains", "ecg_resp", "join")
_OPTIONS = (*_READING, "rule", "keep_disputed", "times", "decimal", *_TEXTS)


class Dataset:
    """Recordings with a class for each second, and whose they are. ``load_dataset`` gives one."""

    def __init__(
        self, load: Callable[[], list[Case]], reading: ReadOptions, labelling: LabelOptions
    ) -> None:
        self._load, self._reading, self._labelling = load, reading, labelling

    @cached_property
    def _cases(self) -> list[Case]:
        """They are read on first use, so that a command refuses a wrong flag before that."""
        return self._load()

    def __len__(self) -> int:
        return len(self._cases)

    @property
    def recordings(self) -> tuple[str, ...]:
        """The name of each recording."""
        return tuple(case.name for case in self._cases)

    @property
    def patients(self) -> tuple[str, ...]:
        """The name of each patient, once."""
        return tuple(dict.fromkeys(case.patient for case in self._cases))

    def folds(self, n_folds: int = 4, seed: int = 0) -> "list[tuple[Dataset, Dataset]]":
        """The training and the test side of each fold by patient, as ``evaluate`` splits them."""
        folds = patient_folds(self._cases, whole_number("n_folds", n_folds, 2), seed)
        return [(self._part(fold.training), self._part(fold.test)) for fold in folds]

    def windows(
        self,
        sfreq: int,
        window: int,
        channels: str | Sequence[str] = "any",
        *,
        step: int = 1,
        cache: PathLike | None = None,
        **preparation: Any,
    ) -> LabelledWindows:
        """Labelled windows from the runtime's own front end, for a training loop of your own.

        Args:
            sfreq: Their rate, in hertz.
            window: Their length, in seconds.
            channels: ``any`` for all that are usable, ``each`` for one at a time, or their names.
            step: The seconds from one window to the next.
            cache: A folder for the filtered EEG. By default, one that goes when Python ends.
            **preparation: ``band``, ``sos``, ``sos_sfreq``, ``clip``, ``scale`` and ``fill``. Give
                ``import_onnx`` the same, and the network will see at the cot what it saw here.
        """
        for name in preparation.keys() - {"band", "sos", "sos_sfreq", "clip", "scale", "fill"}:
            raise MisuseError(f"unknown option {quoted(name)}; see help(Dataset.windows)")
        settings = NetworkOptions(sfreq, window, channels, **preparation).settings()
        step_s, folder = whole_number("step", step, 1), None if cache is None else Path(cache)
        return LabelledWindows(self._cases, self._reading, *settings, step_s, folder)

    def __repr__(self) -> str:
        return f"<Dataset: {self._size}>"

    def _repr_html_(self) -> str:
        rows: list[Sequence[object]] = [("Data set", "Patients", "Recordings", "Length", "Seizure")]
        for each in summarise(self._cases, {}):
            lengths = map(phrases.duration, (each.duration_s, each.seizure_s))
            rows.append((each.name, each.n_patients, each.n_recordings, *lengths))
        rule = f"Rule for several experts: {self._labelling.description}."
        return html_table(self._size, rows, [rule, *doubts_about(self._cases)])

    @property
    def _size(self) -> str:
        length = phrases.duration(sum(len(case.classes) for case in self._cases))
        patients = phrases.count(len(self.patients), "patient")
        return f"{phrases.count(len(self), 'recording')} of {patients}, {length}"

    def _part(self, cases: Sequence[Case]) -> "Dataset":
        return Dataset(partial(list, cases), self._reading, self._labelling)


DataLike: TypeAlias = Dataset | PathLike | Sequence[PathLike]


def load_dataset(
    data: Any,
    labels: Any = None,
    *,
    patients: str | Sequence[object] | None = None,
    sfreq: float | None = None,
    ch_names: Sequence[str] | None = None,
    **options: Any,
) -> Dataset:
    """Read labelled recordings, for ``train``, ``evaluate`` or a training loop of your own.

    Args:
        data: A folder of recordings with their labels, as the commands take it; or an
            ``mne.io.Raw``, an array of ``(n_channels, n_times)`` in µV, or a file. Or a list.
        labels: For a recording: its seizures as ``[(onset_s, end_s), ...]``, which is ``[]`` if it
            has none; or for each second or sample 1, 0, or -1 to leave it out; or a label file.
            For a list of recordings, a list of those. Without them, a ``Raw``'s annotations count.
        patients: Whose each recording is. By default, each is another patient's.
        sfreq: The sampling rate of the arrays, in hertz.
        ch_names: The label of each row of the arrays.
        **options: The flags that say how to read recordings and labels, such as ``montage``,
            ``unit``, ``channel_map``, ``rule`` and ``seizure_label``.

    Raises:
        CotsideError: If a recording or its labels cannot be used.
    """
    require_extra("import", "joblib")
    is_list = isinstance(data, list | tuple)
    sources = list(data) if is_list else [data]
    if not sources:
        raise MisuseError("data is empty; give folders or recordings")
    if labels is None and all(isinstance(each, str | os.PathLike) for each in sources):
        if any(each is not None for each in (patients, sfreq, ch_names)):
            raise MisuseError("patients, sfreq and ch_names go with labels; a folder has its own")
        dataset = as_dataset(sources, options, say)
    else:
        reading, labelling = _read_as(options)
        each = [None] * len(sources) if labels is None else labels if is_list else [labels]
        names = [patients] * len(sources) if isinstance(patients, str | int) else patients
        for what, given in (("labels", each), ("patients", sources if names is None else names)):
            if isinstance(given, str | os.PathLike) or len(given) != len(sources):
                count = phrases.count(len(sources), "recording")
                raise MisuseError(f"{what} must be a list with an item for each of the {count}")
        cases = partial(given_cases, sources, each, names, (sfreq, ch_names), reading, labelling)
        dataset = Dataset(lambda: _warned(cases(), say), reading, labelling)
    for name in options:
        raise MisuseError(f"unknown option {quoted(name)}; choose from {', '.join(_OPTIONS)}")
    len(dataset)  # Reads it now.
    return dataset


def folders(
    roots: Sequence[PathLike],
    reading: ReadOptions,
    labelling: LabelOptions,
    join: bool = False,
    say: Say = say,
) -> Dataset:
    load = partial(load_cases, list(map(Path, roots)), reading, labelling, join=join)
    return Dataset(lambda: _warned(load(), say), reading, labelling)


def as_dataset(data: DataLike, options: dict[str, Any], say: Say) -> Dataset:
    """It takes out of ``options`` those that say how to read folders."""
    if isinstance(data, Dataset):
        for name in options.keys() & _OPTIONS:
            raise MisuseError(f"the data set has been read already; give {name} to load_dataset")
        return data
    roots: Sequence[Any] = data if isinstance(data, list | tuple) else [data]
    if not roots or not all(isinstance(each, str | os.PathLike) for each in roots):
        raise MisuseError("data must be folders, or what cotside.load_dataset gives")
    return folders(roots, *_read_as(options), bool(options.pop("join", False)), say)


def parts_of(dataset: Dataset) -> tuple[list[Case], ReadOptions, LabelOptions]:
    return dataset._cases, dataset._reading, dataset._labelling


def _read_as(options: dict[str, Any]) -> tuple[ReadOptions, LabelOptions]:
    take = options.pop
    channel_map: Mapping[str, str] = dict(take("channel_map", None) or {})
    reading = ReadOptions(
        take("montage", None),
        take("unit", None),
        channel_map,
        take("mains", None),
        None if take("ecg_resp", True) else False,
    )
    given = (take(name, ()) for name in _TEXTS)
    seizure, start, end, other = ((t,) if isinstance(t, str) else tuple(t) for t in given)
    rule, times, decimal = take("rule", "unanimous"), take("times", "auto"), take("decimal", "auto")
    keep = take("keep_disputed", None)
    keep = rule != "unanimous" if keep is None else keep
    return reading, LabelOptions(rule, keep, seizure, times, decimal, start, end, other)


def _warned(cases: list[Case], say: Say) -> list[Case]:
    for folder in dict.fromkeys(case.folder for case in cases):
        if folder and folder.unread:
            say(f"{folder.name}: neither recordings nor their labels: {folder.unread}")
    for doubt in doubts_about(cases):
        warn(doubt)
    return cases
