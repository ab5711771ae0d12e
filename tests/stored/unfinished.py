"""What an unfinished run needs to go on, written anew, as the project keeps no EEG or pickle.

Each checkpoint is stored as plain arrays, with JSON that says where they go.
"""

import json
import shutil

import numpy as np
import torch

from cotside.recording.edf.header import SIMULATOR
from cotside.recording.edf.writing import write_signals
from tests.stored.eeg import NAMES, stored_signal


def write_ward(folder):
    """The recordings on which the runs were begun, byte for byte."""
    folder.mkdir()
    for number, gain in enumerate((0.7, 0.9, 1.1, 1.3)):
        signal = gain * np.roll(stored_signal(), number, axis=0)
        write_signals(folder / f"p{number}.edf", [signal], NAMES, 64, None, SIMULATOR)
        (folder / f"p{number}.csv").write_text("start,end\n35,65\n")
    return folder


def write_run(stored, folder):
    shutil.copytree(stored, folder)
    for path in list(folder.glob("checkpoints/*.npz")):
        with np.load(path) as arrays:
            torch.save(restored(json.loads(str(arrays["layout"])), arrays), path.with_suffix(".pt"))
        path.unlink()
    return folder


def restored(layout, arrays):
    ((kind, content),) = layout.items()
    if kind == "tensor":
        return torch.from_numpy(arrays[content])
    if kind == "dict":
        return {key: restored(each, arrays) for key, each in content}
    if kind == "value":
        return content
    return {"list": list, "tuple": tuple}[kind](restored(each, arrays) for each in content)
