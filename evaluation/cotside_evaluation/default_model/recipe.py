"""What the bundled models learn from, and how their patients are divided."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from cotside_trainer.api.resolving import resolve
from cotside_trainer.data.cases import Case
from cotside_trainer.data.folds import Fold, patient_folds, split
from cotside_trainer.method.method import Method, Request
from cotside_trainer.methods.default.presets import DEFAULT
from cotside_trainer.recipes.enriched.method import ENRICHED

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
_LEARNED = (
    "learned from real EEG of term newborns, healthy infants and children, from simulated "
    "discharges, and from the ECG and breathing of preterm infants (Gee, Barbieri, Paydarfar and "
    "Indic, PhysioNet, 2017; ODC-By). How often it raises false alarms in newborns over hours is "
    "unknown, and so is how it does in preterm infants."
)
DESCRIPTIONS = {
    "default": f"A small convolutional network that {_LEARNED}",
    "statenet": f"STATENet, after Li et al. (2023). It {_LEARNED}",
    "cnn-rf": f"A pruned CNN with a random forest, after Ansari et al. (2019). It {_LEARNED}",
}
ALL = 18
FEW_CHANNELS = {8: "fronto-central", 3: "centro-parietal", 2: "C3-P3,C4-P4", 1: "P3-P4"}
_TWINS = {"norb00087": "norb00086"}  # They may be, so they share a fold.


def method_for(data: Path, name: str = DEFAULT.name) -> Method:
    """No patient is held out inside a fold: the folds calibrate each other."""
    options = {"recipe": ENRICHED, "calibrate_on": NEWBORNS, "artefacts": data / ARTEFACTS}
    (method,) = resolve([name], options)
    return replace(
        method, presets={"paper": replace(method.presets["paper"], validation_windows=0)}
    )


def request_for(seed: int) -> Request:
    return Request(seed=seed, credits=CREDITS)


def folds_of(cases: Sequence[Case], seed: int) -> list[Fold]:
    families = [replace(case, patient=_TWINS.get(case.patient, case.patient)) for case in cases]
    return [
        split(fold.name, cases, [cases[case.order].patient for case in fold.test])
        for fold in patient_folds(families, N_FOLDS, seed)
    ]


def cases_of(cases: Sequence[Case], *datasets: str) -> list[Case]:
    return [case for case in cases if case.dataset in datasets]
