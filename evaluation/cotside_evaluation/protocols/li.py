"""Tables I and II of Li et al. (2023), on another cohort."""

from collections.abc import Sequence
from dataclasses import replace

from cotside.support.errors import CotsideError
from cotside_evaluation.cross_validation import CrossValidation
from cotside_evaluation.measures.summary import Evaluation, PaperFigure, PaperTable
from cotside_evaluation.stages import fold_stages, summing_up
from cotside_evaluation.study import Study
from cotside_trainer.catalogue import METHODS
from cotside_trainer.data.cases import Case
from cotside_trainer.data.folds import patient_folds
from cotside_trainer.estimating.forecast import Stage

_N_FOLDS = 4
_MONTAGES = {3: "centro-parietal", 18: "double-banana"}
_METRICS = ("auroc", "auprc")
# Means over the paper's folds, in per cent: AUROC and AUPRC by the number of channels.
_TABLE_I = {
    "gbdt": {3: (77.7, 49.4), 18: (77.2, 46.1)},
    "rocket": {3: (80.9, 53.2), 18: (75.7, 45.0)},
    "gru": {3: (63.3, 31.5), 18: (79.0, 55.5)},
    "tcn": {3: (82.3, 61.6), 18: (81.5, 59.5)},
    "mlstm-fcn": {3: (80.9, 55.7), 18: (79.6, 55.0)},
    "inception-time": {3: (72.8, 40.4), 18: (78.5, 52.0)},
    "dcrnn": {3: (81.0, 56.4), 18: (81.3, 56.6)},
    "statenet": {3: (87.5, 73.6), 18: (91.0, 78.9)},
    "moe": {3: (89.5, 75.4), 18: (91.8, 80.3)},
}
_TABLE_II = {(18, 3): (82.8, 66.1), (3, 18): (89.5, 73.4)}


def run(study: Study, cases: Sequence[Case]) -> Evaluation:
    validations = _validations(study, cases)
    systems = dict(zip(validations, study.test_together(list(validations.values())), strict=True))
    for trained, tested in _TABLE_II:
        moved = validations[_name("statenet", trained)]
        bundles = [(fold, moved.bundle_of(fold)) for fold in moved.folds]
        other = study.on_montage(_MONTAGES[tested])
        systems[_transfer(trained, tested)] = other.test_folds(bundles)
    window_s = systems[_name("statenet", 18)].models[0].window_s
    design = (
        f"{_N_FOLDS}-fold cross-validation by patient, with the {study.request.preset} preset and "
        f"{window_s} s windows."
    )
    evaluation = study.evaluation(
        "patient-independent", design, cases, systems, _name("statenet", 18)
    )

    def figures(system: str, row: str, ending: str, paper: Sequence[float]) -> list[PaperFigure]:
        metrics = evaluation.systems[system].metrics
        return [
            PaperFigure(row, f"{metric.upper()}{ending}", metrics[metric], theirs / 100, ".2f")
            for metric, theirs in zip(_METRICS, paper, strict=True)
        ]

    first = [
        figure
        for method, papers in _TABLE_I.items()
        for n, paper in papers.items()
        for figure in figures(_name(method, n), method, f", {n} channels", paper)
    ]
    second = [
        figure
        for ends, paper in _TABLE_II.items()
        for figure in figures(_transfer(*ends), _transfer(*ends), "", paper)
    ]
    note = (
        "Ours pool every labelled second of all folds, from one seed. The paper's are means over "
        "folds and three seeds, of 30 s clips. AUPRC grows with a cohort's share of seizure."
    )
    tables = (
        PaperTable("Li et al. (2023), Table I", note, tuple(first)),
        PaperTable("Li et al. (2023), Table II", "Moved without training again.", tuple(second)),
    )
    return replace(evaluation, paper_tables=tables)


def stages(study: Study, cases: Sequence[Case]) -> list[Stage]:
    validations = _validations(study, cases)
    moved = [validations[_name("statenet", tested)] for _, tested in _TABLE_II]
    testing = fold_stages(study, list(validations.values()), again=moved)
    return [*testing, summing_up(cases, len(validations) + len(moved))]


def _validations(study: Study, cases: Sequence[Case]) -> dict[str, CrossValidation]:
    if study.request.reading.montage:
        raise CotsideError("this protocol sets its own two montages; leave out --montage")
    folds = patient_folds(cases, _N_FOLDS, study.request.seed)
    return {
        _name(method, n): study.on_montage(montage).cross_validation(METHODS[method], folds)
        for method in _TABLE_I
        for n, montage in _MONTAGES.items()
    }


def _name(method: str, n_channels: int) -> str:
    return f"{method} on {n_channels}"


def _transfer(trained: int, tested: int) -> str:
    return f"statenet from {trained} to {tested}"
