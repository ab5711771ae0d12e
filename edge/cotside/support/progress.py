"""Progress bars, shown only on a terminal and only for work that lasts."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager, nullcontext
from contextvars import ContextVar
from typing import TYPE_CHECKING, NoReturn, TypeVar

from cotside.support.console import Say, say
from cotside.support.errors import printable

if TYPE_CHECKING:
    from tqdm import tqdm

Item = TypeVar("Item")
_SHOWN = ContextVar("progress bars are shown", default=True)


@contextmanager
def quiet_progress() -> Iterator[None]:
    """No bars inside: for parallel jobs, whose bars would overwrite each other."""
    token = _SHOWN.set(False)
    try:
        yield
    finally:
        _SHOWN.reset(token)


def progress_bar(label: str, total: float, *, show: bool = True) -> "tqdm[NoReturn]":
    from tqdm import tqdm  # A monitor draws no bar, and a ward's cots each count their memory.

    return tqdm(
        desc=printable(label),
        total=total,
        disable=None if show and _SHOWN.get() else True,
        delay=0.5,
        leave=False,
        bar_format="{desc} {percentage:3.0f}%|{bar}| {remaining} left{postfix}",
    )


def tracked(items: Iterable[Item], label: str, total: int, *, show: bool = True) -> Iterator[Item]:
    with progress_bar(label, total, show=show) as bar:
        for item in items:
            yield item
            bar.update()


@contextmanager
def narration(is_wanted: bool) -> Iterator[Say]:
    """What a long call says its progress with. Unless that is wanted, there are no bars either."""
    with nullcontext() if is_wanted else quiet_progress():
        yield say if is_wanted else lambda _: None
