"""Random forests, kept as plain arrays."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from sklearn.ensemble import RandomForestClassifier

from cotside_kernels.arrays import Floats, Integers
from cotside_trainer.method.head import Arrays, Head, HeadExamples

N_TREES = 100
TREES = "forest.npz"
_PROBES = 500


@dataclass(frozen=True, eq=False)
class Trees:
    """scikit-learn's node arrays, tree after tree, with indices local to each tree.

    ``probes`` are rows with scikit-learn's own answers, ``probe_probability``, against which any
    other form of these trees can be checked.
    """

    sizes: Integers
    left: Integers
    right: Integers
    feature: Integers
    threshold: Floats
    value: Floats
    probes: Floats
    probe_probability: Floats


@dataclass(frozen=True, eq=False)
class ForestHead(Head):
    trees: Trees

    @classmethod
    def fit(cls, examples: HeadExamples) -> tuple[Head, Floats]:
        forest = fit_forest(*examples.table, examples.seed)
        return cls(flatten(forest, examples.table[0])), forest.predict_proba(examples.held_out)[
            :, 1
        ]

    @classmethod
    def load(cls, read: Callable[[str], Arrays]) -> Head:
        return cls(Trees(**read(TREES)))

    def run_files(self) -> dict[str, Arrays]:
        return {TREES: vars(self.trees)}

    @property
    def probes(self) -> Floats:
        """The trees' probes, as the features of windows."""
        return self.trees.probes

    @property
    def probe_probability(self) -> Floats:
        return self.trees.probe_probability


def fit_forest(
    features: Floats,
    labels: Integers,
    weights: Floats,
    seed: int,
    n_trees: int = N_TREES,
    least_leaf: int = 1,
) -> RandomForestClassifier:
    """Bagged CART trees, by default grown until leaves are pure (Ansari et al., section 2.5.4)."""
    forest = RandomForestClassifier(
        n_trees, max_features="sqrt", min_samples_leaf=least_leaf, random_state=seed, n_jobs=-1
    )
    return forest.fit(features, labels, weights).set_params(n_jobs=1)


def flatten(forest: RandomForestClassifier, features: Floats) -> Trees:
    trees = [estimator.tree_ for estimator in forest.estimators_]
    counts = np.concatenate([tree.value[:, 0] for tree in trees])
    return as_arrays(forest, trees, counts[:, 1] / counts.sum(axis=1), features)


def as_arrays(classifier: Any, trees: Sequence[Any], values: Floats, features: Floats) -> Trees:
    """The probes are rows of ``features``, half of them moved exactly onto a threshold."""
    left, right, feature, threshold = (
        np.concatenate([getattr(tree, name) for tree in trees])
        for name in ("children_left", "children_right", "feature", "threshold")
    )
    rng = np.random.default_rng(0)
    probes = rng.choice(features, 2 * _PROBES).astype(np.float32)
    if len(splits := np.flatnonzero(left >= 0)):
        for node in rng.choice(splits, (features.shape[1], _PROBES)):
            probes[np.arange(_PROBES), feature[node]] = threshold[node]
    return Trees(
        sizes=np.array([tree.node_count for tree in trees]),
        left=left,
        right=right,
        feature=feature,
        threshold=threshold,
        value=values,
        probes=probes,
        probe_probability=classifier.predict_proba(probes)[:, 1],
    )
