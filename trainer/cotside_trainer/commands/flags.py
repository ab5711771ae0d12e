"""Flags that train, evaluate and import share."""

import re

import click

from cotside.cli.options import PATH, Command, with_options
from cotside.conditioning.settings import FILLS
from cotside.model.wiring import POOLS
from cotside_trainer.catalogue import METHODS, PERSONAL, takers_of
from cotside_trainer.method.method import PRESETS
from cotside_trainer.methods.own.presets import OWN
from cotside_trainer.recipes.enriched.method import RECIPES

METHOD_NAMES = f"METHOD is one of {', '.join(METHODS)}; or {OWN.name}, a torch.nn.Module."


class TakesBand(click.Command):
    """``--band`` has one value if it is a name and two if it is edges, which click cannot say."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        for at in reversed([at for at, word in enumerate(args[:-2]) if word == "--band"]):
            if all(re.fullmatch(r"-?[\d.]+(e-?\d+)?", word) for word in args[at + 1 : at + 3]):
                args[at + 1 : at + 3] = [" ".join(args[at + 1 : at + 3])]
        return super().parse_args(ctx, args)


def network_flags(command: Command, pool: str = "max", other_bands: str = "") -> Command:
    """What a user's network reads and gives. The command must be a ``TakesBand``."""
    return with_options(
        command,
        click.option("--sfreq", type=float, metavar="HZ", help="The rate that your network reads."),
        click.option(
            "--channels",
            metavar="each|any|A,B,…",
            help="It reads one channel at a time, all that are usable, or just those named.",
        ),
        click.option(
            "--band",
            metavar="LOW HIGH",
            help="A causal band-pass for it, or none. By default, from 0.5 Hz to 30 Hz or to 7/16 "
            f"of --sfreq.{other_bands}",
        ),
        click.option(
            "--sos", type=PATH, metavar="FILE", help="Its own filter, as second-order sections."
        ),
        click.option("--sos-sfreq", type=float, metavar="HZ", help="The rate of that filter."),
        click.option("--clip", type=float, metavar="UV", help="Clip its input at ± this."),
        click.option("--scale", type=float, metavar="K", help="Then multiply the µV by this."),
        click.option(
            "--output",
            metavar="KIND",
            help="What it gives: logit (by default), probability, or for classes softmax:N or "
            "logits:N, where N is the column of seizure.",
        ),
        click.option(
            "--pool",
            type=click.Choice(POOLS),
            help=f"How the scores of each channel become one; by default {pool}.",
        ),
        click.option(
            "--fill",
            type=click.Choice(FILLS),
            help="What stands in for a named channel that is missing or faulty. By default, "
            "nothing is scored without it.",
        ),
    )


def training_flags(command: Command) -> Command:
    own = [(m, name, flag) for m in (OWN, *METHODS.values()) for name, flag in m.flags.items()]
    bands = "".join(
        f" For {method.name}, one of {', '.join(flag.choices)}: {flag.help}"
        for method, name, flag in own
        if name == "band"
    )
    return with_options(
        command,
        click.option(
            "--preset",
            type=click.Choice(PRESETS),
            default=PRESETS[0],
            show_default=True,
            help="paper is the full recipe; quick is a short trial; bedside is a smaller network "
            "at a lower rate, for the methods of Li et al.",
        ),
        click.option(
            "--recipe",
            type=click.Choice(RECIPES),
            help="How a network learns: from its labels alone, as in its paper, or with simulated "
            "seizures and artefacts too, as the bundled models did. By default, supervised.",
        ),
        click.option("--window", type=int, metavar="S", help="Seconds; a method has its own."),
        lambda below: network_flags(below, "soft", bands),
        *(
            click.option(
                f"--{name.replace('_', '-')}",
                type=click.Choice(flag.choices) if flag.choices else str,
                metavar=flag.metavar,
                help=f"For {takers_of(method, name).removeprefix('the method ')}: {flag.help}",
            )
            for method, name, flag in own
            if name != "band"
        ),
        click.option(
            "--across-patients", is_flag=True, help=f"For {PERSONAL}: one model for everyone."
        ),
        click.option("--join", is_flag=True, help="Read each subfolder's files as one recording."),
        click.option("--seed", type=click.IntRange(0, 2**32 - 1), default=0, metavar="N"),
        click.option("--estimate", is_flag=True, help="Say the time and disk it needs, and stop."),
    )
