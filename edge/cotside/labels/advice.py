"""Telling the user which texts were not taken for seizures, and the flags that would take them."""

from collections import Counter
from collections.abc import Iterable, Sequence

from cotside.labels.marks import Mark
from cotside.labels.options import LabelOptions
from cotside.labels.words import (
    edge_of,
    hints_at_seizure,
    is_background,
    is_named,
    plain,
    seizure_meaning,
    subject_of,
)
from cotside.support import phrases
from cotside.support.errors import CotsideError, flag, quoted

_MOST_TEXTS = 30


def counted(texts: Iterable[str], most: int | None = _MOST_TEXTS) -> str:
    """Each text with its count, those that hint at a seizure first."""
    counts = sorted(Counter(texts).most_common(), key=lambda each: not hints_at_seizure(each[0]))
    return phrases.some_of([f"{quoted(t, 80) if t else 'blank'} ({n:,})" for t, n in counts], most)


def ignored_note(
    marks: Sequence[Mark],
    everywhere: Sequence[Mark],
    options: LabelOptions,
    most: int | None = _MOST_TEXTS,
) -> str | None:
    """About one recording's ``marks``. The advice keeps the seizures found ``everywhere``."""
    ignored = [mark for mark in marks if mark.is_ignored and not is_background(mark.text)]
    if not ignored:
        return None
    is_free = all(mark.is_ignored for mark in marks)
    opening = "taken as free of seizures; ignored" if is_free else "ignored, as no seizures"
    note = f"{opening}: {counted((mark.text for mark in ignored), most)}"
    doubtful = _likeliest([mark for mark in ignored if mark.meaning == "unknown"])
    if flags := _flags(doubtful, everywhere, options):
        note += f"; if seizures are marked by {_named(doubtful)}, pass {flags}"
    return note


def unclear(doubtful: Sequence[Mark], marks: Sequence[Mark], options: LabelOptions) -> CotsideError:
    """For texts that must not be guessed at, among all the ``marks`` of a file."""
    texts = dict.fromkeys(mark.text for mark in doubtful)
    if "" in texts:
        blank = next(mark for mark in doubtful if not mark.text)
        kept = " ".join(flag("--seizure-label", text) for text in _kept(marks, options))
        return CotsideError(
            f'{blank.place}: nothing says whether this is a seizure; write "seizure" or "bckg" '
            f"there{f', or leave out such rows with {kept}' if kept else ''}"
        )
    likeliest = _likeliest(doubtful)
    flags = _flags(likeliest, marks, options)
    if_so = f"pass {flags}" if flags else "give it a duration and name it with --seizure-label"
    if_not = phrases.some_of([flag("--other-label", text) for text in texts], _MOST_TEXTS, " ")
    others = [mark.text for mark in doubtful if mark not in likeliest]
    return CotsideError(
        f"{likeliest[0].place}: cannot tell whether seizures are marked by {_named(likeliest)}"
        + (f", or by {counted(others)}" if others else "")
        + f"; if so, {if_so}{', and likewise for each that does' if others else ''}; if not, "
        f"pass {if_not}"
    )


def check_labels_match(marks: Sequence[Mark], options: LabelOptions) -> None:
    """A label that matches nothing in all the data is a slip, and would erase every seizure."""
    texts = {mark.text for mark in marks}
    for name, labels, matches in (
        ("--seizure-label", options.seizure_labels, seizure_meaning),
        ("--seizure-start", options.start_labels, is_named),
        ("--seizure-end", options.end_labels, is_named),
    ):
        for label in labels:
            if not any(matches(text, [label]) for text in texts):
                found = counted(mark.text for mark in marks if mark.text)
                remedy = f"choose from {found}" if found else "they have no texts, so leave it out"
                if not (label.isascii() or all(map(str.isascii, texts))):
                    remedy += ", or if those look garbled, save the labels as UTF-8"
                raise CotsideError(f"{flag(name, label)} matches nothing in the labels; {remedy}")


def _likeliest(marks: Sequence[Mark]) -> list[Mark]:
    """The marks about one thing: that which sounds most like a seizure, or comes first."""
    marks = [mark for mark in marks if mark.text]
    if not marks:
        return []
    best = min(
        marks, key=lambda m: (not hints_at_seizure(m.text), not (m.lasts or edge_of(m.text)))
    )
    alike = [mark for mark in marks if subject_of(mark.text) == subject_of(best.text)]
    if _are_pairs(edged := [mark for mark in alike if edge_of(mark.text)]):
        return edged
    if best.lasts:
        return [m for m in alike if m.lasts and (subject_of(m.text) or m.text == best.text)]
    instants = [mark for mark in marks if not mark.lasts]
    return [best, *instants[instants.index(best) + 1 :][:1]]


def _are_pairs(marks: Sequence[Mark]) -> bool:
    return {edge_of(mark.text) for mark in marks} == {"start", "end"}


def _flags(wanted: Sequence[Mark], everywhere: Sequence[Mark], options: LabelOptions) -> str:
    """Empty if no flag would make seizures of the ``wanted`` marks."""
    if _are_pairs(wanted):
        named = [(f"--seizure-{edge_of(text)}", text) for text in _distinct(wanted)]
    elif wanted and wanted[0].lasts:
        texts = [*_distinct(wanted), *_kept(everywhere, options)]
        named = [("--seizure-label", text) for text in texts]
    elif len(wanted) == 2:
        named = [("--seizure-start", wanted[0].text), ("--seizure-end", wanted[1].text)]
    else:
        return ""
    return " ".join(flag(name, text) for name, text in named)


def _kept(marks: Sequence[Mark], options: LabelOptions) -> list[str]:
    """The labels that mean a seizure now, and would no longer once any other is named."""
    if options.seizure_labels:
        return list(options.seizure_labels)
    texts = {plain(text): text for text in (*options.elsewhere(), *(mark.text for mark in marks))}
    return [
        text
        for text in texts.values()
        if seizure_meaning(text, ()) and not is_named(text, options.other_labels)
    ]


def _distinct(marks: Iterable[Mark]) -> list[str]:
    return list({plain(mark.text): mark.text for mark in marks}.values())


def _named(marks: Sequence[Mark]) -> str:
    return " and ".join(map(quoted, _distinct(marks)[:2]))
