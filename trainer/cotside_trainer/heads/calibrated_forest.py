"""A forest whose vote goes through a calibration curve."""

from collections.abc import Callable
from dataclasses import dataclass

from cotside.model.heads import log_odds_of_vote, logistic
from cotside_kernels.arrays import Floats
from cotside_trainer.heads.calibration import UNCALIBRATED
from cotside_trainer.heads.forest import TREES, ForestHead, Trees, fit_forest, flatten
from cotside_trainer.heads.linear import LOGISTIC, LogisticHead
from cotside_trainer.method.head import Arrays, Head, HeadExamples


@dataclass(frozen=True, eq=False)
class CalibratedForestHead(LogisticHead, ForestHead):
    @classmethod
    def fit(cls, examples: HeadExamples) -> tuple[Head, Floats]:
        forest = fit_forest(*examples.table, examples.seed)
        head = cls(flatten(forest, examples.table[0]), UNCALIBRATED)
        return head, forest.predict_proba(examples.held_out)[:, 1]

    @classmethod
    def load(cls, read: Callable[[str], Arrays]) -> Head:
        return cls(Trees(**read(TREES)), **read(LOGISTIC))  # type: ignore[arg-type]

    def run_files(self) -> dict[str, Arrays]:
        return ForestHead.run_files(self) | LogisticHead.run_files(self)

    @property
    def probe_probability(self) -> Floats:
        votes = self.trees.probe_probability[:, None]
        return logistic(self.coefficients)(log_odds_of_vote(votes))
