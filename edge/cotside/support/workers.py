"""What runs jobs, here or on a cluster.

A job leaves its result in a file that appears whole, and can be repeated without harm. That is all
it takes to survive a lost worker or an interrupted run.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

Job: TypeAlias = Callable[[], Any]


@dataclass(frozen=True)
class Workers:
    """Takes a label for the progress bar and some jobs, and gives their results in order."""

    run: Callable[[str, Sequence[Job]], list[Any]]
    n_cores: int

    def __call__(self, label: str, jobs: Sequence[Job]) -> list[Any]:
        return self.run(label, jobs) if jobs else []
