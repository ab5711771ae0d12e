"""A monitor that a test moves second by second, in a world with its own clocks, disk and LSL.

No socket is opened: the LSL here is a stand-in.
"""

import errno
import json
import sqlite3
import time
from contextlib import closing
from functools import cache
from itertools import count
from types import SimpleNamespace

import numpy as np

from cotside.model.loaded import open_model
from cotside.monitor import downtime, model_choice
from cotside.monitor.announcer import Announcer
from cotside.monitor.bedside import Bedside
from cotside.monitor.delivery.outbox import Outbox
from cotside.monitor.metrics import Metrics
from cotside.monitor.notices import Notices
from cotside.monitor.options import MonitorOptions
from cotside.monitor.patient_session import PatientSession
from cotside.monitor.sources import live, lsl, lsl_finder
from cotside.monitor.status import Status
from cotside.monitor.storage import closing as closing_files
from cotside.monitor.storage import schema
from cotside.monitor.storage.patients import PatientLogs
from cotside.monitor.watchdog import Watchdog
from cotside.monitor.web import views
from cotside.support.errors import explain
from cotside.web.access import Access

SFREQ, NAMES = 64, ("F3", "C3", "P3", "F4", "C4", "P4")
_open_once = cache(lambda name, backend: open_model(name, backend, lambda _: None))


class LostError(RuntimeError):
    pass


