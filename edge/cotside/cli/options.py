"""Flags that several commands share."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import wraps
from pathlib import Path
from typing import Any, TypeAlias

import click

from cotside.labels.options import DECIMALS, SHARED_RULES, TIMES, LabelOptions
from cotside.model.backends import BACKENDS
from cotside.recording.chains import MONTAGE_CHOICES
from cotside.recording.options import ReadOptions
from cotside.support.errors import CotsideError, quoted
from cotside.support.read_table import read_pairs

PATH = click.Path(path_type=Path, readable=False)
Command: TypeAlias = Callable[..., None]


def with_options(command: Command, *options: Callable[[Command], Command]) -> Command:
    for option in reversed(options):
        command = option(command)
    return command


def backend_flags(command: Command) -> Command:
    return with_options(
        command,
        click.option(
            "--model", metavar="M", help="A .cotside bundle, or a name from cotside models."
        ),
        click.option(
            "--backend",
            type=click.Choice(BACKENDS),
            default="auto",
            show_default=True,
            help="Where the network runs.",
        ),
    )


def access_flags(port: int) -> Callable[[Command], Command]:
    """Where a page is served."""
    options = (
        click.option(
            "--port", type=click.IntRange(0, 65535), default=port, show_default=True, metavar="N"
        ),
        click.option(
            "--host", default="127.0.0.1", show_default=True, help="Any other needs a token."
        ),
        click.option("--token", envvar="COTSIDE_TOKEN", help="Better given in COTSIDE_TOKEN."),
    )
    return lambda command: with_options(command, *options)


def ecg_resp_flag(command: Command) -> Command:
    """Goes below ``reading_flags``, and changes its ``reading``."""

    @wraps(command)
    def gather(reading: ReadOptions, no_ecg_resp: bool, **others: Any) -> None:
        command(reading=replace(reading, ecg_resp=False) if no_ecg_resp else reading, **others)

    text = "Do not let the ECG or the respiration explain a rhythm away."
    return click.option("--no-ecg-resp", is_flag=True, help=text)(gather)


def join_flag(command: Command) -> Command:
    text = "Read the files as one recording: consecutive ones, or one for each channel. "
    return click.option(
        "--join", is_flag=True, help=f"{text}Each subfolder is one, or else the folder."
    )(command)


def model_flags(command: Command) -> Command:
    threshold = click.option(
        "--threshold", type=click.FloatRange(0, 1, min_open=True), help="Replaces the model's."
    )
    return with_options(command, backend_flags, threshold)


def reading_flags(command: Command) -> Command:
    """Give the command ``reading: ReadOptions``."""

    @wraps(command)
    def gather(
        montage: str | None,
        unit: str | None,
        channel_map: Sequence[str],
        mains: str | None,
        **others: Any,
    ) -> None:
        mains_hz = int(mains) if mains else None
        command(reading=ReadOptions(montage, unit, _channel_map(channel_map), mains_hz), **others)

    return with_options(
        gather,
        click.option(
            "--montage",
            type=click.Choice(MONTAGE_CHOICES),
            metavar="NAME",
            help=f"One of {', '.join(MONTAGE_CHOICES)}. By default the electrodes present decide.",
        ),
        click.option("--unit", metavar="UNIT", help="uV, mV, V or nV, if the header does not say."),
        click.option(
            "--channel-map",
            multiple=True,
            metavar="MAP",
            help='Electrodes for unknown labels: "Ch1=C3,Ch2=P3", or a table with the columns '
            "label and electrode.",
        ),
        click.option("--mains", type=click.Choice(["50", "60"]), help="By default, either."),
    )


def label_flags(command: Command) -> Command:
    """Give the command ``labelling: LabelOptions``."""

    @wraps(command)
    def gather(
        rule: str,
        keep_disputed: bool | None,
        seizure_label: tuple[str, ...],
        seizure_start: tuple[str, ...],
        seizure_end: tuple[str, ...],
        other_label: tuple[str, ...],
        times: str,
        decimal: str,
        **others: Any,
    ) -> None:
        keep = rule.casefold() != "unanimous" if keep_disputed is None else keep_disputed
        labelling = LabelOptions(
            rule, keep, seizure_label, times, decimal, seizure_start, seizure_end, other_label
        )
        command(labelling=labelling, **others)

    return with_options(
        gather,
        click.option(
            "--rule",
            metavar="unanimous|majority|any|READER",
            default=SHARED_RULES[0],
            show_default=True,
            help="Which experts must mark a second for it to be seizure.",
        ),
        click.option(
            "--keep-disputed/--drop-disputed",
            default=None,
            help="Whether seconds on which the experts differ follow the rule or are left out. "
            "By default only the unanimous rule leaves them out.",
        ),
        click.option(
            "--seizure-label",
            multiple=True,
            metavar="TEXT",
            help="A label that means seizure; repeat for several. Others are then not seizures.",
        ),
        *(
            click.option(name, multiple=True, metavar="TEXT", help=f"A label that {what}.")
            for name, what in (
                ("--seizure-start", "marks the start of a seizure"),
                ("--seizure-end", "marks the end of a seizure"),
                ("--other-label", "sounds like a seizure and is none"),
            )
        ),
        click.option(
            "--times",
            type=click.Choice(TIMES),
            default=TIMES[0],
            help="Whether h:mm:ss in labels is the time of day or the time from the start.",
        ),
        click.option(
            "--decimal",
            type=click.Choice(DECIMALS),
            default=DECIMALS[0],
            help="The decimal mark in labels, where 1,234 could mean two things.",
        ),
    )


def _channel_map(entries: Sequence[str]) -> dict[str, str]:
    names: dict[str, str] = {}
    for entry in entries:
        if "=" not in entry or Path(entry[:255]).is_file():
            names |= read_pairs(Path(entry), ("label", "from"), ("electrode", "to", "name"))
            continue
        for pair in filter(str.strip, entry.split(",")):
            label, equals, name = pair.rpartition("=")
            if not equals:
                raise CotsideError(f'--channel-map has {quoted(pair)}; write it as "LABEL=C3"')
            names[label.strip()] = name.strip()
    return names
