"""The whole monitor inside a user's own program, which feeds it."""

import atexit
import os
import threading
from collections.abc import Mapping, Sequence
from pathlib import Path
from types import TracebackType
from typing import TYPE_CHECKING, Any

import msgspec
from numpy.typing import ArrayLike

from cotside.monitor.sources.feed import Feed
from cotside.monitor.sources.source import LONGEST_CHUNK_S
from cotside.recording.options import ReadOptions
from cotside.recording.recording import exact_rate
from cotside.recording.sources import check_names, check_samples
from cotside.support.errors import CotsideError, check_range, require_extra
from cotside.support.stopping import Stop

if TYPE_CHECKING:
    from cotside.monitor.options import MonitorOptions
    from cotside.monitor.running import Running


class Monitor:
    """What ``cotside monitor`` does, for EEG that you push: its log, its alarms and its page.

    It is watching when the constructor returns. Use it in a ``with`` block: leaving that by an
    error, or ending the program without ``close``, raises the ``stopped`` alarm.

    Args:
        out: The folder for the log. A log that is there is carried on.
        sfreq: The sampling rate in hertz.
        ch_names: The label of each row of a chunk.
        name: Names the files of the results. A log is carried on only under the same name.

    The other arguments are the flags of ``cotside monitor``. ``port=0`` takes any free port.
    """

    def __init__(
        self,
        out: str | os.PathLike[str],
        sfreq: float,
        ch_names: Sequence[str],
        *,
        name: str = "eeg",
        bed: str | None = None,
        model: str | os.PathLike[str] | None = None,
        threshold: float | None = None,
        backend: str = "auto",
        montage: str | None = None,
        channel_map: Mapping[str, str] | None = None,
        mains: int | None = None,
        port: int = 8642,
        host: str = "127.0.0.1",
        token: str | None = None,
        notify: str | None = None,
        on_alarm: str | None = None,
        record: bool = False,
        report: bool = True,
    ) -> None:
        require_extra("live", "starlette", "uvicorn", "prometheus_client", "requests")
        from cotside.monitor.delivery.command import parse_command
        from cotside.monitor.options import MonitorOptions
        from cotside.web.access import Access

        check_range("the port", port, 0, 65535)
        check_range("the threshold", 1 if threshold is None else threshold, 1e-6, 1)
        self._sfreq, self._ch_names = exact_rate(sfreq), check_names(ch_names)
        options = MonitorOptions(
            folder=Path(out),
            name=name,
            access=Access(host, port, token or os.environ.get("COTSIDE_TOKEN")),
            reading=ReadOptions(montage, None, channel_map or {}, mains),
            bed=bed,
            model=None if model is None else os.fspath(model),
            backend=backend,
            threshold=threshold,
            record=record,
            on_alarm=() if on_alarm is None else parse_command(on_alarm),
            notify=notify,
            report=report,
            prints=False,
        )
        self._stop, self._ready = Stop(), threading.Event()
        self._failure: Exception | None = None
        self._thread = threading.Thread(target=self._run, args=(options,), daemon=True)
        self._thread.start()
        self._wait_until_ready()
        atexit.register(self._abandon)

    def __enter__(self) -> "Monitor":
        return self

    def __exit__(
        self, kind: type[BaseException] | None, *_: BaseException | TracebackType | None
    ) -> None:
        if kind and not issubclass(kind, KeyboardInterrupt):
            self._stop.cause = "the program that feeds it has failed"
        self.close()

    @property
    def url(self) -> str:
        """The address of the page."""
        return self._running.url

    def push(self, chunk: ArrayLike) -> None:
        """Take the next ``(len(ch_names), n_times)`` samples in µV. Mark lost samples with NaN.

        It returns at once, unless half a minute of EEG is already waiting for the detector.
        """
        samples, step = (
            check_samples(chunk, len(self._ch_names)),
            int(LONGEST_CHUNK_S * self._sfreq),
        )
        for start in range(0, samples.shape[1], step):
            while not self._feed.offer(samples[:, start : start + step]):
                self._check()

    def status(self) -> dict[str, Any]:
        """What ``GET /status`` gives: the state, its reason, and the open alarms."""
        from cotside.monitor.web.views import status_view

        status = self._running.bedside.status
        return dict(msgspec.json.decode(msgspec.json.encode(status_view(status, status.present))))

    def new_patient(self) -> None:
        """Close the log, and start another. All that has been pushed is the last patient's."""
        self._check()
        self._ready.clear()
        self._running.logs.ask()
        self._wait_until_ready()

    def close(self) -> None:
        """Score what has been pushed, write the results into the folder, and stop."""
        atexit.unregister(self._abandon)
        self._stop.set()
        self._thread.join()
        failure, self._failure = self._failure, None
        if failure:
            raise failure

    def _abandon(self) -> None:
        self._stop.cause = "the program that feeds it has ended"
        self.close()

    def _wait_until_ready(self) -> None:
        while not self._ready.wait(0.05):
            self._check()

    def _check(self) -> None:
        if not self._thread.is_alive():
            self.close()
            raise CotsideError("this monitor has stopped; make a new one")

    def _run(self, options: "MonitorOptions") -> None:
        from cotside.monitor.running import run_monitor

        def open_feed(reading: ReadOptions) -> Feed:
            self._feed = Feed(options.name, self._sfreq, self._ch_names, reading)
            return self._feed

        def on_ready(running: "Running") -> None:
            self._running = running
            self._ready.set()

        try:
            run_monitor(options, open_feed, self._stop, on_ready)
        except Exception as error:  # The next call raises it in the user's thread.
            self._failure = error
