"""The stages of an evaluation, for its estimate. What a study has finished is left out."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from cotside.model.bundle import read_bundle
from cotside.model.features import are_slow
from cotside.model.loaded import load_bundle
from cotside.recording.options import ReadOptions
from cotside_evaluation.cross_validation import CrossValidation, label_of, one_thread, rounds
from cotside_evaluation.measures.summary import summarise_system
from cotside_evaluation.scoring import Scoring, unscored
from cotside_evaluation.study import Measure, Study, keep
from cotside_trainer.data.cache import CacheEntry
from cotside_trainer.data.cases import Case
from cotside_trainer.data.folds import Fold
from cotside_trainer.data.slow_features import SlowFeatures
from cotside_trainer.estimating.excerpts import RecordingCost, cost_by_recording
from cotside_trainer.estimating.forecast import Stage, longest_first
from cotside_trainer.estimating.preparing import fitting, is_much_eeg, preparing
from cotside_trainer.estimating.training import count_windows, has_many_steps, rehearsing
from cotside_trainer.method.costs import Cost, timed
from cotside_trainer.method.head import Fitted
from cotside_trainer.method.method import Method
from cotside_trainer.method.planning import choices_for
from cotside_trainer.method.rehearsal import FEWEST_ROWS
from cotside_trainer.method.run import Run


def bundle_stages(study: Study, bundles: Sequence[Path], cases: Sequence[Case]) -> list[Stage]:
    """Of ``Study.test_bundle`` for each."""
    everyone = Fold("", (), tuple(cases))
    left = {path: study.pending([(everyone, path)]).scorings for path in bundles}
    slow = [each.kept.entry for own in left.values() for each in own if each.kept]

    def time() -> list[Cost]:
        costs: list[Cost] = []
        for path, scorings in left.items():
            own = [scoring.case for scoring in scorings]
            costs += map(_scoring_cost(path, own, study.request.reading), own)
        return longest_first(costs)

    is_long = is_much_eeg([each.case for own in left.values() for each in own])
    return [*_preparing(slow), Stage("Scoring given models", time, is_long)]


def fold_stages(
    study: Study, validations: Sequence[CrossValidation], again: Sequence[CrossValidation] = ()
) -> list[Stage]:
    """Of ``Study.test_together``. The models of ``again`` then score as much once more."""
    rehearsed = {each.key: _Rehearsed(each) for group in rounds(validations) for each in group}
    stages = _preparing([entry for each in validations for entry in each.entries])
    for group in rounds(validations):
        stages.append(_training(label_of(group), [rehearsed[each.key] for each in group]))
    left = [(each.key, case) for each in (*validations, *again) for case in _unscored(study, each)]

    def time() -> list[Cost]:
        return longest_first(rehearsed[key].timings.scoring(case) for key, case in left)

    return [*stages, Stage("Scoring", time, is_much_eeg([case for _, case in left]))]


def measuring(
    study: Study, name: str, function: Measure, cases: Sequence[Case], window_s: int
) -> Stage:
    """Of ``Study.measure``. ``function`` has something to do from ``window_s`` seconds on."""
    reading = study.request.reading
    left = [case for case in cases if not study.path_of(study.key_of(name, case)).exists()]

    def work(case: Case, folder: Path) -> None:
        keep(partial(function, case, reading), folder / "kept")

    def time() -> list[Cost]:
        return longest_first(map(cost_by_recording(work, left, reading, window_s), left))

    return Stage("Measuring", time, is_much_eeg(left))


def summing_up(cases: Sequence[Case], n_systems: int) -> Stage:
    """The figures and their intervals, timed on random scores."""

    def time() -> list[Cost]:
        rng = np.random.default_rng(0)
        scored = [replace(unscored(c), probability=rng.random(len(c.classes))) for c in cases]
        return [timed(lambda _: summarise_system(scored, (), (), seed=0)) * n_systems]

    return Stage("Summing up", time)


class _Timings(NamedTuple):
    """``training`` is of a fold, with its export."""

    training: Callable[[Fold], Cost]
    scoring: RecordingCost


@dataclass(frozen=True)
class _Rehearsed:
    validation: CrossValidation

    @cached_property
    def untrained(self) -> list[Fold]:
        return [fold for fold in self.validation.hopeful if not self.validation.is_built(fold)]

    @cached_property
    def timings(self) -> _Timings:
        """One rehearsal, with the first fold's choices, serves all folds."""
        from cotside_export.pruning.ansari import as_training

        validation = self.validation
        method, request = validation.method, validation.request
        tested = [case for fold in validation.hopeful for case in fold.test]
        export, is_exported = Cost(), not validation.is_only_a_part
        with one_thread(), rehearsing(method, request, validation.hopeful[0].training) as rehearsal:
            estimate_cost = method.recipe().estimate_cost(rehearsal)
            bundle = rehearsal.run.folder / "m.cotside"
            if is_exported:
                fitted = Fitted(rehearsal.network, rehearsal.head(FEWEST_ROWS))
                export = _export_cost(method, rehearsal.run.finished(fitted), bundle)
            # An untrained model would suspect every window, and look at each one a second time.
            reading = replace(request.reading, ecg_resp=False)
            scoring = _scoring_cost(bundle, tested * is_exported, reading)

        def training(fold: Fold) -> Cost:
            schedule = choices_for(method, request, fold.training).schedule
            n_windows = count_windows(fold.training, validation.choices.front_end.window_s)
            is_pruned = is_exported and method.is_pruned
            pruning = estimate_cost(as_training(schedule), n_windows) if is_pruned else Cost()
            return estimate_cost(schedule, n_windows) + pruning + export

        return _Timings(training, scoring)


