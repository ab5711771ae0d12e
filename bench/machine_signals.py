"""The checks for signals that come from a machine: what they cost, and what real EEG they take.

``python -m bench.machine_signals`` prints the second, for every recording in ``COTSIDE_DATA``.
"""

import os
import tempfile
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from pathlib import Path
from unittest import mock

import numpy as np

import cotside
from bench.eeg import KIND, clips
from bench.measure import Row, race
from cotside.conditioning.faults import Fault
from cotside.conditioning.machine_signals import MachineSignals
from cotside.conditioning.quality import QualityCheck
from cotside.conditioning.seconds import SecondsBuffer
from cotside.model.loaded import load_bundle
from cotside.recording.edf.writing import write_signals
from cotside.recording.options import ReadOptions
from cotside.recording.sources import open_recording
from cotside.support.console import show_table

_N_CLIPS = 45


def _do_nothing(*_: object) -> None:
    """A mock would keep every chunk that it is given, and so slow the peer down."""


def rows() -> Iterator[Row]:
    recordings, model = clips(_N_CLIPS), load_bundle()
    with tempfile.TemporaryDirectory() as folder:
        path, names = Path(folder, "clips.edf"), recordings[0].ch_names
        signals = (each.read(0, each.n_times).clip(-3000, 3000) for each in recordings)
        write_signals(path, signals, names, 256, None, "X")
        detect = partial(cotside.detect, path, model)

        def unchecked() -> None:
            with (
                mock.patch.object(MachineSignals, "__call__", _do_nothing),
                mock.patch(
                    "cotside.conditioning.quality.slow_probes", return_value=np.empty((2, 0))
                ),
            ):
                detect()

        with mock.patch("warnings.warn"):
            ours, without = (ms / (30 * _N_CLIPS) for ms in race(detect, unchecked, rounds=30))
    yield Row(f"detect on {KIND}", ours, "without these checks", without, "ms/s", None, 1 / 1.05)


def _counts(path: Path) -> Counter[str]:
    recording, counts = open_recording(path, ReadOptions()), Counter[str]()
    montage, buffer = recording.montage, SecondsBuffer(recording.sfreq)
    check = QualityCheck(montage, float(recording.sfreq), None)
    for signals, edges in filter(None, map(buffer.push, recording.chunks())):
        faults, _ = check(signals[: recording.n_eeg], montage.apply(signals), edges)
        is_new = faults >= Fault.SHORTED
        counts.update(Fault(each).name.lower() for each in faults[is_new])
        counts.update(channel_s=faults.size, seconds=len(faults))
        counts.update(changed=int(is_new.any(axis=1).sum()), lost=int(is_new.all(axis=1).sum()))
    return counts


def main() -> None:
    columns = "seconds changed lost channel_s shorted frozen tone mains_only".split()
    totals: dict[str, Counter[str]] = {}
    data = Path(os.environ["COTSIDE_DATA"])
    for path in sorted(data.rglob("*.[eb]df")):
        with suppress(cotside.CotsideError):  # Some hold no EEG.
            counts = _counts(path)
            for name in ("all", path.relative_to(data).parts[0]):
                totals.setdefault(name, Counter()).update(counts)
    lines = [(name, *(f"{each[c]:,}" for c in columns)) for name, each in totals.items()]
    show_table([("", *columns), *lines])


if __name__ == "__main__":
    main()
