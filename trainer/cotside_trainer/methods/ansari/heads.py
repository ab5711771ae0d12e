"""The heads of Algorithms 2 and 3, and of the heuristic."""

import numpy as np

from cotside.model.heads import by_channel, rules
from cotside_kernels.arrays import Floats
from cotside_trainer.data.windows import WindowSet
from cotside_trainer.heads.forest import ForestHead, flatten
from cotside_trainer.method.head import Head, HeadExamples
from cotside_trainer.methods.ansari.channel_forest import fit_channel_forest


class RulesHead(Head):
    has_fixed_threshold = True  # The rules' bounds are the method.

    @classmethod
    def fit(cls, examples: HeadExamples) -> tuple[Head, Floats]:
        return cls(), rules(examples.held_out)


class ChannelForestHead(ForestHead):
    @classmethod
    def fit(cls, examples: HeadExamples) -> tuple[Head, Floats]:
        def features(windows: WindowSet, index: int) -> Floats:
            return examples.extract(windows, np.array([index]), None)

        most = examples.schedule.head_windows
        forest, rows = fit_channel_forest(features, examples.training, most, examples.seed)
        head = by_channel(lambda each: forest.predict_proba(each)[:, 1])
        held_out = (features(examples.validation, index) for index in examples.indices)
        return cls(flatten(forest, rows)), np.concatenate(list(map(head, held_out)))

    @property
    def probes(self) -> Floats:
        return self.trees.probes[:, np.newaxis, np.newaxis]
