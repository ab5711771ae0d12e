"""A review's life: serve the page until Ctrl-C, then export what was judged."""

import time
import webbrowser
from urllib.parse import quote

from cotside.labels.verdicts.staleness import REPORT_ONLY
from cotside.labels.verdicts.store import EXPORTS
from cotside.review.exports import export, summary_for
from cotside.review.recording_pool import RecordingPool
from cotside.support.console import complain, say
from cotside.support.errors import CotsideError
from cotside.support.stopping import stop_signals
from cotside.web.access import Access


def serve(pool: RecordingPool, access: Access, *, browser: bool) -> None:
    from cotside.review.routes import application
    from cotside.web.server import serving

    with stop_signals() as stop, serving(application(access, pool), access) as url:
        say(f"The review is at {url}")
        say(f"Each verdict is saved at once in {pool.store.path}. Press Ctrl-C to finish.")
        if browser:
            webbrowser.open(f"{url}?token={quote(access.token)}" if access.token else url)
        while not stop.is_set():  # Waiting on the event could deadlock with the handler.
            time.sleep(0.1)


def export_all(pool: RecordingPool, *, only_stale: bool) -> bool:
    """Whether it went well. One recording that fails does not stop the others.

    The terminal may be a blind reader's. Then it is told no result, and no report is touched.
    """
    is_well, stale, n_quiet = True, pool.store.stale(), 0
    is_quiet = pool.blinding.is_terminal_blind(was_served=only_stale)
    for key, listing in pool.listings.items():
        if only_stale and key not in stale:
            continue
        try:
            if listing.is_monitor:
                pool.open(key).take_in_bedside()
            has_steps = bool(pool.store.steps(key))
            if is_quiet or (has_steps and pool.blinding.hides(key, "")):
                if has_steps and not (only_stale and stale[key] == REPORT_ONLY):
                    export(pool.open(key), pool.stems[key], report=False)
                n_quiet += 1
            elif has_steps:
                say(f"{listing.name}: {summary_for(opened := pool.open(key))}")
                for path in export(opened, pool.stems[key]).values():
                    say(f"  {path}")
            else:
                say(f"{listing.name}: nobody has given a verdict, so there is nothing to export")
        except CotsideError as error:
            complain("error", error)
            is_well = False
    if n_quiet:
        say(f"Any verdicts are in {pool.store.folder / EXPORTS}. A blind review shows no result.")
    return is_well
