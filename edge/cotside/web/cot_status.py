"""The JSON of ``GET /status``. Fields are only ever added, unless the version changes."""

import msgspec

FORMAT_VERSION = 1


class AlarmStatus(msgspec.Struct, kw_only=True):
    id: int
    kind: str
    message: str
    second: int
    at: str
    is_active: bool
    is_acknowledged: bool
    is_past: bool


class LeadStatus(msgspec.Struct):
    name: str
    fault: str | None


class ModelStatus(msgspec.Struct):
    name: str
    fingerprint: str
    threshold: float


class CotStatus(msgspec.Struct, kw_only=True):
    format_version: int = FORMAT_VERSION
    bed: str | None
    patient: str
    state: str
    reason: str
    alarms: list[AlarmStatus]
    warnings: dict[str, str]
    quiet_s: int = 0
    second: int | None = None
    eeg_age_s: float | None = None
    probability: float | None = None
    burden_minutes: float | None = None
    leads: list[LeadStatus] = []
    electrodes: list[str] = []
    model: ModelStatus | None = None
    is_replay: bool = False
    is_simulated: bool = False
