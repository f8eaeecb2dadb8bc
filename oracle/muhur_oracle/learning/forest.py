"""Growing the forest behind the anomaly score."""

from collections.abc import Sequence
from random import Random
from typing import Any

import numpy as np

from muhur_oracle.rules.anomaly import FORMAT, STEPS, Features, Forest

TREES = 100
MAX_RANKED = 20_000


def grow(rows: Sequence[Features]) -> dict[str, Any]:
    """What `Forest` takes, as JSON. The same rows give the same forest."""
    from sklearn.ensemble import IsolationForest

    body = as_numbers(IsolationForest(n_estimators=TREES, random_state=0).fit(np.array(rows)))
    depths = Forest(body).depths(Random(0).sample(rows, min(len(rows), MAX_RANKED)))
    return body | {"marks": np.quantile(depths, (np.arange(STEPS) + 0.5) / STEPS, method="nearest").tolist()}


def as_numbers(grown: Any) -> dict[str, Any]:
    body: dict[str, list[Any]] = {name: [] for name in ("roots", "feature", "threshold", "left", "right", "depth")}
    trees = [estimator.tree_ for estimator in grown.estimators_]
    for tree in trees:
        body["roots"].append(root := len(body["depth"]))
        levels = {0: 0}
        for node in range(tree.node_count):
            is_leaf = tree.children_left[node] < 0
            for side, children in (("left", tree.children_left), ("right", tree.children_right)):
                body[side].append(root + (node if is_leaf else int(children[node])))
                levels[int(children[node])] = levels[node] + 1
            body["feature"].append(0 if is_leaf else int(tree.feature[node]))
            body["threshold"].append(float(tree.threshold[node]))
            body["depth"].append(levels[node] + _cuts_left(int(tree.n_node_samples[node])))
    return {"format": FORMAT, "height": max(int(tree.max_depth) for tree in trees), "marks": [], **body}


def _cuts_left(rows: int) -> float:
    """The expected number of further cuts that would have isolated one of a leaf's rows."""
    return rows - 1 if rows <= 2 else float(2 * (np.log(rows - 1) + np.euler_gamma) - 2 * (rows - 1) / rows)
