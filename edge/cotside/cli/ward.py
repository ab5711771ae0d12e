"""``cotside ward``."""

import json
import time
from contextlib import ExitStack

import click

from cotside.cli.options import access_flags
from cotside.support.console import inform, say
from cotside.support.errors import require_extra
from cotside.support.stopping import stop_signals


@click.command()
@click.argument("cots", nargs=-1, metavar="URL|FILE...")
@click.option(
    "--simulate", type=click.IntRange(1, 32), metavar="N", help="Show this many simulated cots."
)
@access_flags(8640)
def ward(
    cots: tuple[str, ...], simulate: int | None, port: int, host: str, token: str | None
) -> None:
    """Watch many monitors on one page, and acknowledge their alarms there.

    Give their addresses, or a table with the columns url, bed and token. A token that they all
    share goes in COTSIDE_COT_TOKEN.
    """
    if bool(cots) == bool(simulate):
        raise click.UsageError("give the cots' addresses or a table of them, or else --simulate")
    require_extra("live", "starlette", "uvicorn", "requests")
    from cotside.ward.cots import find_cots
    from cotside.ward.routes import Ward
    from cotside.web.access import Access
    from cotside.web.server import serving

    access = Access(host, port, token)
    with ExitStack() as stack:
        stop = stack.enter_context(stop_signals())
        if simulate:
            from cotside.ward.simulated import simulated_cots

            inform("These cots are simulated. They show the page, and say nothing of accuracy.")
        watched = Ward(
            stack.enter_context(simulated_cots(simulate)) if simulate else find_cots(cots)
        )
        for link in watched.links:
            link.start()
            stack.callback(link.close)
        url = stack.enter_context(serving(watched.application(access), access))
        inform(f"The page is at {url}")
        say(json.dumps({"type": "ready", "url": url, "cots": len(watched.links)}))
        while not stop.is_set():  # Waiting on the event could deadlock with the signal's handler.
            time.sleep(0.1)
