"""Random forests, fitted by scikit-learn and kept as plain arrays."""

from dataclasses import dataclass

import numpy as np
from sklearn.ensemble import RandomForestClassifier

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
    features: Floats, labels: Integers, weights: Floats, seed: int
) -> RandomForestClassifier:
    """Bagged CART trees, grown until their leaves are pure (Ansari et al., section 2.5.4)."""
    forest = RandomForestClassifier(N_TREES, max_features="sqrt", random_state=seed, n_jobs=-1)
    return forest.fit(features, labels, weights).set_params(n_jobs=1)


def flatten(forest: RandomForestClassifier, features: Floats) -> Trees:
    """The probes are rows of ``features``, half of them moved exactly onto a threshold."""
    trees = [estimator.tree_ for estimator in forest.estimators_]
    left, right, feature, threshold = (
        np.concatenate([getattr(tree, name) for tree in trees])
        for name in ("children_left", "children_right", "feature", "threshold")
    )
    counts = np.concatenate([tree.value[:, 0] for tree in trees])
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
        value=counts[:, 1] / counts.sum(axis=1),
        probes=probes,
        probe_probability=forest.predict_proba(probes)[:, 1],
    )
