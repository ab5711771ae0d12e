"""Which words mean a seizure. Words that might, or might not, are never guessed at."""

import re
import unicodedata
from collections.abc import Sequence
from contextlib import suppress
from functools import lru_cache
from itertools import product
from typing import Literal, TypeAlias

from cotside.labels.options import LabelOptions
from cotside.support.errors import printable

Meaning: TypeAlias = Literal["seizure", "start", "end", "edge", "other", "unknown"]
OF_SEIZURE = ("seizure", "start", "end", "edge")  # An edge starts one, or ends the one under way.

_ON_EEG = "(?:(?:electrographic|electroclinical|eeg|epileptic|neonatal) )?"
_TUH_TYPES = "(?:fn|gn|sp|cp|ab|tn|cn|tc|at|my)sz"
_SEIZURE = rf"{_ON_EEG}(?:seizures?|seiz|sz|ictal|{_TUH_TYPES})(?: ?\d+)?"
_EDGES: dict[Meaning, str] = {
    "start": "(?:starts?|onset|begins?|on|beginn|anfang|d[eé]but|inicio|inizio)",
    "end": "(?:ends?|offset|stops?|off|ende|einde|fine?)",
}
_NO_SEIZURE = re.compile(
    r"bckg|(?:\w+ ){0,3}arte?i?fa[ck]te?s?|inter ?ictal|eyes (?:open|opened|closed)"
    rf"|(?:nappy|diaper) change|(?:no|non|not|not a) ?{_SEIZURE}"
)
_CODE_PAGES = "cp1250 cp1251 cp1253 cp1254 cp1255 cp1256 cp1257 cp932 gbk cp949 cp950".split()
_DENIAL = re.compile(r"(?:no|non|not)(?: |seiz|sz|ictal)|inter ?ictal")
_DOUBT = re.compile(
    r"\b(?:no|not|none|free|false|like|mimic|arte?i?fa[ck]te?s?|possible|probable|maybe"
    r"|suspect(?:ed)?|unsure|uncertain|rejected)\b"
)
_BACKGROUND = re.compile("bckg|background|normal|baseline|none")
_MENTION = re.compile(r"seiz|\bsz(?![a-z])|\bnesz|\bictal|convuls|status epilep", re.IGNORECASE)
_ABROAD = "(?:krampf)?anf[aä]lle?|aanval|crises?|crisis?|kohtaus|napad|fits?"
_HINT = re.compile(
    rf"\b(?:{_ABROAD})\b|anf[aä]ll|epilep|tonic|clonic|spasm|subclinical", re.IGNORECASE
)


@lru_cache(maxsize=4096)
def meaning_of(text: str, options: LabelOptions) -> Meaning:
    """The user's words come first."""
    if is_named(text, options.other_labels):
        return "other"
    starts, ends = is_named(text, options.start_labels), is_named(text, options.end_labels)
    if starts or ends:
        return "edge" if starts and ends else "start" if starts else "end"
    if meaning := seizure_meaning(text, options.seizure_labels):
        return meaning
    return "other" if rules_out_seizure(text) or is_background(text) else "unknown"


def seizure_meaning(text: str, labels: Sequence[str]) -> Meaning | None:
    """By ``labels`` or, with none, by the usual words."""
    seizure = f"(?:{'|'.join(map(re.escape, _spellings(tuple(labels))))})" if labels else _SEIZURE
    words = plain(text)
    if re.fullmatch(seizure, words):
        return "seizure"
    for meaning, edge in _EDGES.items():
        after = rf"{seizure}s?(?: ?\d+)? ?{_ON_EEG}{edge}(?: ?\d+)?"
        if re.fullmatch(rf"{after}|{_ON_EEG}{edge} (?:of |de )?{seizure}(?: ?\d+)?", words):
            return meaning
    is_szcore = not labels and re.fullmatch(r"sz[_-][\w-]+", bare(text).casefold())
    return "seizure" if is_szcore and not _DOUBT.search(words) else None


def is_named(text: str, labels: Sequence[str]) -> bool:
    """A label without a number also names the texts that count: "fit 1", "fit 2"."""
    return not _spellings(tuple(labels)).isdisjoint((plain(text), _unnumbered(text) or None))


@lru_cache(maxsize=256)
def _spellings(labels: tuple[str, ...]) -> frozenset[str]:
    """Also as each looks in a file of another code page, which is read as a Western one."""
    found = set(labels)
    for label, page, read_as in product(labels, _CODE_PAGES, ("cp1252", "latin-1")):
        for form in {label, label.lower(), label.upper(), label.capitalize()}:
            with suppress(UnicodeEncodeError):
                found.add(form.encode(page).decode(read_as, errors="replace"))
    return frozenset(map(plain, found))


def edge_of(text: str) -> Meaning | None:
    """Whether one of its words says that something starts or ends."""
    words = plain(text).split()
    edges = _EDGES.items()
    return next((name for name, edge in edges if any(re.fullmatch(edge, w) for w in words)), None)


def subject_of(text: str) -> str:
    """What it speaks of, without numbers and the words for a start or an end."""
    return " ".join(word for word in _unnumbered(text).split() if not edge_of(word))


def rules_out_seizure(text: str) -> bool:
    words = plain(text)
    is_denial = bool(_DENIAL.match(words))
    return bool(_NO_SEIZURE.fullmatch(words)) and (is_denial or not hints_at_seizure(text))


def is_background(text: str) -> bool:
    return bool(_BACKGROUND.fullmatch(plain(text)))


def mentions_seizure(text: str) -> bool:
    return bool(_MENTION.search(text))


def hints_at_seizure(text: str) -> bool:
    """It mentions one, names a kind of one, or may be the word in another language."""
    return mentions_seizure(text) or bool(_HINT.search(text))


def is_foreign_seizure(text: str) -> bool:
    return bool(re.fullmatch(_ABROAD, subject_of(text)))


def bare(text: str) -> str:
    """On one line, and without the channel that viewers append after ``@@``."""
    return printable(" ".join(text.partition("@@")[0].split()))


def plain(text: str) -> str:
    folded = unicodedata.normalize("NFKC", bare(text)).casefold()
    return " ".join(re.split(r"[\s_#:-]+", folded)).strip(" .")


def _unnumbered(text: str) -> str:
    return " ".join(re.sub(r"\d+", " ", plain(text)).split())
