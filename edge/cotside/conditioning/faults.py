"""Why a second of a channel is unusable. Monitors' logs store the numbers."""

from enum import IntEnum

MAINS_HZ = (50, 60)


class Fault(IntEnum):
    """Why a second is unusable. Where several apply, the highest is reported."""

    NONE = 0
    DISCONNECTED = 1
    AMPLITUDE = 2
    MAINS = 3
    FLAT = 4
    SATURATED = 5
    MISSING = 6
    DEGENERATE = 7  # Set by the detector, when the model finds nothing it can fit.
    NOT_FINITE = 8  # Set by the detector too. A network gives this only if it or its backend fails.
    IDLE = 9  # The channel is sound, but its fixed montage lacks another.
    SHORTED = 10
    FROZEN = 11
    TONE = 12
    MAINS_ONLY = 13

    @property
    def description(self) -> str:
        return _DESCRIPTIONS[self]


_DESCRIPTIONS = {
    Fault.NONE: "usable",
    Fault.DISCONNECTED: "disconnected (noise only)",
    Fault.AMPLITUDE: "absurd amplitude",
    Fault.MAINS: "swamped by mains",
    Fault.FLAT: "flat",
    Fault.SATURATED: "saturated",
    Fault.MISSING: "no data",
    Fault.DEGENERATE: "not a signal that the model can read",
    Fault.NOT_FINITE: "the network's output was not a finite number",
    Fault.IDLE: "not scored for want of another channel",
    Fault.SHORTED: "shorted by a gel bridge",
    Fault.FROZEN: "frozen, the same samples again and again",
    Fault.TONE: "a test tone only, as in an impedance check",
    Fault.MAINS_ONLY: "mains only, as from a lead in the air",
}