class Amplifier:
    """An LSL sender of noise, which is a seizure to the loud model when it is large."""

    def __init__(self, world, source_id="amp"):
        self.world, self.number, self._source_id = world, next(world.numbers), source_id
        self.began = self._made_until = world.now
        self.size_uv, self.dead, self.is_stalled, self.loses_half = 10, (), False, False
        self.inlets, self._unsent, self._rng = [], [], np.random.default_rng(self.number)
        world.amplifiers.append(self)

    name, hostname = staticmethod(lambda: "cot"), staticmethod(lambda: "trolley")

    def uid(self):
        return f"uid-{self.number}"

    def source_id(self):
        return self._source_id

    def created_at(self):
        return self.began

    def as_xml(self):
        channels = "".join(
            f"<channel><label>{name}</label><unit>uV</unit></channel>" for name in NAMES
        )
        return (
            f"<info><name>cot</name><source_id>{self._source_id}</source_id>"
            f"<channel_count>{len(NAMES)}</channel_count><nominal_srate>{SFREQ}</nominal_srate>"
            f"<desc><channels>{channels}</channels></desc></info>"
        )

    def stop(self):
        self.world.amplifiers.remove(self)

    def send(self):
        n_times = round((self.world.now - self._made_until) * SFREQ)
        stamps = self._made_until + np.arange(1, n_times + 1) / SFREQ
        samples = self._rng.normal(0, self.size_uv, (n_times, len(NAMES)))
        samples[:, [NAMES.index(name) for name in self.dead]] = 0
        self._made_until = self.world.now
        kept = slice(n_times // 2 * self.loses_half, None)
        self._unsent += zip(samples[kept], stamps[kept], strict=True)
        if not self.is_stalled:
            for inlet in self.inlets:
                inlet.waiting += self._unsent
            self._unsent = []


class Inlet:
    channel_count, value_type = len(NAMES), np.float64

    def __init__(self, amplifier, longest_s, recover):
        self._amplifier, self._most, self.waiting = amplifier, longest_s * SFREQ, []

    def info(self, _):
        return self._amplifier

    def time_correction(self, _):
        return 0

    def open_stream(self, _=None):
        if self not in self._amplifier.inlets:
            self._amplifier.inlets = [*self._amplifier.inlets[-1:], self]

    def pull_chunk(self, _, most, out):
        world = self._amplifier.world
        if self._amplifier not in world.amplifiers:
            raise LostError
        self.open_stream()
        self.waiting = self.waiting[-self._most :]
        taken, self.waiting = self.waiting[:most], self.waiting[most:]
        for row, (sample, _) in enumerate(taken):
            out[row] = sample
        if taken:
            world.on_pull(self._amplifier)
        return None, [stamp for _, stamp in taken]


class World:
    def __init__(self, patch):
        self.now, self.clock_error_s, self.booted, self.is_disk_full = 1000.0, 0, 0.0, False
        self.amplifiers, self.numbers, self.on_pull = [], count(1), lambda amplifier: None
        pylsl = SimpleNamespace(
            util=SimpleNamespace(LostError=LostError, TimeoutError=TimeoutError),
            resolve_streams=lambda _: list(self.amplifiers),
            ContinuousResolver=lambda **_: SimpleNamespace(results=lambda: list(self.amplifiers)),
            StreamInlet=Inlet,
            local_clock=lambda: self.now,
        )
        for module in (lsl, lsl_finder):
            patch.setattr(module, "import_pylsl", lambda: pylsl)
        patch.setattr(lsl.LslSource, "start", live.LiveSource.start)
        patch.setattr(live, "LONGEST_WAIT_S", 0)
        patch.setattr(time, "monotonic", lambda: self.now)
        patch.setattr(time, "time", lambda: 1.8e9 + self.now + self.clock_error_s)
        patch.setattr(downtime, "boot_id", lambda: str(self.booted))
        patch.setattr(downtime, "uptime_s", lambda: self.now - self.booted)
        patch.setattr(model_choice, "open_model", self._open_model)
        no_room = explain(OSError(errno.ENOSPC, "No space left on device"), "disk")
        for owner, name, error in (
            (schema, "bring_up_to_date", sqlite3.OperationalError("database or disk is full")),
            (closing_files, "staged", no_room),
        ):
            patch.setattr(owner, name, self._needing_room(getattr(owner, name), error))
        connect = sqlite3.connect
        patch.setattr(sqlite3, "connect", lambda *a, **k: connect(*a, factory=_Unsynced, **k))

    def wait(self, seconds):
        self.now += seconds
        for amplifier in self.amplifiers:
            amplifier.send()

    def _needing_room(self, function, error):
        def guarded(*arguments):
            if self.is_disk_full:
                raise error
            return function(*arguments)

        return guarded

    @staticmethod
    def _open_model(name, backend, tell):
        is_held = name and name.endswith(schema.MODEL)
        return open_model(name, backend, lambda _: None) if is_held else _open_once(name, backend)


class _Unsynced(sqlite3.Connection):
    """No power fails here, so nothing need wait for the disk."""

    def __init__(self, *arguments, **options):
        super().__init__(*arguments, **options)
        self.execute("PRAGMA synchronous = OFF")

    def executescript(self, script):
        return super().executescript(script.replace("synchronous = FULL", "synchronous = OFF"))


class Cot:
    """``told`` has every line that a --notify server would have been sent."""

    def __init__(self, world, folder, model, source=lambda r: lsl.LslSource("cot", r), **options):
        self._source = source
        self.world, self.folder, self.told = world, folder, []
        self._options = {"model": model and str(model)} | options
        self.start()

    def start(self, **changes):
        options = MonitorOptions(
            self.folder, "cot", Access("127.0.0.1", 0), **self._options | changes
        )
        self.status, outbox = Status("cot", options.bed), Outbox(self.folder, ())
        outbox.add = lambda change, key, line: self.told.append(json.loads(line) | {"key": key})
        with closing(Announcer("cot", options.bed, outbox, None, prints=False)) as announcer:
            notices = Notices(self.status, announcer)
        watchdog = Watchdog(self.status, notices, outbox, [], options.remind_s)
        self._bedside = Bedside(self.status, Metrics(self.status), announcer, notices, watchdog)
        self.options, self.logs = options, PatientLogs(self.folder, lambda: None)
        self._admit()

    def run(self, seconds):
        """Returns the state after each second."""
        states = []
        for _ in range(seconds):
            self.world.wait(1)
            if self.session.detection:
                self.session.source.look()
            self.session.step()
            while self.session.detection and self.session.source.backlog._pieces:
                self.session.step()
            self._bedside.watchdog.look()
            states.append(self.state)
        return states

    def stop(self, cause=None):
        self.session.end(cause)
        self.logs.close()

    def kill(self):
        self.logs.close()

    def new_patient(self):
        self.logs.ask()
        self.session.end(None, is_leaving=True)
        self.session.discharge()
        self._admit()

    def acknowledge(self):
        return self.alarms.acknowledge([alarm.id for alarm in self.alarms.open])

    def changes(self, kind):
        return [line["state"] for line in self.told if line["kind"] == kind]

    @property
    def alarms(self):
        return self.session.patient.alarms

    @property
    def state(self):
        return self.status.condition.state

    @property
    def view(self):
        return views.state_view(self.status, self.status.present)

    def _admit(self):
        self.session = PatientSession(self.options, self._bedside, self.logs, self._source)
        self.session.step()
        if self.session.detection:
            self.session.source.look()
