"""``cotside review``."""

from collections.abc import Sequence
from contextlib import closing
from functools import partial
from pathlib import Path

import click

from cotside.cli.options import PATH, access_flags, ecg_resp_flag, join_flag, reading_flags
from cotside.recording.options import ReadOptions
from cotside.support.console import complain
from cotside.support.errors import require_extra

_DEFAULT_OUT = Path("cotside-review")


@click.command()
@click.argument("paths", metavar="FILE|DIR...", nargs=-1, required=True, type=PATH)
@click.option(
    "--out",
    type=PATH,
    metavar="DIR",
    help=f"The folder for the verdicts. By default a monitor's own, or else {_DEFAULT_OUT}.",
)
@click.option("--reader", metavar="NAME", default="", help="By default the page asks.")
@click.option("--blind", is_flag=True, help="Hide the model and the other readers' verdicts.")
@click.option("--export", is_flag=True, help="Write the verdicts' files, and serve no page.")
@click.option("--no-browser", is_flag=True, help="Only print the page's address.")
@access_flags(8643)
@click.option("--model", metavar="M", help="A .cotside bundle. By default, the review's own.")
@click.option("--threshold", type=click.FloatRange(0.001, 1), help="Replaces the model's.")
@join_flag
@reading_flags
@ecg_resp_flag
def review(
    paths: Sequence[Path],
    out: Path | None,
    reader: str,
    blind: bool,
    export: bool,
    no_browser: bool,
    port: int,
    host: str,
    token: str | None,
    model: str | None,
    threshold: float | None,
    join: bool,
    reading: ReadOptions,
) -> None:
    """Read the EEG in a browser, and judge the model's events.

    Give recordings, folders of them, a monitor's folder, or an earlier review's folder. The
    verdicts are labels that train and evaluate read.
    """
    require_extra("review", "starlette", "uvicorn")
    from cotside.cli.enrolling import enrolled, reviews_among
    from cotside.labels.verdicts.steps import reader_name
    from cotside.labels.verdicts.store import VerdictStore
    from cotside.monitor.storage.kept import is_monitor_folder
    from cotside.review.exports import note_old_exports
    from cotside.review.model_choice import chosen_model, keep_choice
    from cotside.review.recording_pool import PoolOptions, RecordingPool
    from cotside.review.running import export_all, serve
    from cotside.web.access import Access

    monitors = [path for path in paths if is_monitor_folder(path)]
    if monitors and (model or threshold or reading != ReadOptions()):
        raise click.UsageError("a monitor's folder is shown as it was read, with its own model")
    has_own = len(paths) == 1 and (monitors or VerdictStore(paths[0]).exists())
    store = VerdictStore(out or (paths[0] if has_own else _DEFAULT_OUT))
    access, reader = Access(host, port, token), reader and reader_name(reader)
    is_old = store.is_of_first_version()
    stores = [store, *reviews_among(paths)]
    loaded, choice = chosen_model(stores, model, threshold, reading.ecg_resp)
    listings, failures = enrolled(paths, store, reading, join)
    if not listings:
        raise click.exceptions.Exit(1)
    if is_old:
        note_old_exports(store)
    if not all(each.is_monitor for each in listings):
        keep_choice(store, loaded, choice, partial(complain, "warning"))
    options = PoolOptions(choice.threshold, choice.ecg_resp, blind, reader)
    with closing(RecordingPool(store, listings, loaded, options, failures)) as pool:
        if not export:
            serve(pool, access, browser=not no_browser)
        if not export_all(pool, only_stale=not export) or failures:
            raise click.exceptions.Exit(1)
