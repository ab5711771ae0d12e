"""Tables 4 and 5 of Caro et al. (2022), on another cohort, with two plain rivals."""

import zlib
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from cotside.feature_tables.cutting import cut
from cotside.features.front_ends import MOSM_FRONT_END
from cotside.features.mosm import hidden_samples
from cotside.labels.labels import BACKGROUND, SEIZURE
from cotside.recording.chains import AS_RECORDED
from cotside.recording.electrodes import parse_lead
from cotside.recording.options import ReadOptions
from cotside.support.errors import CotsideError
from cotside_evaluation.cross_validation import smaller_form
from cotside_evaluation.measures import ranking
from cotside_evaluation.measures.resampling import estimate, patient_weights
from cotside_evaluation.measures.summary import Evaluation, PaperFigure, PaperTable
from cotside_evaluation.stages import measuring
from cotside_evaluation.study import Study
from cotside_kernels.arrays import Bools, Floats, Integers
from cotside_kernels.mosm.first_guess import bridged
from cotside_kernels.mosm.fitting import KERNELS, fit
from cotside_trainer.data.cases import Case
from cotside_trainer.estimating.forecast import Stage
from cotside_trainer.method.costs import Cost, timed_line
from cotside_trainer.method.method import Request

_FAILING = ("Fp1", "F4", "C3", "T5", "P3", "O2")
_ELECTRODES = (*_FAILING, *"Fp2 F3 F7 F8 C4 T3 T4 T6 P4 O1".split())
_SFREQ, _FAILED_SHARE, _PER_CLASS = 128, 0.35, 15
_N_STEPS = {"paper": 300, "quick": 10}
_MANY_STEPS = 1000  # Fewer, over all segments, take a few minutes.
_MODELS = (*KERNELS, "regression", "interpolation")
_CLASSES = {SEIZURE: "seizure", BACKGROUND: "background"}
_MEASURES = ("MAE", "RMSE", "Evidence", *_FAILING)
# Each of ``_MEASURES`` in seizure, then in background.
_PAPER = {
    "mosm": ".20 .26 .57 .37 .28 .36 .40 .34 .32  .25 .33 .40 .48 .29 .33 .46 .33 .39",
    "csm": ".40 .50 -.34 .61 .49 .57 .83 .69 .73  .42 .53 -.34 .70 .50 .58 .80 .63 .75",
    "sm-lmc": ".34 .43 .02 .47 .44 .59 .68 .58 .48  .37 .47 -.07 .57 .43 .56 .75 .54 .55",
    "sm-igp": ".24 .32 .26 .52 .37 .35 .52 .38 .52  .27 .36 .15 .57 .35 .33 .55 .36 .50",
}


def run(study: Study, cases: Sequence[Case]) -> Evaluation:
    request = study.request
    n_steps = _n_steps(request)
    each = study.measure(f"caro {request.seed}", partial(_segments, request.seed), cases)
    rows = np.concatenate(each)
    patients = np.repeat([case.patient for case in cases], list(map(len, each)))
    chosen = _choose(rows[:, 0], patients, study.n_segments, request.seed)
    if len(set(rows[chosen, 0])) < 2:
        raise CotsideError("this protocol needs a usable second of seizure and one of background")
    n_usable = len(_choose(rows[:, 0], patients, None, request.seed))
    rows, patients = rows[chosen], patients[chosen]
    segments = rows[:, 1:].reshape(len(rows), len(_ELECTRODES), _SFREQ)
    jobs = {
        f"caro by channel {n_steps} {s.tobytes().hex()}": partial(_errors, s, n_steps)
        for s in segments
    }
    errors = np.array(study.kept("Fitting", jobs))
    patients = np.unique(patients, return_inverse=True)[1]
    weights = patient_weights(patients.max() + 1, request.seed)[:, patients]
    tables: dict[bool, list[PaperFigure]] = {True: [], False: []}
    for place, (kind, title) in enumerate(_CLASSES.items()):
        own = weights * (rows[:, 0] == kind)
        for model, measure in np.ndindex(errors.shape[1:]):
            name, values = _MODELS[model], errors[:, model, measure]
            ours = estimate(ranking.ratio(own @ values, own.sum(axis=1)), patients.max() + 1)
            paper = _PAPER[name].split()[place * len(_MEASURES) + measure] if name in _PAPER else ""
            if ours.value is not None:
                cell = f"{_MEASURES[measure]}, {title}", name, ours, float(paper) if paper else None
                tables[_MEASURES[measure] in _FAILING].append(PaperFigure(*cell, ".2f"))
    design = (
        f"{np.sum(rows[:, 0] == SEIZURE)} s of seizure and {np.sum(rows[:, 0] == BACKGROUND)} s "
        f"of background, from {patients.max() + 1} patients; {n_steps} steps for each fit."
    )
    notes = (
        "Errors at the hidden samples, averaged over the electrodes, in each recording's standard "
        "deviations. A fifth of every electrode is hidden, and the last 35% of six. "
        "Evidence is the log likelihood of an observed sample.",
        "MAE in the last 35% of each failed electrode. Regression is least squares on the working "
        "electrodes, and interpolation is linear in time.",
    )
    paper_tables = tuple(
        PaperTable(f"Caro et al. (2022), Table {4 + is_fifth}", notes[is_fifth], tuple(figures))
        for is_fifth, figures in sorted(tables.items())
    )
    evaluation = study.evaluation("features", design, cases, {})
    warnings = (*_smaller_forms(len(rows), n_usable, n_steps), *evaluation.warnings)
    return replace(evaluation, warnings=warnings, paper_tables=paper_tables)


