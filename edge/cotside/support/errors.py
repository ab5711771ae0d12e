"""What goes wrong, said in one line: the file, the cause and the remedy."""

import errno
import importlib.util
import re
import shlex
import sys
import traceback
import warnings
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from itertools import takewhile


class CotsideError(ValueError):
    """Input that cotside cannot use. The message names the cause and what to do."""


class CotsideWarning(UserWarning):
    """Input that cotside can use, with a doubt that the user should know of."""


class MisuseError(CotsideError):
    """Options that do not go together. A command shows its usage, and exits with status 2."""


def warn(message: object) -> None:
    """At the line of the program that called cotside."""
    frames = (
        each.f_globals.get("__name__", "") for each, _ in traceback.walk_stack(sys._getframe())
    )
    n_ours = len(
        list(takewhile(lambda module: module.startswith(("cotside", "functools")), frames))
    )
    warnings.warn(str(message), CotsideWarning, stacklevel=1 + n_ours)


@contextmanager
def about(subject: object) -> Iterator[None]:
    """Start the message of any error inside with the file that it is about."""
    try:
        yield
    except CotsideError as error:
        if str(error).startswith(f"{subject}: "):
            raise
        raise CotsideError(f"{subject}: {error}") from None
    except OSError as error:
        raise explain(error, subject) from error


def explain(error: OSError, subject: object) -> CotsideError:
    remedies = {errno.ENOSPC: "free some space", errno.EACCES: "check the permissions"}
    reason = error.strerror.lower() if error.strerror else str(error)
    return CotsideError(f"{subject}: {reason}; {remedies.get(error.errno or 0, 'check the path')}")


def printable(text: str) -> str:
    """Replace what would break a line or drive a terminal."""
    return "".join(character if character.isprintable() else "?" for character in text)


def quoted(text: str, limit: int = 40) -> str:
    """Text from a file, made fit for a message."""
    return f'"{printable(text[:limit])}{"…" if len(text) > limit else ""}"'


def flag(name: str, value: str) -> str:
    """As advice that can be pasted into a shell."""
    return f"{name} {shlex.quote(value)}" if re.search(r'["$`\\!]', value) else f'{name} "{value}"'


def check_option(name: str, value: object, allowed: Collection[object]) -> None:
    if value not in allowed:
        choices = ", ".join(str(choice) for choice in allowed)
        raise CotsideError(f"unknown {name} {quoted(str(value))}; choose from {choices}")


def check_range(name: str, value: float, low: float, high: float) -> None:
    if not low <= value <= high:
        raise CotsideError(f"{name} is {value}; it must be from {low:g} to {high:g}")


def require_extra(extra: str, *modules: str) -> None:
    missing = [module for module in modules if not _is_installed(module)]
    if missing:
        also = " (the train extra has it too, with PyTorch)" * (extra == "import")
        raise CotsideError(
            f"this needs {', '.join(missing)}; install the {extra} extra{also}: "
            f'pip install ".[{extra}]" in the cotside checkout'
        )


def _is_installed(module: str) -> bool:
    try:
        return importlib.util.find_spec(module) is not None
    except ImportError:
        return False