def _training(label: str, group: Sequence[_Rehearsed]) -> Stage:
    def time() -> list[Cost]:
        return [each.timings.training(fold) for each in group for fold in each.untrained]

    schedules = (
        choices_for(each.validation.method, each.validation.request, fold.training).schedule
        for each in group
        for fold in each.untrained
    )
    return Stage(label, time, has_many_steps(schedules))


def _preparing(entries: Sequence[CacheEntry]) -> list[Stage]:
    distinct = list({entry.cached: entry for entry in entries}.values())
    slow = [entry for entry in distinct if are_slow(entry.features)]
    n_left = sum(len(entry.case.classes) - SlowFeatures(entry).n_kept for entry in slow)
    return [preparing(distinct), fitting(slow, n_left)]


def _unscored(study: Study, validation: CrossValidation) -> list[Case]:
    built = [fold for fold in validation.hopeful if validation.is_built(fold)]
    begun = study.of(validation).pending([(fold, validation.bundle_of(fold)) for fold in built])
    others = [case for fold in validation.hopeful if fold not in built for case in fold.test]
    return [scoring.case for scoring in begun.scorings] + others


def _export_cost(method: Method, run: Run, bundle: Path) -> Cost:
    """Without pruning. It leaves a ``bundle`` that raises no alarm."""
    from cotside_export.exporting import ExportOptions, export_run

    options = ExportOptions(prune=False, threshold=1)
    seconds = timed(lambda _: export_run(method, run, bundle, options)).seconds
    return Cost(seconds, n_bytes=bundle.stat().st_size)


def _scoring_cost(bundle: Path, cases: Sequence[Case], reading: ReadOptions) -> RecordingCost:
    if not cases:
        return lambda _: Cost()
    manifest = read_bundle(bundle).manifest
    settings = manifest.front_end

    def work(case: Case, folder: Path) -> None:
        if are_slow(manifest.features):  # They will have been kept, which leaves the front end.
            load_bundle(bundle, backend="cpu")
            CacheEntry(folder, case, manifest.features, settings, reading).fill()
        else:
            Scoring(folder / "scores", case, bundle, reading)()

    cost = cost_by_recording(work, cases, reading.or_montage(settings.montage), settings.window_s)
    return (lambda case: Cost(cost(case).seconds)) if are_slow(manifest.features) else cost
