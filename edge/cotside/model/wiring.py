"""How windows go into a user's network, and what comes out. Bundles and runs store it."""

import re
from dataclasses import dataclass

from cotside.support.errors import CotsideError, check_option, check_range, quoted
from cotside.support.identity import identity

POOLS = ("max", "mean", "soft")
MAX_BATCH_SIZE = 4096


@dataclass(frozen=True)
class Wiring:
    """A network that ``is_by_channel`` reads each one alone, and their scores are pooled.

    ``axes`` are those of its input: n for the batch, c for channels, t for time, and 1 for an axis
    of length one. It has a ``batch_size`` only if it takes no other.
    """

    is_by_channel: bool
    pool: str = "max"
    clip_uv: float | None = None
    scale: float = 1.0
    output: str = "logit"
    axes: str = "nct"
    batch_size: int | None = None

    def __post_init__(self) -> None:
        check_option("--pool", self.pool, POOLS)
        check_range("--scale", abs(self.scale), 1e-12, 1e12)
        if self.clip_uv is not None:
            check_range("--clip", self.clip_uv, 0.001, 1e6)
        if self.batch_size is not None:
            check_range("the graph's batch size", self.batch_size, 1, MAX_BATCH_SIZE)
        if not re.fullmatch(r"logit|probability|(softmax|logits):[0-9]{1,4}", self.output):
            raise CotsideError(
                f"--output is {quoted(self.output)}; give logit, probability, softmax:N or "
                "logits:N, where N is the column of seizure, from 0"
            )
        check_option("order of axes", self.axes.replace("1", ""), ("nct", "ntc", "nt"))

    @property
    def identity(self) -> str:
        return identity(self, "Wiring", "is_by_channel pool clip_uv scale output axes batch_size")

    @property
    def gives_probability(self) -> bool:
        return not self.output.startswith("logit")

    @property
    def has_time_first(self) -> bool:
        return self.axes.find("c") > self.axes.find("t")

    @property
    def column(self) -> int | None:
        """That of seizure, if the output has one for each class."""
        return int(number) if (number := self.output.partition(":")[2]) else None

    def shape(self, n_rows: int, n_channels: int, n_times: int) -> tuple[int, ...]:
        sizes = {"n": n_rows, "c": n_channels, "t": n_times, "1": 1}
        return tuple(sizes[axis] for axis in self.axes)
