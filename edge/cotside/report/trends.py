"""The aEEG and the background of a recording's two central channels, read in one pass."""

from typing import NamedTuple

from cotside.detection.trace import faults_of
from cotside.report import aeeg
from cotside.results.background import Background
from cotside.results.findings import Findings
from cotside_kernels.arrays import Floats


class Trends(NamedTuple):
    """There is no ``background`` where a monitor has kept only the aEEG."""

    amplitudes_uv: dict[str, Floats]
    background: Background | None


def trends_of(findings: Findings) -> Trends:
    montage, kept_eeg = findings.recording.montage, findings.kept_eeg
    channels = aeeg.choose_channels(montage, faults_of(findings.trace))
    amplitudes, background = (
        (kept_eeg.amplitudes.T[channels], None)
        if kept_eeg
        else aeeg.survey(findings.recording, channels)
    )
    names = (montage.ch_names[index] for index in channels)
    return Trends(dict(zip(names, amplitudes, strict=True)), background)
