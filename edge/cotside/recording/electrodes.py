"""From the labels that devices write to electrodes and their references."""

import math
import re
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

TEN_TWENTY = frozenset("Fp1 Fp2 F7 F3 Fz F4 F8 T3 C3 Cz C4 T4 T5 P3 Pz P4 T6 O1 O2".split())
# Each row of the 10-10 system, and how far back it lies.
_ROWS = {"Fp": 0, "AF": 1, "F": 2, "FC": 3, "FT": 3, "C": 4, "T": 4, "CP": 5, "TP": 5, "P": 6}
_ROWS |= {"PO": 7, "O": 8}
_SCALP = {
    f"{row}{place}".upper(): f"{row}{place}" for row in _ROWS for place in ("z", *range(1, 11))
} | {"T7": "T3", "T8": "T4", "P7": "T5", "P8": "T6"}
POLYGRAPHY_WORDS = re.compile(
    r"ECG|EKG|RESP(IRATION|IRATORY)?|BREATH(ING)?|EFFORT|THO(R|RAX|RACIC)?|CHEST"
    r"|ABD(O|OM|OMEN|OMINAL)?|(AIR)?FLOW"
)
_NOT_EEG = re.compile(
    rf"{POLYGRAPHY_WORDS.pattern}|EMG|EOG|SPO2|SAO2|PULSE|HR|TEMP|PHOTIC|STATUS|TRIG(GER)?|STI(M)?"
    r"|EVENT|MARKER|DIG|DC"
)
COMMON_REFERENCE = "Ref"
_REFERENCES = r"REF\d?|AVG?|AVE|AVERAGE|C?AR|LE|RE|[AM][12]|A12|A1A2|M1M2|G[12]|GND|CMS|ORG"
_JOINED = re.compile(rf"(\w+?)\.* ?[\s_:/(] ?({_REFERENCES}|{'|'.join(_SCALP)})\)?")
_ALIASES = "T3 T7", "T7 T3", "T4 T8", "T8 T4", "T5 P7", "P7 T5", "T6 P8", "P8 T6"
_BOTH_NAMES = re.compile(
    "|".join(rf"\b{e[:2]} ?[\s_:/(=|,\\\[-] ?{e[3:]}(?![^\W_])[)\]]?" for e in _ALIASES)
)
_LINKED = re.compile(r"(?<=[\s_:/(-])[(\[]?([AM])1 ?[+&/,] ?[AM]?2(?:[)\]](?: ?/ ?2)?)?$")
_SITE = rf"[AM][12]|{'|'.join(_SCALP)}"
_MEAN = re.compile(rf"(?<=-) ?(?:AVG|0?\.5\*?)?[(\[]?({_SITE}) ?[+&] ?({_SITE})[)\]]?(?: ?/ ?2)?$")
_IN_WORDS = re.compile(r"(?<=-) ?(LINKED|COMMON|AV(?:G|ERAGE)?)\.? (EARS|MASTOIDS|REF(?:ERENCE)?)$")
_MODERN = {"T1": "FT9", "T2": "FT10", "T3": "T7", "T4": "T8", "T5": "P7", "T6": "P8"}


class Lead(NamedTuple):
    """What a signal measures: the voltage of ``electrode`` less that of ``reference``."""

    electrode: str
    reference: str

    def __str__(self) -> str:
        return self.electrode if self.reference == COMMON_REFERENCE else "-".join(self)


@lru_cache(maxsize=4096)
def parse_lead(label: str) -> Lead | None:
    """The lead that a label names, or None if it is no scalp electrode. Never by substring.

    Any word after a dash is a reference. After another mark it must be a known one, as in "C3_Ref".
    """
    text = re.sub(r"^EEG[\s_:-]*", "", re.sub("[–−]", "-", label.strip().upper()))
    text = _LINKED.sub(r"\g<1>1\g<1>2", _BOTH_NAMES.sub(lambda both: both[0][:2], text))
    text = _IN_WORDS.sub(r"\1\2", _MEAN.sub(lambda mean: "".join(sorted(mean.groups())), text))
    if joined := _JOINED.fullmatch(text):
        text = "-".join(joined.groups())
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


def against(label: str, reference: str) -> str:
    """The label of a signal whose reference is stated elsewhere. One in the label comes first."""
    lead, word = parse_lead(label), re.sub(r"[\W_]", "", reference, flags=re.ASCII)
    if not (lead and word and lead.reference == COMMON_REFERENCE):
        return label
    other = parse_lead(reference)
    is_scalp = other and other.reference == COMMON_REFERENCE
    return f"{lead.electrode}-{other if is_scalp else word}"


def distance(first: str, second: str) -> float:
    """Between two electrodes, in steps of the 10-10 grid."""
    return math.dist(_place(first), _place(second))


def side_of(electrode: str) -> int:
    """-1 on the left, 1 on the right, and 0 on the midline."""
    column = _place(electrode)[0]
    return (column > 0) - (column < 0)


def _place(electrode: str) -> tuple[int, int]:
    name = _MODERN.get(electrode, electrode)
    row = name.rstrip("z0123456789")
    number = int(name.removeprefix(row).replace("z", "0"))
    return (-1) ** number * math.ceil(number / 2), _ROWS[row]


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
