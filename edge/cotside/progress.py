"""Progress bars, shown only on a terminal and only for work that lasts."""

from collections.abc import Iterable, Iterator
from typing import NoReturn, TypeVar

from tqdm import tqdm

from cotside.errors import printable

Item = TypeVar("Item")


def progress_bar(label: str, total: float, *, show: bool = True) -> "tqdm[NoReturn]":
    return tqdm(
        desc=printable(label),
        total=total,
        disable=None if show else True,
        delay=0.5,
        leave=False,
        bar_format="{desc} {percentage:3.0f}%|{bar}| {remaining} left{postfix}",
    )


def tracked(items: Iterable[Item], label: str, total: int, *, show: bool = True) -> Iterator[Item]:
    with progress_bar(label, total, show=show) as bar:
        for item in items:
            yield item
            bar.update()
