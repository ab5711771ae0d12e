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
    montage, remains = findings.recording.montage, findings.remains
    channels = aeeg.choose_channels(montage, faults_of(findings.trace))
    amplitudes, background = (
        (remains.amplitudes.T[channels], None)
        if remains
        else aeeg.survey(findings.recording, channels)
    )
    names = (montage.ch_names[index] for index in channels)
    return Trends(dict(zip(names, amplitudes, strict=True)), background)
