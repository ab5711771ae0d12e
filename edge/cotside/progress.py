"""Progress bars, shown only on a terminal and only for work that lasts."""

from typing import NoReturn

from tqdm import tqdm

from cotside.errors import printable


def progress_bar(label: str, total: float, *, show: bool = True) -> "tqdm[NoReturn]":
    return tqdm(
        desc=printable(label),
        total=total,
        disable=None if show else True,
        delay=0.5,
        leave=False,
        bar_format="{desc} {percentage:3.0f}%|{bar}| {remaining} left{postfix}",
    )
