"""Simulated cohorts in each layout, and short training on them."""

import csv
from dataclasses import replace
from itertools import zip_longest

import numpy as np

from cotside.labels.options import LabelOptions
from cotside.recording.options import ReadOptions
from cotside.simulation.simulation import Simulation
from cotside_trainer.api.resolving import open_run, resolve
from cotside_trainer.catalogue import METHODS
from cotside_trainer.data.cases import load_cases
from cotside_trainer.method.method import Request

SHORT = replace(
    METHODS["cnn-rf"].presets["quick"],
    max_epochs=4,
    batch_size=10,
    head_windows=300,
    validation_windows=60,
)
BRIEF = replace(SHORT, max_epochs=1, max_steps=10, head_windows=100, validation_windows=20)


def infant(seed, duration_s=200, n_seizures=1):
    return Simulation(duration_s, seed, n_seizures, artefacts_per_hour=0, sfreq=64)


def write_bids(root, n_patients):
    for number in range(n_patients):
        stem = root / f"sub-{number:02}" / "eeg" / f"sub-{number:02}_task-szMonitoring_run-01"
        infant(number).write(
            stem.with_name(f"{stem.name}_eeg.edf"), stem.with_name(f"{stem.name}_events.tsv")
        )
    return root


def write_helsinki(root, n_infants, duration_s=200):
    """Expert B marks each seizure 2 s later than A, and C 4 s later. Every fourth has none."""
    infants = [infant(n, duration_s + n, int(n % 4 != 3)) for n in range(n_infants)]
    for number, simulation in enumerate(infants, start=1):
        simulation.write(root / f"eeg{number}.edf")
    for delay_s, name in ((0, "A_fixed"), (2, "B"), (4, "C")):
        columns = [np.zeros(simulation.duration_s, int) for simulation in infants]
        for column, simulation in zip(columns, infants, strict=True):
            for each in simulation.seizures:
                column[each.onset_s + delay_s : each.onset_s + each.duration_s] = 1
        with (root / f"annotations_2017_{name}.csv").open("w", newline="") as file:
            rows = zip_longest(*columns, fillvalue="")
            csv.writer(file).writerows([range(1, n_infants + 1), *rows])
    return infants


def cases_in(*roots, **labelling):
    return load_cases(roots, ReadOptions(), LabelOptions(**labelling))


def request(**changes):
    return Request(**({"window_s": 30, "schedule": SHORT} | changes))


def train(method, root, folder, options=None, **changes):
    from cotside_trainer.training import train_run

    (chosen,) = resolve([method], options or {})
    return train_run(chosen, request(**changes), cases_in(root), folder)


def export(run, path, **options):
    from cotside_export.exporting import ExportOptions, export_run

    export_run(open_run(run.folder)[0], run, path, ExportOptions(**options))


def fitted_in(run):
    from cotside_export.trained import load_trained

    return load_trained(open_run(run.folder)[0], run)
