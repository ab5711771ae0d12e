"""``cotside download``."""

from pathlib import Path

import click

from cotside.cli.options import PATH
from cotside.support.console import say
from cotside.support.errors import require_extra
from cotside_trainer.download.data_sets import DATA_SETS, ZENODO


@click.command()
@click.argument("name", type=click.Choice(list(DATA_SETS)))
@click.argument("folder", metavar="DIR", type=PATH)
@click.option("--mirror", default=ZENODO, metavar="URL", help=f"Replaces {ZENODO}.")
def download(name: str, folder: Path, mirror: str) -> None:
    """Download a public data set of labelled EEG, and check every file.

    helsinki is 112 hours from 79 newborns, and takes 4.3 GB. The same command carries on after an
    interruption, and mends a damaged file.
    """
    require_extra("train", "requests")
    from cotside_trainer.download.fetching import fetch_data_set

    fetch_data_set(DATA_SETS[name], folder, mirror, say)
    say(f"Next: cotside evaluate {folder} --model default --out scores")
