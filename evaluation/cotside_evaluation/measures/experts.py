"""How well the experts agree, and what happens when the model takes the place of one."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from cotside.labels.agreement import count_votes, fleiss_kappa
from cotside.support import phrases
from cotside_evaluation.measures.resampling import Estimate, estimate, patient_weights
from cotside_evaluation.measures.tally import by_patient
from cotside_evaluation.scoring import Scored
from cotside_kernels.arrays import Floats

_N_RESAMPLES = 1000
_FEWEST_MARKED, _FEWEST_SECONDS, _WIDEST_MARGIN = 10, 3600, 0.25


@dataclass(frozen=True)
class NonInferiority:
    """The test of Kljajic et al. (2025). ``passes`` is None if there is too little data.

    ``change`` is the mean change of kappa, and ``lowest`` its 5th percentile over the resamples.
    """

    passes: bool | None
    change: Estimate
    lowest: float | None
    margin: float | None
    sentence: str


@dataclass(frozen=True)
class Agreement:
    """Fleiss' kappa over the evaluated seconds that all of them judged, disputed ones included.

    ``change`` is the kappa with the model in one expert's place, less that of the experts.
    """

    n_seconds: int
    experts: Estimate
    with_model_for: dict[str, Estimate]
    change: dict[str, Estimate]
    non_inferiority: NonInferiority


def agreement(recordings: Sequence[Scored], seed: int) -> Agreement | None:
    """For the commonest panel of several experts. The model votes with its events."""
    panels = Counter(
        tuple(sorted(each.case.votes)) for each in recordings if len(each.case.votes) > 1
    )
    if not panels:
        return None
    panel = panels.most_common(1)[0][0]
    patients = by_patient(each for each in recordings if {*each.case.votes} == {*panel}).values()
    weights = patient_weights(len(patients), seed)

    def counts(replaced: str | None) -> Floats:
        totals = np.zeros((len(patients), len(panel) + 1))
        for total, own in zip(totals, patients, strict=True):
            for each in own:
                votes = [each.detected if n == replaced else v for n, v in each.case.votes.items()]
                shared = each.evaluated & (each.case.n_judges == len(panel))
                total += count_votes(np.array(votes)[:, shared])
        return totals

    alone = counts(None)
    experts = fleiss_kappa(weights @ alone)
    with_model = {name: fleiss_kappa(weights @ counts(name)) for name in panel}
    test = non_inferiority(experts, np.mean([*with_model.values()], axis=0), alone)
    if n_others := len(recordings) - panels[panel]:
        left_out = f"This leaves out {phrases.count(n_others, 'recording')} with other readers than"
        test = replace(test, sentence=f"{test.sentence} {left_out} {' and '.join(panel)}.")
    return Agreement(
        int(alone.sum()),
        estimate(experts, len(patients)),
        {name: estimate(kappa, len(patients)) for name, kappa in with_model.items()},
        {name: estimate(kappa - experts, len(patients)) for name, kappa in with_model.items()},
        test,
    )


def non_inferiority(experts: Floats, with_model: Floats, counts: Floats) -> NonInferiority:
    """From the kappas for each row of ``patient_weights``, and each patient's ``count_votes``."""
    experts, changes = experts[: _N_RESAMPLES + 1], (with_model - experts)[: _N_RESAMPLES + 1]
    change, n_marked = estimate(changes, len(counts)), int(counts[:, 1:].any(axis=1).sum())
    margin = lowest = lack = None
    if change.low is not None:
        margin = float(np.nanmean(experts[1:]) - np.nanpercentile(experts[1:], 2.5))
        lowest = float(np.nanpercentile(changes[1:], 5))
    if n_marked < _FEWEST_MARKED:
        marked = phrases.count(n_marked, "patient")
        lack = f"the readers marked seizures in {marked}, and it takes {_FEWEST_MARKED}"
    elif counts.sum() < _FEWEST_SECONDS:
        lack = f"all the readers judged {phrases.duration(counts.sum())}, and it takes an hour"
    elif margin is None or margin > _WIDEST_MARGIN:
        lack = "the readers' own agreement is too uncertain to set a margin"
    if lack or margin is None or lowest is None:
        sentence = f"There is too little data to say whether it is as good as a reader: {lack}."
        return NonInferiority(None, change, lowest, margin, sentence)
    passes = lowest > -margin
    sentence = (
        f"It is {'' if passes else 'not shown to be '}as good as a reader: in a reader's place it "
        f"changes their kappa by {change.text('+.3f')}. The 5th percentile, {lowest:+.3f}, is "
        f"{'above' if passes else 'not above'} the margin of {-margin:.3f}."
    )
    return NonInferiority(passes, change, lowest, margin, sentence)
