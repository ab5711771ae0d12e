"""What the user knows and a label file does not say."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field

from cotside.labels.verdicts.steps import folded_name
from cotside.support.errors import check_option

SHARED_RULES = "unanimous", "majority", "any"
TIMES = ("auto", "clock", "elapsed")
DECIMALS = ("auto", "point", "comma")


@dataclass(frozen=True)
class LabelOptions:
    """``rule`` combines experts or names one; ``seizure_labels`` replaces the words for a seizure.

    The other labels add to what is understood: a seizure's start, its end, and what is no seizure.
    ``elsewhere`` gives the texts in the rest of the data, whose seizures advice must not erase.
    """

    rule: str = "unanimous"
    keep_disputed: bool = False
    seizure_labels: tuple[str, ...] = ()
    times: str = "auto"
    decimal: str = "auto"
    start_labels: tuple[str, ...] = ()
    end_labels: tuple[str, ...] = ()
    other_labels: tuple[str, ...] = ()
    elsewhere: Callable[[], Iterable[str]] = field(default=tuple, compare=False, repr=False)

    def __post_init__(self) -> None:
        if self.rule.casefold() in SHARED_RULES:
            object.__setattr__(self, "rule", self.rule.casefold())
        check_option("kind of times", self.times, TIMES)
        check_option("decimal mark", self.decimal, DECIMALS)

    def named_among(self, experts: Iterable[str]) -> str | None:
        """The one that the rule names, whatever its spacing and letter case."""
        return next((e for e in experts if e and folded_name(e) == folded_name(self.rule)), None)

    @property
    def description(self) -> str:
        return self.rule + ("" if self.keep_disputed else ", disputed seconds left out")
