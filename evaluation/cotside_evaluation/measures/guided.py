"""What cannot be measured on a review in which a model chose what was read."""

from collections.abc import Sequence

from cotside.support import phrases
from cotside_trainer.data.cases import Case

# Each of these counts the seizures that were missed.
UNMEASURABLE = (
    *("auroc", "auroc_per_patient", "auprc", "equal_error_accuracy", "mcc", "cohens_kappa"),
    *("sensitivity", "good_detection_rate", "szcore_sensitivity", "szcore_f1"),
    *("burden_error", "burden_bias", "burden_concordance", "npv"),
    *("patient_sensitivity", "patient_specificity", "patient_kappa"),
)
REASON = "nobody looked for the seizures that the model missed"


def is_guided(case: Case) -> bool:
    return bool(case.review and case.review.panel.is_guided)


def guided_warnings(cases: Sequence[Case]) -> list[str]:
    names = [case.name for case in cases if is_guided(case)]
    if not names:
        return []
    return [
        f"THIS CANNOT MEASURE SENSITIVITY: in {phrases.some_of(names, 5)}, the readers judged what "
        "a model proposed and did not read the rest, so the seizures that it missed have no label. "
        "Rates of false alarms count only the time that was read, and come out too high. "
        "Read whole recordings, or read with cotside review --blind"
    ]