def stages(study: Study, cases: Sequence[Case]) -> list[Stage]:
    n_steps, seed, most = _n_steps(study.request), study.request.seed, study.n_segments
    n_segments = 0
    for kind in _CLASSES:
        seconds: Counter[str] = Counter()
        for case in cases:
            seconds[case.patient] += int(np.sum(case.classes == kind))
        n_own = sum(min(count, _PER_CLASS) for count in seconds.values())
        n_segments += min(n_own, most // 2) if most else n_own

    def cutting(case: Case, reading: ReadOptions) -> Floats:
        """What it keeps does not grow with a recording, and is counted with the fits."""
        return _segments(seed, case, reading)[:0]

    def time() -> list[Cost]:
        noise = np.random.default_rng(0).normal(size=(len(_ELECTRODES), _SFREQ))
        fits = timed_line(lambda n, _: _errors(noise, n), 1, n_steps)
        return [fits(n_steps) + Cost(n_bytes=noise.nbytes)] * n_segments

    is_long = n_segments * n_steps >= _MANY_STEPS
    return [measuring(study, f"caro {seed}", cutting, cases, 1), Stage("Fitting", time, is_long)]


def _n_steps(request: Request) -> int:
    if request.window_s or request.reading.montage or request.preset not in _N_STEPS:
        raise CotsideError("this protocol takes no --window or --montage, and paper or quick")
    return _N_STEPS[request.preset]


def _smaller_forms(n_fitted: int, n_usable: int, n_steps: int) -> Iterator[str]:
    if n_fitted < n_usable:
        yield smaller_form(f"--segments fits {n_fitted:,} of the {n_usable:,} segments")
    if n_steps < (full := _N_STEPS["paper"]):
        yield smaller_form(f"a fit takes {n_steps} steps in place of {full}")


def _segments(seed: int, case: Case, reading: ReadOptions) -> Floats:
    """Up to 15 usable seconds of each class. A row is the class, then the standardised samples."""
    recording = case.open(reading.or_montage(AS_RECORDED))
    found = [lead and lead.electrode for lead in map(parse_lead, recording.montage.ch_names)]
    if absent := [name for name in _ELECTRODES if name not in found]:
        raise CotsideError(f"{case.name}: this protocol needs the electrodes {', '.join(absent)}")
    picks = [found.index(name) for name in _ELECTRODES]
    seconds = {
        round(each.onset_s): each.samples[picks]
        for each in cut(recording, MOSM_FRONT_END, _SFREQ)
        if not each.faults[picks].any()
    }
    spread = np.sqrt(sum(np.mean(x**2, axis=1) for x in seconds.values()) / max(len(seconds), 1))
    shuffled = np.random.default_rng([seed, 9]).permutation(list(seconds)).tolist()
    rows = [
        np.append(kind, seconds[second] / spread[:, np.newaxis])
        for kind in _CLASSES
        for second in [each for each in shuffled if case.classes[each] == kind][:_PER_CLASS]
    ]
    return np.reshape(rows, (-1, 1 + len(picks) * _SFREQ))


def _choose(classes: Floats, patients: Integers, most: int | None, seed: int) -> Integers:
    """Up to 15 of each class from each patient. If fewer are wanted, the patients take turns."""
    rng, chosen = np.random.default_rng([seed, 10]), []
    for kind in _CLASSES:
        own = rng.permutation(np.flatnonzero(classes == kind))
        turns = np.array([np.sum(patients[own[:n]] == patients[at]) for n, at in enumerate(own)])
        in_turn = own[np.argsort(turns, kind="stable")][: np.sum(turns < _PER_CLASS)]
        chosen.append(in_turn[: most and most // 2])
    return np.concatenate(chosen)


def _errors(segment: Floats, n_steps: int) -> Floats:
    """``(n_models, n_measures)``."""
    failed = np.zeros(segment.shape, np.bool_)
    failed[: len(_FAILING), -round(_FAILED_SHARE * _SFREQ) :] = True
    hidden = failed | hidden_samples(len(segment), _SFREQ, zlib.crc32(segment.tobytes()))
    seen = np.where(hidden, np.nan, segment)
    fits = (fit(seen[np.newaxis], _SFREQ, n_steps, kernel) for kernel in KERNELS)
    guesses = [(each.fill(seen)[0], each.evidence) for each in fits]
    guesses += [(regressed(seen, ~failed[:, -1]), np.nan), (bridged(seen), np.nan)]
    rows = []
    for guess, evidence in guesses:
        error = np.abs(guess - segment)
        by_electrode = error[failed].reshape(len(_FAILING), -1).mean(axis=1)
        maes, squares = (np.mean(each, axis=1, where=hidden) for each in (error, error**2))
        rows.append([maes.mean(), np.sqrt(squares).mean(), evidence, *by_electrode])
    return np.array(rows)


def regressed(seen: Floats, is_working: Bools) -> Floats:
    """Each channel from the other working ones, whose own gaps are bridged by straight lines."""
    others, guess = bridged(seen), np.empty_like(seen)
    for channel, row in enumerate(seen):
        inputs = np.vstack(
            [others[is_working & (np.arange(len(seen)) != channel)], np.ones(len(row))]
        )
        known = np.isfinite(row)
        guess[channel] = np.linalg.lstsq(inputs.T[known], row[known], rcond=None)[0] @ inputs
    return guess
