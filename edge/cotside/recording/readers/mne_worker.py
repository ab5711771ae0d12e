"""What runs in the process of ``mne_process``."""

import math
import os
import pickle
import signal
import sys
import warnings
from contextlib import suppress
from pathlib import Path
from typing import Any

from cotside.recording.readers.mne_process import EeglabFields, MneFailure
from cotside.recording.readers.mne_raw import RawFacts
from cotside.recording.readers.mne_texts import READERS_OF_TEXT, open_mended
from cotside_kernels.arrays import Floats

_OPEN: dict[int, Any] = {}
_LARGEST_STRUCTURE_BYTES = 2**28


def serve() -> None:
    """Until its input ends. What MNE prints, such as a date of birth, goes nowhere."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    with os.fdopen(os.dup(1), "wb") as answers, suppress(EOFError):
        os.dup2(2, 1)
        while True:
            pickle.dump(answer(pickle.load(sys.stdin.buffer)), answers, pickle.HIGHEST_PROTOCOL)
            answers.flush()


def answer(request: tuple[list[int], str, tuple[Any, ...]]) -> Any:
    released, function, arguments = request
    for number in released:
        _OPEN.pop(number, None)
    try:
        return globals()[function](*arguments)
    except Exception as error:  # MNE's readers fail on a damaged file in every possible way.
        return MneFailure(type(error).__name__, str(error))


def open_raw(number: int, path: Path, reader: str) -> tuple[RawFacts, list[str]]:
    """Its facts, and MNE's warnings."""
    import mne

    if not (read := getattr(mne.io, f"read_raw_{reader}", None)):
        raise ImportError("this format needs a newer MNE: pip install --upgrade mne")
    if reader == "egi":
        import defusedxml.ElementTree  # noqa: F401  MNE before 1.13 uses it without importing it.
    if reader in READERS_OF_TEXT:
        vars(sys.modules[read.__module__])["open"] = open_mended
    options = {"ch_type": "eeg"} if reader == "nicolet" else {}
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        raw = _OPEN[number] = read(path, verbose="warning", **options)
    return RawFacts.of(raw), [str(w.message) for w in caught if w.category is RuntimeWarning]


def samples(number: int, path: Path, reader: str, rows: list[int], start: int, stop: int) -> Floats:
    if number not in _OPEN:
        open_raw(number, path, reader)
    data: Floats = _OPEN[number].get_data(rows, start, stop, verbose="error")
    return data


def eeglab_fields(path: Path) -> EeglabFields:
    """Samples inside the set are not loaded, unless they lie in a structure of moderate size."""
    import pymatreader
    import scipy.io

    is_small = path.stat().st_size < _LARGEST_STRUCTURE_BYTES
    try:
        listed = scipy.io.whosmat(path, appendmat=False)
    except NotImplementedError:  # It is of MATLAB 7.3.
        listed = [("data", (0,), "char" if is_small else "")]
    shape, kind = next((each[1:] for each in listed if each[0] == "data"), ((0,), ""))
    wanted = ["chanlocs", *["data"] * (kind == "char"), *["EEG"] * is_small]
    fields = pymatreader.read_mat(path, wanted)
    fields = fields.get("EEG", fields)
    name, channels = fields.get("data"), fields.get("chanlocs")
    references = channels.get("ref", []) if isinstance(channels, dict) else []
    return EeglabFields(
        name if isinstance(name, str) and name.lower().endswith(".fdt") else "",
        [each if isinstance(each, str) else "" for each in references],
        0 if isinstance(name, str) else math.prod(getattr(name, "shape", shape)),
    )
