"""A review's life: serve the page until Ctrl-C, then export what was judged."""

import time
import webbrowser
from collections.abc import Iterable
from urllib.parse import quote

from cotside.review.desk import Desk
from cotside.review.exports import export, summary_for
from cotside.support.console import complain, say
from cotside.support.errors import CotsideError
from cotside.support.stopping import stop_signals
from cotside.web.access import Access


def serve(desk: Desk, access: Access, *, browser: bool) -> None:
    from cotside.review.routes import application
    from cotside.web.server import serving

    with stop_signals() as stop, serving(application(access, desk), access) as url:
        desk.open(next(iter(desk.listings)))
        say(f"The review is at {url}")
        say(f"Each verdict is saved at once in {desk.store.path}. Press Ctrl-C to finish.")
        if browser:
            webbrowser.open(f"{url}?token={quote(access.token)}" if access.token else url)
        while not stop.is_set():  # Waiting on the event could deadlock with the handler.
            time.sleep(0.1)


def export_all(desk: Desk, fingerprints: Iterable[str]) -> bool:
    """Whether it went well. One recording that fails does not stop the others."""
    is_well = True
    for fingerprint in fingerprints:
        listing = desk.listings[fingerprint]
        try:
            if listing.is_monitor:
                desk.open(fingerprint).take_in_bedside()
            if not desk.store.steps(fingerprint):
                say(f"{listing.name}: nobody has given a verdict, so there is nothing to export")
                continue
            opened = desk.open(fingerprint)
            say(f"{listing.name}: {summary_for(opened)}")
            for path in export(
                opened, desk.stems[fingerprint], report=not desk.options.is_blind
            ).values():
                say(f"  {path}")
        except CotsideError as error:
            complain("error", error)
            is_well = False
    return is_well
