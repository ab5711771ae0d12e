"""From the labels that devices write to electrodes and their references."""

import re
from collections.abc import Sequence
from typing import NamedTuple

TEN_TWENTY = frozenset("Fp1 Fp2 F7 F3 Fz F4 F8 T3 C3 Cz C4 T4 T5 P3 Pz P4 T6 O1 O2".split())
_ROWS = ("Fp", "AF", "F", "FC", "FT", "C", "T", "CP", "TP", "P", "PO", "O")
_SCALP = {
    f"{row}{place}".upper(): f"{row}{place}" for row in _ROWS for place in ("z", *range(1, 11))
} | {"T7": "T3", "T8": "T4", "P7": "T5", "P8": "T6"}
_NOT_EEG = re.compile(
    r"ECG|EKG|EMG|EOG|RESP|EFFORT|FLOW|SPO2|SAO2|PULSE|HR|TEMP|PHOTIC|STATUS|TRIG(GER)?|STI(M)?"
    r"|EVENT|MARKER|DIG|DC"
)
COMMON_REFERENCE = "Ref"


class Lead(NamedTuple):
    """What a signal measures: the voltage of ``electrode`` less that of ``reference``."""

    electrode: str
    reference: str

    def __str__(self) -> str:
        return self.electrode if self.reference == COMMON_REFERENCE else "-".join(self)


def parse_lead(label: str) -> Lead | None:
    """The lead that a label names, or None if it is no scalp electrode. Never by substring."""
    text = re.sub(r"^EEG[\s_:-]*", "", label.strip().upper())
    parts = [part.strip(" .") for part in text.split("-")]
    if len(parts) > 1 and re.fullmatch(r"[0-9]", parts[-1]):  # MNE numbers duplicate labels.
        parts.pop()
    if len(parts) > 2 or parts[0] not in _SCALP:
        return None
    reference = parts[1] if len(parts) == 2 else ""
    if not re.fullmatch(r"\w*", reference, re.ASCII):
        return None
    if reference in ("", "REF"):
        return Lead(_SCALP[parts[0]], COMMON_REFERENCE)
    return Lead(_SCALP[parts[0]], _SCALP.get(reference, reference))


def could_be_eeg(label: str) -> bool:
    """Whether a label is neither a dummy nor the name of another kind of signal."""
    words = re.findall(r"SPO2|SAO2|[^\W\d_]+|\d+", label.upper())
    return bool(words) and not any(_NOT_EEG.fullmatch(word) for word in words)


def close_no_loop(labels: Sequence[str]) -> list[bool]:
    """False for each channel that joins two electrodes which earlier ones already link.

    Such a channel is the sum of the others around its loop, and adds nothing to them.
    """
    groups: dict[str, set[str]] = {}
    is_new = []
    for lead in map(parse_lead, labels):
        first, second = (groups.get(end, {end}) for end in lead) if lead else ({""}, set())
        is_new.append(not first & second)
        groups |= dict.fromkeys(first | second, first | second)
    return is_new
