"""Gathering what the report says, and writing the page."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import TypeVar

import numpy as np

from cotside.conditioning.faults import Fault
from cotside.detection.events import Event
from cotside.detection.trace import faults_of, no_signal, standby_seconds
from cotside.model.description import describe_model
from cotside.model.loaded import LoadedModel
from cotside.report import strip
from cotside.report.clock import Clock
from cotside.report.confirmed import Confirmed
from cotside.report.descriptions import describe_reading
from cotside.report.html import template
from cotside.report.images import embedded
from cotside.report.overview import draw_overview
from cotside.report.trends import Trends, trends_of
from cotside.results.background import BANDS_HZ
from cotside.results.cancelled import cancelled_stretches
from cotside.results.coverage import commonest_fault
from cotside.results.findings import Explained, Findings, Unwatched
from cotside.results.paired_anew import as_paired_at
from cotside.support.progress import progress_bar
from cotside.support.stretches import stretches
from cotside.support.version import __version__
from cotside_kernels.arrays import Bools

_MOST_PAGES, _MOST_EXPLAINED_PAGES = 300, 5
_MOST_STRETCHES = 200


@dataclass(frozen=True)
class _Stretch:
    onset: int
    duration: int
    reason: str


_Listed = TypeVar("_Listed", _Stretch, Explained, Unwatched)


def write_report(
    path: Path, findings: Findings, *, progress: bool = False, trends: Trends | None = None
) -> None:
    """The page is written as it is made, so that memory does not grow with the events."""
    has_eeg = findings.kept_eeg.has_eeg if findings.kept_eeg else np.ones(len(findings.trace), bool)
    kept = [event for event in findings.events if has_eeg[int(event.onset)]]
    drawn = set(sorted(kept, key=lambda event: -event.duration)[:_MOST_PAGES])
    (_, (_, model, threshold)), unevaluated = findings.scorers[-1], _unevaluated(findings)
    explained = _longest(findings.explained)
    trends = trends or trends_of(findings)
    background = trends.background
    page = template("cotside.report", "report.html").generate(
        findings=findings,
        recording=findings.recording,
        clock=Clock(findings.recording.start),
        overview=embedded(partial(draw_overview, findings=findings, trends=trends))
        if len(findings.trace)
        else None,
        confirmed=Confirmed(findings) if findings.verdicts else None,
        background={name: background.measures([k]) for k, name in enumerate(background.ch_names)}
        if background
        else {},
        bands=BANDS_HZ,
        drawn=drawn,
        pages=_pages(findings, drawn, has_eeg, progress),
        explained=explained,
        explained_pages=_explained_pages(findings, explained, has_eeg),
        cancelled=cancelled_stretches(findings.trace),
        most_stretches=_MOST_STRETCHES,
        geometry=strip,
        n_unevaluated=len(unevaluated),
        unevaluated=_longest(unevaluated),
        left_out=_left_out(findings),
        unwatched=_longest(findings.monitored.unwatched),
        reading=describe_reading(findings.recording, is_whole=not findings.kept_eeg),
        model=describe_model(model.manifest, model.fingerprint, threshold),
        model_description=model.manifest.description,
        version=__version__,
    )
    with path.open("w", encoding="utf-8", errors="replace") as file:
        file.writelines(page)


def _longest(listed: Sequence[_Listed]) -> list[_Listed]:
    """As many as a table holds, in their own order."""
    places = sorted(range(len(listed)), key=lambda place: -listed[place].duration)
    return [listed[place] for place in sorted(places[:_MOST_STRETCHES])]


def _pages(
    findings: Findings, drawn: set[Event], has_eeg: Bools, progress: bool
) -> Iterator[tuple[int, Event | None, strip.Strip]]:
    """The EEG where each event is most probable or, with no event, where a seizure came closest."""

    def around_peak(first: int, stop: int, model: LoadedModel | None = None) -> strip.Strip:
        probability = np.nan_to_num(findings.centred_probability[first:stop], nan=-1)
        probability[~has_eeg[first:stop]] = -2
        start, end = stretches(probability == probability.max())[0]
        centre_s = first + (start + end) / 2
        if findings.kept_eeg:
            low, high = next(span for span in stretches(has_eeg) if span[1] > centre_s)
            centre_s = min(max(centre_s, low + strip.PAGE_S / 2), high - strip.PAGE_S / 2)
        recording, faults = findings.recording, faults_of(findings.trace)
        second = min(int(centre_s), len(faults) - 1)
        if standby_seconds(findings.trace)[second] and (anew := as_paired_at(recording, second)):
            recording, faults = anew, np.zeros((len(faults), len(anew.montage.channels)), np.uint8)
        page = strip.strip_around(recording, faults, centre_s)
        return strip.shaded(page, recording, model) if model else page

    if findings.evaluated_s and not findings.events and not findings.kept_eeg:
        yield 0, None, around_peak(0, len(findings.trace))
    with progress_bar("Report", len(drawn), show=progress) as bar:
        for number, event in enumerate(findings.events, start=1):
            if event in drawn:
                first, stop = int(event.onset), int(event.onset + event.duration)
                yield number, event, around_peak(first, stop, findings.model_at(event.alarm))
                bar.update()


def _explained_pages(
    findings: Findings, explained: list[Explained], has_eeg: Bools
) -> Iterator[tuple[Explained, strip.Strip]]:
    kept = sorted((each for each in explained if has_eeg[each.onset]), key=lambda e: -e.duration)
    for each in sorted(kept[:_MOST_EXPLAINED_PAGES]):
        centre_s = each.onset + each.duration / 2
        yield each, strip.strip_around(findings.recording, faults_of(findings.trace), centre_s)


def _unevaluated(findings: Findings) -> list[_Stretch]:
    faults, silent = faults_of(findings.trace), no_signal(findings.trace)
    found = []
    for first, stop in stretches(~findings.evaluated):
        window_s = findings.model_at(first).window_s
        reason = f"Less than the {window_s} s of usable signal that the model needs"
        if silent[first:stop].mean() >= 0.5:
            names = np.compress(faults[first:stop].any(axis=0), findings.recording.montage.ch_names)
            lack = f"Without {', '.join(names)}" if findings.needs_all else "No usable channel"
            reason = f"{lack}: {commonest_fault(faults[first:stop]).description}"
        found.append(_Stretch(first, stop - first, reason))
    return found


def _left_out(findings: Findings) -> dict[str, dict[str, int]]:
    """For each channel that had faults, the seconds of each kind."""
    found = {}
    columns = faults_of(findings.trace).T
    for name, column in zip(findings.recording.montage.ch_names, columns, strict=True):
        seconds = {fault: np.count_nonzero(column == fault.value) for fault in list(Fault)[1:]}
        if any(seconds.values()):
            found[name] = {fault.description: int(n) for fault, n in seconds.items() if n}
    return found
