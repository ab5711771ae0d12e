"""How a study's costs grow with ten times the verdicts, days and patients. The EEG is simulated."""

import os
import sqlite3
import tempfile
from collections.abc import Callable, Iterator
from contextlib import closing
from itertools import cycle, islice
from pathlib import Path

import cotside
from bench.measure import Row, race
from bench.process import Cost, cost_of
from cotside.labels.verdicts.listing import Listing
from cotside.labels.verdicts.store import VerdictStore
from cotside.model.loaded import load_bundle
from cotside.monitor.storage.schema import LOG
from cotside.recording.edf.header import SIMULATOR
from cotside.recording.edf.writing import write_signals
from cotside.recording.options import ReadOptions
from cotside.recording.sources import open_recording
from cotside.report.trends import trends_of
from cotside.results.findings import analyse
from cotside.review.exports import export_stems, exported_paths
from cotside.simulation.simulation import Simulation

_HOUR = Simulation(3600, n_seizures=1, artefacts_per_hour=0, sfreq=64)
_MOST_GROWTH, _LIMIT_MB, _DAY_S = 12, 400, 86_400


def rows() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        yield _background(folder)
        yield from _growth("a report, verdicts", 10_000, lambda n: _verdicts(folder / f"v{n}", n))
        yield from _growth("five reports of a log, hours", 340, lambda n: _log(folder / f"h{n}", n))
        _score_a_day(folder)
        yield from _growth("a cohort of 24 h each, patients", 500, lambda n: _cohort(folder, n))
        few, many = race(*(_naming(folder / f"n{n}", n) for n in (200, 2000)), rounds=5)
        yield Row("naming 2,000 exports", many, "200", few, "ms", None, 1 / _MOST_GROWTH)


def _growth(task: str, size: int, measure: Callable[[int], Cost]) -> Iterator[Row]:
    small, large, task = measure(size // 10), measure(size), f"{task}: {size:,}"
    yield Row(task, large.seconds, "a tenth", small.seconds, "s", None, 1 / _MOST_GROWTH)
    yield Row(task, large.peak_mb, "the limit", _LIMIT_MB, "MB", None, 1)


def _background(folder: Path) -> Row:
    """The aEEG is made in the same pass, and is counted too."""
    Simulation(1800, n_seizures=1).write(path := folder / "night.edf")
    recording, model = open_recording(path, ReadOptions()), load_bundle()
    both, alone = race(
        lambda: trends_of(analyse(recording, model)), lambda: analyse(recording, model), rounds=7
    )
    return Row("detect with the background", both, "without", alone, "ms", None, 1 / 1.25)


def _verdicts(cot: Path, n_verdicts: int) -> Cost:
    _write_log(cot, 24)
    step_s, kinds = _DAY_S / n_verdicts, cycle(("seizure", "artefact", "not_seizure"))
    verdicts = [(k * step_s, k * step_s + 5, next(kinds)) for k in range(n_verdicts)]
    cotside.add_verdicts(cot, cot, "bench", verdicts)
    return cost_of("report", cot)


def _log(cot: Path, n_hours: int) -> Cost:
    _write_log(cot, n_hours)
    return cost_of("report", cot, n_runs=5)


def _write_log(cot: Path, n_hours: int) -> None:
    """An hour is monitored, and its rows are repeated. Only the first hour has EEG."""
    with cotside.Monitor(cot, 64, _HOUR.ch_names, port=0) as monitor:
        for chunk in _HOUR.chunks():
            monitor.push(chunk)
    repeats = (
        "INSERT INTO seconds SELECT second + ?1, time + ?1, probability, n_channels, faults, "
        "amplitudes FROM seconds WHERE second < 3600",
        "INSERT INTO events SELECT onset + ?1, duration, confidence, channels, alarm + ?1, 1 "
        "FROM events WHERE onset < 3600",
    )
    with closing(sqlite3.connect(cot / LOG)) as connection, connection:
        for statement in repeats:
            connection.executemany(statement, [(3600 * hour,) for hour in range(1, n_hours)])


def _score_a_day(folder: Path) -> None:
    minutes = islice(cycle(_HOUR.chunks()), 24 * 60)
    write_signals(folder / "day.edf", minutes, _HOUR.ch_names, 64, None, SIMULATOR)
    cost_of("detect", folder / "day.edf", "--no-report", "--out", folder)


def _cohort(folder: Path, n_patients: int) -> Cost:
    (results := folder / f"p{n_patients}").mkdir()
    for number in range(n_patients):
        for ending in ("trace.tsv", "events.tsv"):
            os.link(folder / f"day_{ending}", results / f"baby{number}_{ending}")
    return cost_of("cohort", results, "--out", folder / f"c{n_patients}")


def _naming(folder: Path, n_recordings: int) -> Callable[[], object]:
    store = VerdictStore(folder)
    places = (f"baby{number}/night.edf" for number in range(n_recordings))
    store.enrol(Listing(place, "night.edf", 60, ReadOptions(), path=place) for place in places)
    return lambda: [exported_paths(store, stem) for stem in export_stems(store).values()]
