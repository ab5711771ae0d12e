"""Random forests and boosted trees."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special
from sklearn.ensemble import GradientBoostingClassifier, RandomForestClassifier

from cotside_kernels.arrays import Floats, Integers

N_TREES = 100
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


def fit_forest(
    features: Floats, labels: Integers, weights: Floats, seed: int, n_trees: int = N_TREES
) -> RandomForestClassifier:
    """Bagged CART trees, grown until their leaves are pure (Ansari et al., section 2.5.4)."""
    forest = RandomForestClassifier(n_trees, max_features="sqrt", random_state=seed, n_jobs=-1)
    return forest.fit(features, labels, weights).set_params(n_jobs=1)


def fit_boosted(
    features: Floats, labels: Integers, weights: Floats, seed: int
) -> GradientBoostingClassifier:
    boosted = GradientBoostingClassifier(n_estimators=N_TREES, subsample=0.5, random_state=seed)
    return boosted.fit(features, labels, weights)


def flatten(forest: RandomForestClassifier, features: Floats) -> Trees:
    trees = [estimator.tree_ for estimator in forest.estimators_]
    counts = np.concatenate([tree.value[:, 0] for tree in trees])
    return _as_arrays(forest, trees, counts[:, 1] / counts.sum(axis=1), features)


def flatten_boosted(boosted: GradientBoostingClassifier, features: Floats) -> tuple[Trees, Floats]:
    """Leaves scaled to lie from 0 to 1, and the logistic curve from their mean to a probability."""
    trees = [estimator.tree_ for estimator in boosted.estimators_[:, 0]]
    values = np.concatenate([tree.value[:, 0, 0] for tree in trees])
    low, span, gain = values.min(), np.ptp(values) or 1, len(trees) * boosted.learning_rate
    prior = special.logit(boosted.init_.class_prior_[1])
    arrays = _as_arrays(boosted, trees, (values - low) / span, features)
    return arrays, np.array([gain * span, prior + gain * low])


def _as_arrays(classifier: Any, trees: Sequence[Any], values: Floats, features: Floats) -> Trees:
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
