"""Slow work in the monitor's folder, for which no patient must go unwatched."""

import threading

from cotside.monitor.bedside import Bedside
from cotside.monitor.options import MonitorOptions
from cotside.monitor.storage.closing import reports_due, write_due_results
from cotside.support.errors import explain

_EVERY_S = 600


class Housekeeping:
    """It writes closed patients' reports and applies the retention, on a thread of its own."""

    def __init__(self, options: MonitorOptions, bedside: Bedside) -> None:
        self._options, self._bedside = options, bedside
        self._is_due, self._is_closing = threading.Event(), False
        self._thread = threading.Thread(target=self._run, name="housekeeping")
        self._thread.start()

    def wake(self) -> None:
        self._is_due.set()

    def close(self) -> None:
        """The reports that are due are still written."""
        self._is_closing = True
        self.wake()
        self._thread.join()

    def _run(self) -> None:
        while not self._is_closing:
            self._is_due.wait(_EVERY_S)
            self._is_due.clear()
            self._report()
            if self._options.retention:
                self._free_space()
        self._report()

    def _report(self) -> None:
        notices = self._bedside.notices
        for closed in reports_due(self._options.folder):
            notices.update("report", {})
            try:
                findings, paths = write_due_results(closed, report=self._options.report)
            except Exception as error:  # Nothing about the last patient may stop the next one's.
                failure = f"no report was written ({error}); try cotside report {closed}"
                notices.update("report", {"report": failure})
            else:
                said = {"summary": findings.summary, "files": sorted(map(str, paths))}
                self._bedside.announcer.say("closed", folder=str(closed), **said)

    def _free_space(self) -> None:
        folder = self._options.folder
        try:
            removed, warning = self._options.retention.apply(folder)
        except OSError as error:
            removed, warning = [], f"old files could not be removed ({explain(error, folder)})"
        if removed:
            self._bedside.announcer.say("removed", files=sorted(map(str, removed)))
        self._bedside.notices.update("retention", {"retention": warning} if warning else {})
