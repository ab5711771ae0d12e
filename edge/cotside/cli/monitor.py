"""``cotside monitor``."""

import math
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from cotside.cli.options import PATH, access_flags, ecg_resp_flag, model_flags, reading_flags
from cotside.recording.options import ReadOptions
from cotside.support.errors import require_extra
from cotside.support.files import name_of
from cotside.support.stopping import stop_signals

if TYPE_CHECKING:
    from cotside.monitor.sources.source import Source

_ABOVE_ZERO = click.FloatRange(0, min_open=True)


@click.command()
@click.option("--replay", type=PATH, metavar="FILE", help="Play a recording.")
@click.option(
    "--speed", type=click.FloatRange(1), metavar="X", help="Of a replay; inf is flat out."
)
@click.option("--hold", is_flag=True, help="Keep the page up when a replay has ended.")
@click.option("--lsl", metavar="NAME", help="Follow the Lab Streaming Layer stream of this name.")
@click.option(
    "--follow",
    type=PATH,
    metavar="FILE|DIR",
    help="Follow an EDF or BDF file as it is written, or a folder of segments.",
)
@click.option(
    "--flush",
    type=click.FloatRange(0, 3600, min_open=True),
    metavar="SECONDS",
    help="The longest that followed files go without new EEG.  [default: 60]",
)
@click.option("--out", type=PATH, required=True, metavar="DIR", help="The folder for the log.")
@click.option("--bed", metavar="NAME", help="Names the cot on its page, lines, metrics and report.")
@access_flags(8642)
@click.option(
    "--burden",
    type=click.FloatRange(0, 60, min_open=True),
    default=10,
    show_default=True,
    metavar="MINUTES",
    help="Alarm at this much seizure in the last hour.",
)
@click.option("--markers", metavar="NAME", help="Also send alarms as an LSL marker stream.")
@click.option(
    "--on-alarm", metavar="COMMAND", help="Run this at each alarm, with its JSON on standard input."
)
@click.option(
    "--notify",
    metavar="URL",
    help="Post each change of an alarm here. A secret goes in COTSIDE_NOTIFY_SECRET.",
)
@click.option(
    "--remind",
    type=click.FloatRange(1),
    default=300,
    show_default=True,
    metavar="SECONDS",
    help="Send an alarm again if nobody has acknowledged it for this long.",
)
@click.option("--test-alarm", is_flag=True, help="Raise a test alarm at the start.")
@click.option("--record", is_flag=True, help="Keep the raw EEG, as hourly EDF files in DIR/eeg.")
@click.option(
    "--keep-days", type=_ABOVE_ZERO, metavar="N", help="Remove older raw EEG and closed patients."
)
@click.option(
    "--keep-gb", type=_ABOVE_ZERO, metavar="N", help="Remove the oldest of them above this size."
)
@click.option("--no-report", is_flag=True, help="At the end, write the tables alone.")
@model_flags
@reading_flags
@ecg_resp_flag
def monitor(
    replay: Path | None,
    speed: float | None,
    lsl: str | None,
    follow: Path | None,
    flush: float | None,
    out: Path,
    port: int,
    host: str,
    token: str | None,
    burden: float,
    on_alarm: str | None,
    remind: float,
    keep_days: float | None,
    keep_gb: float | None,
    no_report: bool,
    **options: Any,
) -> None:
    """Watch live EEG: alarms, a page for the bedside, and a log that survives a crash.

    Alarms are also printed, as JSON lines. Started again on the same DIR, it carries on, with
    another --model or --threshold if one is given. For a new patient, use the page's button or
    cotside new-patient.
    """
    if sum(map(bool, (replay, lsl, follow))) != 1:
        raise click.UsageError("give one of --replay, --lsl and --follow")
    if not replay and (speed or options["hold"]):
        raise click.UsageError("--speed and --hold go with --replay")
    if flush and not follow:
        raise click.UsageError("--flush goes with --follow")
    if any(math.isnan(each or 0) for each in (burden, speed, flush, remind, keep_days, keep_gb)):
        raise click.UsageError("--speed, --burden and the other amounts must be numbers")
    if follow and follow.resolve() == out.resolve():
        raise click.UsageError("--out must not be the followed folder, which is never written to")
    require_extra("live", "starlette", "uvicorn", "prometheus_client", "requests")
    from cotside.monitor.delivery.command import parse_command
    from cotside.monitor.options import MonitorOptions
    from cotside.monitor.running import run_monitor
    from cotside.monitor.sources.follow.source import FollowSource
    from cotside.monitor.sources.lsl import LslSource
    from cotside.monitor.sources.replay import Replay
    from cotside.monitor.storage.retention import Retention
    from cotside.web.access import Access

    def open_source(reading: ReadOptions) -> "Source":
        if follow:
            return FollowSource(follow, reading, flush or 60)
        return Replay(replay, reading, speed or 1) if replay else LslSource(lsl or "", reading)

    asked = MonitorOptions(
        folder=out,
        name=lsl or name_of(replay or follow or Path()),
        access=Access(host, port, token),
        burden_minutes=burden,
        on_alarm=() if on_alarm is None else parse_command(on_alarm),
        remind_s=remind,
        retention=Retention(keep_days, keep_gb),
        report=not no_report,
        **options,
    )
    with stop_signals() as stop:
        run_monitor(asked, open_source, stop)
