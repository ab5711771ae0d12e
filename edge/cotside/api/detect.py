"""One call from a recording to a result that summarises, plots and saves itself."""

import datetime as dt
import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from cotside.api.outputs import Outputs
from cotside.detection.events import Event
from cotside.detection.trace import Trace
from cotside.model.model import ModelLike, as_loaded
from cotside.recording.options import ReadOptions
from cotside.recording.sources import open_recording
from cotside.results.burden import Burden
from cotside.results.findings import Findings, analyse
from cotside.support.errors import warn
from cotside.support.files import stem_of

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Result:
    """What ``detect`` found. No events means "no seizure" only for the evaluated seconds.

    Attributes:
        events: The detected seizures, in order.
        trace: A probability and a status for each second.
        burden: Seizure time in each hour from the start.
        max_hourly_burden_s: The most seizure time in any 3,600 s; None if nothing was evaluated.
        status_epilepticus: Whether that is half an hour or more; None if nothing was evaluated.
        start: When the recording began: a date and time, a time of day alone, or None.
        channels: The channels of the montage that was used.
        evaluated_s: How many seconds could be evaluated.
        warnings: Doubts about the recording, and channels that were left out.
    """

    def __init__(self, findings: Findings) -> None:
        self._findings = findings
        self.events: tuple[Event, ...] = findings.events
        self.trace: Trace = findings.trace
        self.burden: tuple[Burden, ...] = findings.burden
        worst = findings.worst_hour if findings.evaluated_s else None
        self.max_hourly_burden_s: int | None = worst.seizure_s if worst else None
        self.status_epilepticus: bool | None = worst.is_status if worst else None
        self.start: dt.datetime | dt.time | None = findings.recording.start
        self.channels: tuple[str, ...] = findings.recording.montage.ch_names
        self.evaluated_s: int = findings.evaluated_s
        self.warnings: tuple[str, ...] = findings.warnings

    def __repr__(self) -> str:
        return f"<Result {self._findings.recording.name}: {self._findings.summary}>"

    def plot(self) -> "Figure":
        """Draw the aEEG, the probability, the burden and the signal quality against time."""
        from matplotlib import pyplot

        from cotside.report.overview import draw_overview
        from cotside.report.trends import trends_of

        figure = pyplot.figure()
        draw_overview(figure, self._findings, trends_of(self._findings))
        return figure

    def save(
        self,
        folder: str | os.PathLike[str],
        *,
        stem: str | None = None,
        report: bool = True,
        annotations: bool = False,
    ) -> list[Path]:
        """Write the files that ``cotside detect`` writes, and return their paths.

        Results of another recording that have those names are moved aside, with a warning.
        """
        stem = stem or stem_of(Path(self._findings.recording.name))
        outputs = Outputs(Path(folder), stem, report, annotations)
        return outputs.write(self._findings, self._findings.recording.reader)


def detect(
    recording: Any,
    model: ModelLike = None,
    *,
    sfreq: float | None = None,
    ch_names: Sequence[str] | None = None,
    montage: str | None = None,
    unit: str | None = None,
    channel_map: Mapping[str, str] | None = None,
    mains: int | None = None,
    threshold: float | None = None,
    progress: bool = False,
    ecg_resp: bool = True,
) -> Result:
    """Detect seizures in a whole recording.

    Args:
        recording: The path of a file, a list of paths that are one recording, an
            ``mne.io.Raw``, or an array of shape ``(n_channels, n_times)``.
        model: A path to a ``.cotside`` bundle, a loaded ``Model``, or None for the default model.
        sfreq: The sampling rate of an array, in hertz.
        ch_names: The label of each row of an array.
        montage: Replaces the model's choice of montage.
        unit: ``uV``, ``mV``, ``V`` or ``nV``. By default a file's header says, MNE holds volts,
            and an array holds microvolts.
        channel_map: New names for labels that are not recognised, as ``{"Ch1": "C3"}``.
        mains: 50 or 60, to look for that mains frequency alone.
        threshold: Replaces the model's threshold.
        progress: Whether to show a progress bar on a terminal.
        ecg_resp: Whether ECG and respiration may explain a rhythm away, if the model uses them.

    Raises:
        CotsideError: If the recording or the model cannot be used.
    """
    loaded = as_loaded(model)
    options = ReadOptions(montage, unit, channel_map or {}, mains, ecg_resp)
    options = loaded.manifest.front_end.reading(options)
    opened = open_recording(recording, options, sfreq, ch_names)
    findings = analyse(opened, loaded, threshold=threshold, progress=progress)
    for warning in findings.warnings:
        warn(f"{opened.name}: {warning}")
    return Result(findings)
