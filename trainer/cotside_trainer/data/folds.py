"""Dividing a cohort into what is trained on and what is tested."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from cotside.labels.labels import SEIZURE
from cotside.support import phrases
from cotside.support.errors import CotsideError
from cotside_trainer.data.cases import Case
from cotside_trainer.data.split import deal, stratify

STRETCH_S = 25


@dataclass(frozen=True)
class Fold:
    name: str
    training: tuple[Case, ...]
    test: tuple[Case, ...]


def dealt_patients(cases: Sequence[Case], seed: int) -> list[str]:
    """In random order within each data set, and within it each mix of labels."""
    return deal(stratify(cases), np.random.default_rng([seed, 4]))


def split(name: str, cases: Sequence[Case], tested: Sequence[str]) -> Fold:
    training = tuple(case for case in cases if case.patient not in tested)
    return Fold(name, training, tuple(case for case in cases if case.patient in tested))


def patient_folds(cases: Sequence[Case], n_folds: int, seed: int) -> list[Fold]:
    """Every patient is tested once, with all their recordings from all data sets."""
    patients = dealt_patients(cases, seed)
    if len(patients) < n_folds:
        raise CotsideError(
            f"{n_folds} folds need as many patients, but the data hold "
            f"{phrases.count(len(patients), 'patient')}; choose fewer --folds"
        )
    return [split(f"fold-{k + 1}", cases, patients[k::n_folds]) for k in range(n_folds)]


def patient_specific_folds(cases: Sequence[Case], n_folds: int) -> list[Fold]:
    """Each patient's own recordings, cut into pieces, train the models that test the rest.

    No window crosses a cut. In training each piece stands for a patient, so that early stopping
    also holds out whole pieces.
    """
    folds = []
    for number, patient in enumerate(dict.fromkeys(case.patient for case in cases), start=1):
        own = [case for case in cases if case.patient == patient]
        n_cuts = -(-2 * n_folds // len(own))
        pieces = [piece for case in own for piece in _pieces(case, n_cuts)]
        for k, tested in enumerate(np.array_split(np.arange(len(pieces)), n_folds), start=1):
            training = tuple(
                replace(piece, patient=f"{patient}, piece {index + 1}")
                for index, piece in enumerate(pieces)
                if index not in tested
            )
            test = tuple(pieces[index] for index in tested)
            folds.append(Fold(f"patient-{number}-fold-{k}", training, test))
    return folds


def sampled_stretches(cases: Sequence[Case], n_seconds: int) -> list[Case]:
    """About so many seconds of each patient who has more, with that patient's share of seizure."""
    kept = []
    for patient in dict.fromkeys(case.patient for case in cases):
        own = [case for case in cases if case.patient == patient]
        if sum(len(case.classes) for case in own) <= n_seconds:
            kept += own
            continue
        stretches = [
            case.part(first_s, min(first_s + STRETCH_S, len(case.classes)))
            for case in own
            for first_s in range(0, len(case.classes), STRETCH_S)
        ]
        order = np.argsort([np.mean(each.classes == SEIZURE) for each in stretches], kind="stable")
        n_wanted = math.ceil(n_seconds / STRETCH_S)
        places = ((np.arange(n_wanted) + 0.5) * len(order) / n_wanted).astype(int)
        kept += [stretches[index] for index in np.unique(order[places])]
    return kept


def _pieces(case: Case, n_pieces: int) -> list[Case]:
    edges = np.unique(np.linspace(0, len(case.classes), n_pieces + 1).astype(int)).tolist()
    return [case.part(*span) for span in pairwise(edges)] if len(edges) > 2 else [case]
