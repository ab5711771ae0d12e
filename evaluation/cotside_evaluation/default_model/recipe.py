"""What the default model learns from, and how its patients are divided."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from cotside_trainer.data.cases import Case
from cotside_trainer.data.folds import Fold, patient_folds, split
from cotside_trainer.method.method import Method, Request
from cotside_trainer.methods.default.presets import DEFAULT

N_FOLDS, WINDOW_S = 4, DEFAULT.front_end.window_s
NEWBORNS, INFANTS, CHILDREN = "helsinki", "infants", "chbmit-18ch"
ARTEFACTS = "preterm-ecg-resp"
ONSETS, ADULTS, UNLABELLED = "chbmit-2ch", "siena", "neonatal-unlabelled"  # Never trained on.
CREDITS = {
    NEWBORNS: "term newborns, labelled by three experts; Stevenson, Tapani, Lauronen and "
    "Vanhatalo, Sci Data 6:190039, 2019; CC BY 4.0",
    INFANTS: "healthy infants, not labelled; Harmony, Otero-Ojeda, Aubert, Fernandez and "
    "Cubero-Rego, OpenNeuro ds004577; CC0",
    CHILDREN: "children and young adults, labelled by clinicians; Shoeb, 2009, and Guttag, "
    "CHB-MIT, PhysioNet, 2010; ODC-By 1.0",
}
DESCRIPTION = (
    "Small convolutional networks that learned from real EEG of term newborns, healthy infants and "
    "children, from simulated discharges, and from the ECG and breathing of preterm infants (Gee, "
    "Barbieri, Paydarfar and Indic, PhysioNet, 2017; ODC-By). How often it raises false alarms in "
    "newborns over hours is unknown, and so is how it does in preterm infants."
)
_TWINS = {"norb00087": "norb00086"}  # They may be, so they share a fold.


def method_for(data: Path) -> Method:
    return replace(DEFAULT, calibrate_on=NEWBORNS, artefacts=data.absolute() / ARTEFACTS)


def request_for(seed: int) -> Request:
    """No patient is held out inside a fold: the folds calibrate each other."""
    schedule = replace(DEFAULT.presets["paper"], validation_windows=0)
    return Request(seed=seed, schedule=schedule, credits=CREDITS)


def folds_of(cases: Sequence[Case], seed: int) -> list[Fold]:
    families = [replace(case, patient=_TWINS.get(case.patient, case.patient)) for case in cases]
    return [
        split(fold.name, cases, [cases[case.order].patient for case in fold.test])
        for fold in patient_folds(families, N_FOLDS, seed)
    ]


def cases_of(cases: Sequence[Case], *datasets: str) -> list[Case]:
    return [case for case in cases if case.dataset in datasets]
