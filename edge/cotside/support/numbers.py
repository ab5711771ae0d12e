"""Numbers that a program or a flag gives, checked before anything rests on them."""

import math
from contextlib import suppress
from typing import Any

from cotside.support.errors import CotsideError, quoted


def number(name: str, value: Any) -> float:
    with suppress(TypeError, ValueError):
        if math.isfinite(float(value)):
            return float(value)
    raise CotsideError(f"{name} is {quoted(str(value))}; give a number")


def whole_number(name: str, value: Any, least: int, most: float = math.inf) -> int:
    with suppress(TypeError, ValueError):
        if float(value).is_integer() and least <= float(value) <= most:
            return int(float(value))
    span = f"from {least} up" if math.isinf(most) else f"from {least} to {most}"
    raise CotsideError(f"{name} is {quoted(str(value))}; give a whole number {span}")
