"""The parts of the monitor that stay when the patient changes."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass
from functools import partial

from cotside.monitor.announcer import Announcer
from cotside.monitor.delivery.command import run_command
from cotside.monitor.delivery.courier import Courier
from cotside.monitor.delivery.outbox import COMMAND, NOTIFY, Outbox
from cotside.monitor.metrics import Metrics
from cotside.monitor.notices import Notices
from cotside.monitor.options import MonitorOptions
from cotside.monitor.status import Status
from cotside.monitor.watchdog import Watchdog

Send = Callable[[str], str | None]


@dataclass(frozen=True)
class Bedside:
    status: Status
    metrics: Metrics
    announcer: Announcer
    notices: Notices
    watchdog: Watchdog


def routes_of(options: MonitorOptions) -> dict[str, Send]:
    routes: dict[str, Send] = {}
    if options.on_alarm:
        routes[COMMAND] = partial(run_command, options.on_alarm)
    if options.notify is not None:
        from cotside.monitor.delivery.notify import Notifier

        routes[NOTIFY] = Notifier(options.notify)
    return routes


@contextmanager
def open_bedside(options: MonitorOptions, routes: dict[str, Send]) -> Iterator[Bedside]:
    """On the way out, the couriers get their last chance, and any failure is still announced."""
    status, outbox = Status(options.name, options.bed), Outbox(options.folder, routes.keys())
    announcer = Announcer(options.name, options.bed, outbox, options.markers, prints=options.prints)
    with closing(announcer), ExitStack() as stack:
        couriers = [Courier(outbox, route, send) for route, send in routes.items()]
        metrics, notices = Metrics(status, couriers), Notices(status, announcer)
        announcer.on_raised = lambda kind: metrics.alarms.labels(kind).inc()
        watchdog = Watchdog(status, notices, outbox, couriers, options.remind_s)
        stack.callback(watchdog.look)
        for courier in couriers:
            stack.callback(courier.close)
        yield Bedside(status, metrics, announcer, notices, watchdog)
