"""The monitor's life: one patient after another, in one folder and on one page."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing
from pathlib import Path

from cotside.model.bundle import locate_bundle, read_bundle
from cotside.model.loaded import LoadedModel, open_model
from cotside.monitor.bedside import Bedside, open_bedside
from cotside.monitor.options import MonitorOptions
from cotside.monitor.sources.source import Source
from cotside.monitor.stay import Stay
from cotside.monitor.storage.closing import is_requested, put_away, reports_due, write_due_results
from cotside.monitor.storage.log import Log, claimed
from cotside.monitor.storage.schema import LOG, MODEL
from cotside.support.console import inform
from cotside.support.errors import CotsideError


def run_monitor(options: MonitorOptions, open_source: Callable[[LoadedModel], Source]) -> None:
    folder, model = options.folder, _model(options)
    source = open_source(model)
    with ExitStack() as stack:
        stack.enter_context(claimed(folder))
        bedside = stack.enter_context(open_bedside(options))
        inform(f"The page is at {bedside.url}")
        # A long stay's report takes minutes, for which the next patient must not go unwatched.
        reporter = stack.enter_context(ThreadPoolExecutor(1, "report"))

        def close_if_asked() -> None:
            put_away(folder)
            reporter.submit(_report_closed, options, bedside)

        close_if_asked()
        while True:
            with closing(Log(folder)) as log, closing(source):
                Stay(options, bedside, model, source, log).run()
            is_last = bedside.stop.is_set() or not is_requested(folder)
            close_if_asked()
            if is_last:
                return
            model = _model(options)
            source = open_source(model)


def _model(options: MonitorOptions) -> LoadedModel:
    folder = options.folder
    carries_on = (folder / LOG).exists() and (folder / MODEL).exists() and not is_requested(folder)
    asked = str(options.model or "default")
    is_kept = carries_on and (
        options.model is None
        # After an upgrade, a bundled name means another model than the one that the folder holds.
        or (
            locate_bundle(asked) != Path(asked)
            and read_bundle(folder / MODEL).manifest.name == asked
        )
    )
    model = open_model(folder / MODEL if is_kept else options.model, options.backend, inform)
    if is_kept and model.fingerprint != read_bundle(locate_bundle(asked)).fingerprint:
        inform(
            f"{folder} carries on with the model that it was begun with ({model.fingerprint}), "
            f"which is not today's {asked}. To change the model, choose another --out."
        )
    if reason := model.offline:
        raise CotsideError(
            f"{model.path}: {model.method} cannot run live, as {reason}; use cotside detect"
        )
    return model


def _report_closed(options: MonitorOptions, bedside: Bedside) -> None:
    for closed in reports_due(options.folder):
        bedside.notices.update("report", {})
        try:
            findings, paths = write_due_results(closed, report=options.report)
        except Exception as error:  # Nothing about the last patient may stop the next one's watch.
            failure = f"no report was written ({error}); try cotside report {closed}"
            bedside.notices.update("report", {"report": failure})
        else:
            files = sorted(map(str, paths))
            bedside.announcer.say(
                "closed", folder=str(closed), summary=findings.summary, files=files
            )
