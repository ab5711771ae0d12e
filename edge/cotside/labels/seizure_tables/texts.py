"""What the words in a table say of each row.

A column headed "type" or the like says what a row is. Any other, such as "comment", does so only
where its words are understood. One that could say it, in words that are not, is asked about.
"""

import re
from collections.abc import Sequence

from cotside.labels.advice import counted
from cotside.labels.options import LabelOptions
from cotside.labels.seizure_tables.columns import Columns
from cotside.labels.words import (
    OF_SEIZURE,
    Meaning,
    bare,
    hints_at_seizure,
    is_background,
    is_foreign_seizure,
    meaning_of,
    mentions_seizure,
)
from cotside.support.errors import CotsideError, quoted
from cotside.support.read_table import Row

BLANKS = ("", "n/a", "na", "nan", "null", "none", "-", "#n/a")
_YES, _NO = ("yes", "y", "true", "x", "1.0"), ("no", "n", "false", "0", "0.0")
_TWO_VALUES = {*_YES, *_NO, "1"}


class RowTexts:
    """``rows`` are those that have times."""

    def __init__(self, columns: Columns, rows: Sequence[Row], options: LabelOptions) -> None:
        self._columns, self._rows, self._options = columns, rows, options
        remarks = [column for column in columns.remarks if any(self._texts(column))]
        says_yes_or_no = any(self._verdict(row) in _YES + _NO for row in rows)
        telling = [column for column in remarks if self._tells(column, says_yes_or_no)]
        self._deciding = [*columns.kinds, *telling]
        self._unused = [column for column in remarks if column not in telling]
        found = {self._first_understood(row) for row in rows}
        self._has_seizures = any(meaning in OF_SEIZURE for _, meaning in found)
        others = {meaning for text, meaning in found if text and meaning not in OF_SEIZURE}
        is_foreign = any(is_foreign_seizure(text) for text, _ in found)
        is_mixed = bool(others) and (self._has_seizures or is_foreign or "other" in others)
        self._is_headed = is_headed = any(
            mentions_seizure(columns.header[k]) for k in columns.roles.values()
        )
        # Whether a row is a seizure unless it says otherwise, as in a plain list of times.
        is_list = not (columns.kinds or (telling and options.seizure_labels))
        self._presumes_remarked = is_list and (is_headed or not is_mixed)
        names_seizures = self._has_seizures or is_foreign
        self._presumes_blank = self._presumes_remarked or (is_list and not names_seizures)
        self._disputes = self._find_disputes()

    def check_presumption(self, *, is_named: bool, are_epochs: bool) -> None:
        """Every row is a seizure only if a heading or the file's name says so, or nothing could say
        otherwise. Rows that follow each other without a pause are epochs, and no list of seizures.
        """
        if self._deciding or self._is_headed or self._options.seizure_labels:
            return
        if is_named and not are_epochs:
            return
        if_all = 'if all are seizures, head the column of their starts "seizure start"'
        for column in self._unused:
            if are_epochs or self._could_tell(column):
                heading = self._columns.heading(column)
                texts = counted(filter(None, self._texts(column)), 8)
                raise CotsideError(
                    f"cannot tell which rows are seizures; the column {heading} has {texts}; "
                    f"name each text that is one with --seizure-label, or {if_all}"
                )
        if are_epochs and not is_named:
            raise CotsideError(
                "its rows follow each other like epochs, and nothing says which are seizures; "
                f'add a column "seizure" with 1 or 0, or {if_all}'
            )

    @property
    def notes(self) -> list[str]:
        notes = self._disputes[:1]
        for column in self._unused:
            heading = self._columns.heading(column)
            texts = counted(filter(None, self._texts(column)), 8)
            note = f"the column {heading} was not used: {texts}"
            if not self._deciding and "verdict" not in self._columns.roles:
                note += (
                    "; every row was taken for a seizure, so if only some are, name their text "
                    "with --seizure-label"
                )
            notes.append(note)
        found = map(self._first_understood, self._rows)
        unknown = counted(text for text, meaning in found if text and meaning == "unknown")
        if unknown and self._presumes_remarked:
            notes.append(f"taken for seizures, as the headings speak of seizures: {unknown}")
        return notes

    def read(self, row: Row) -> tuple[str, Meaning]:
        """The text that decides what a row is, and its meaning."""
        text, meaning = self._first_understood(row)
        verdict = self._verdict(row)
        if verdict in _NO:
            return f"{self._columns.header[self._columns.roles['verdict']]}: {verdict}", "other"
        # A column headed "Seizure" either numbers the rows or says yes and no.
        is_clear = verdict in _YES or verdict.lstrip("#").isdecimal()
        if "verdict" in self._columns.roles and not self._columns.kinds and not is_clear:
            raise CotsideError(f"{quoted(verdict)} is neither yes nor no; write one of those")
        if meaning == "unknown" and (self._presumes_remarked if text else self._presumes_blank):
            return text, "seizure"
        return text, meaning

    def is_unclear(self, text: str) -> bool:
        """Whether a text of unknown meaning must be asked about, and not just listed."""
        if self._options.seizure_labels:
            return False
        has_words = self._has_seizures or self._options.start_labels
        return not text or hints_at_seizure(text) or not has_words

    def _could_tell(self, column: int) -> bool:
        texts = {text.casefold() for text in self._texts(column)} - {""}
        if self._columns.sorts_rows(column) or (len(texts) > 1 and texts <= _TWO_VALUES):
            return True
        if self._columns.is_trait(column) or self._columns.is_remark(column):
            return False
        return texts <= _TWO_VALUES or any(c.isalpha() for text in texts for c in text)

    def _find_disputes(self) -> list[str]:
        """Rows that one column calls a seizure, and another not.

        A column headed "type" outranks the rest, and any outranks a comment. Between equals, such
        as a column for each expert, there is no choosing.
        """
        disputes, columns = [], self._columns
        for row in self._rows if self._deciding[1:] else ():
            said = [(k, *found) for k in self._deciding if (found := self._says(row, k))]
            for column, text, is_seizure in said[1:]:
                first, first_text, is_first_seizure = said[0]
                if is_seizure == is_first_seizure:
                    continue
                dispute = (
                    f"line {row.line}: the column {columns.heading(first)} has "
                    f"{quoted(first_text)}, but {columns.heading(column)} has {quoted(text)}"
                )
                if not (first in columns.kinds or any(map(columns.is_remark, (first, column)))):
                    raise CotsideError(
                        f'{dispute}; keep one, or give each expert rows, with a column "reader"'
                    )
                disputes.append(f"{dispute}; in such rows the first was used")
        return disputes

    def _says(self, row: Row, column: int) -> tuple[str, bool] | None:
        """A cell's text, and whether that means a seizure. None if it is not understood."""
        meaning = meaning_of(text := self._text(row, column), self._options)
        is_clear = meaning != "unknown" or text.casefold() in _NO
        return (text, meaning in OF_SEIZURE) if is_clear else None

    def _tells(self, column: int, says_yes_or_no: bool) -> bool:
        """Whether a column of remarks has a say in what the rows are."""
        texts = set(self._texts(column)) - {""}
        meanings = {text: meaning_of(text, self._options) for text in texts}
        is_named = self._options.seizure_labels or self._options.start_labels
        if any(meaning in OF_SEIZURE for meaning in meanings.values()):
            return bool(is_named) or not says_yes_or_no
        if self._columns.kinds or says_yes_or_no:
            return False
        if self._options.seizure_labels:
            has_words = any(character.isalpha() for text in texts for character in text)
            return has_words and not self._columns.is_trait(column)
        foreign = set(filter(is_foreign_seizure, texts))
        denials = (text for text in texts if meanings[text] == "other" and not is_background(text))
        return any(denials) or "bckg" in texts or bool(foreign and texts - foreign)

    def _first_understood(self, row: Row) -> tuple[str, Meaning]:
        texts = [text for column in self._deciding if (text := self._text(row, column))]
        for text in texts:
            if (meaning := meaning_of(text, self._options)) != "unknown":
                return text, meaning
        return min(texts, key=lambda text: not hints_at_seizure(text), default=""), "unknown"

    def _texts(self, column: int) -> list[str]:
        return [self._text(row, column) for row in self._rows]

    def _text(self, row: Row, column: int) -> str:
        text = bare(row.cell(column))
        is_kind_none = column in self._columns.kinds and text.casefold() == "none"
        return "" if text.casefold() in BLANKS and not is_kind_none else text

    def _verdict(self, row: Row) -> str:
        text = row.cell(self._columns.roles.get("verdict")).casefold()
        if padded := re.fullmatch(r"0*([01])([.,]0+)?", text):
            return f"{padded[1]}.0" if padded[2] else padded[1]
        return "" if text in BLANKS else text
