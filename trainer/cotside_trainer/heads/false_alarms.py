"""The rate of false alarms, an hour, for which a threshold is set."""

from contextlib import suppress

from cotside.support.errors import CotsideError, quoted

FALSE_ALARMS_AN_HOUR = 0.5
_FEWEST_ALARMS = 3  # A rate that allows fewer in the hours at hand cannot be told from chance.


def alarm_rate(value: str | float) -> float:
    with suppress(ValueError):
        if 0 < float(value) <= 60:
            return float(value)
    raise CotsideError(f"--false-alarms is {quoted(str(value))}; give a number over 0 and up to 60")


def hours_needed(rate: float) -> float:
    return _FEWEST_ALARMS / rate
