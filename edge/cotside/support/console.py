"""Results go to standard output; warnings and errors to standard error, a line each."""

import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Literal, TypeAlias

import click

from cotside.support.errors import CotsideWarning, printable

Say: TypeAlias = Callable[[str], None]
_COLOURS = {"error": "red", "warning": "yellow"}


def say(text: str = "") -> None:
    click.echo(printable(text))


def inform(text: str) -> None:
    """For a command whose standard output is read by programs."""
    click.echo(printable(text), err=True)


def complain(level: Literal["error", "warning"], message: object) -> None:
    prefix = click.style(f"{level}:", fg=_COLOURS[level], bold=True)
    click.echo(f"{prefix} {printable(str(message))}", err=True)


@contextmanager
def plain_warnings() -> Iterator[None]:
    """Inside, each warning is one line."""
    with warnings.catch_warnings():
        warnings.simplefilter("default", CotsideWarning)
        warnings.showwarning = lambda message, *_, **__: complain("warning", message)
        yield


def show_facts(facts: Mapping[str, str]) -> None:
    show_table(list(facts.items()))


def show_table(rows: Sequence[Sequence[str]]) -> None:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        cells = (cell.ljust(width) for cell, width in zip(row, widths, strict=True))
        say(f"  {'  '.join(cells)}".rstrip())
