"""How well ``cotside impute`` fills a hidden electrode: ``python -m bench.imputation FILE...``."""

import sys
from pathlib import Path

import numpy as np

from cotside.imputation.filling import Settings, fill_gap
from cotside.imputation.gaps import Gap
from cotside.recording.chains import AS_RECORDED
from cotside.recording.options import ReadOptions
from cotside.recording.sources import open_recording

_ONSET_S = 12


def main() -> None:
    """Each recording loses another of its signals. A straight line joins the gap's two ends."""
    recordings = [open_recording(Path(name), ReadOptions(AS_RECORDED)) for name in sys.argv[1:]]
    for length_s in (1, 6):
        found = []
        for number, recording in enumerate(recordings):
            ends = (round(at_s * recording.sfreq) for at_s in (_ONSET_S, _ONSET_S + length_s))
            gap = Gap(number % len(recording.ch_names), *ends)
            truth = recording.read(gap.start - 1, gap.stop + 1)[gap.row]
            filled = fill_gap(recording, gap, [], Settings())
            errors, line = abs(filled.mean - truth[1:-1]), np.linspace(*truth[[0, -1]], len(truth))
            found.append([errors.mean(), abs(line - truth).mean(), np.mean(errors < filled.reach)])
        ours, line_uv, _ = np.median(found, axis=0)
        print(
            f"{length_s} s: median error {ours:.1f} µV, and {line_uv:.1f} µV for a straight line; "
            f"the band covers {np.mean(found, axis=0)[2]:.0%} of the samples"
        )


if __name__ == "__main__":
    main()
