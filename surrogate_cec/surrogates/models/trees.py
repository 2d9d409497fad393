"""`trees`: boosted, extremely randomised trees, for outputs with steps and thresholds.

Random split points, averaged over many trees, follow slopes more smoothly than best splits do.
"""

from collections.abc import Mapping, Sequence
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from cec_simulators.compiled import cached
from surrogate_cec.problem.space import Array

_MOST_ROWS_PER_TREE = 3000
_ALL_TRIED = 30  # features; of more, a split tries a third
_STORED = ("features", "thresholds", "leaves", "start", "floor")


class BoostedTrees:
    """Every tree is stored complete, level after level, so that a walk needs no branches.

    `features` and `thresholds` are (outputs, trees, splits) and `leaves` (outputs, trees, leaves).
    The spread grows with what the later trees still had to correct at a design.
    """

    def __init__(self, *, seed: int = 0, quick: bool = False) -> None:
        self.seed, self.quick = seed, quick

    def fit(self, x: Array, y: Array) -> None:
        count, rate = (50, 0.14) if self.quick else (150 if len(x) < 1500 else 250, 0.06)
        depth = int(np.clip(np.log2(len(x)) - 3, 3, 7))
        self.features = np.zeros((y.shape[1], count, 2**depth - 1), dtype=np.int32)
        self.thresholds = np.zeros(self.features.shape, dtype=np.float32)
        self.leaves = np.zeros((y.shape[1], count, 2**depth))
        self.start: Array = np.nanmean(y, axis=0)
        inputs = np.ascontiguousarray(x, dtype=np.float32)
        for output, rows in enumerate(~np.isnan(y.T)):
            if np.ptp(y[rows, output]):
                self._boost(output, inputs[rows], y[rows, output] - self.start[output], depth, rate)
        self.floor: Array = 0.5 * self._sums(x[:2000])[1].mean(axis=0) + 1e-6

    def _boost(self, output: int, x: NDArray[Any], left: Array, depth: int, rate: float) -> None:
        from sklearn import config_context
        from sklearn.tree import ExtraTreeRegressor

        rng = np.random.default_rng(self.seed)
        splits = np.random.RandomState(rng.integers(2**32))
        # Many features are mostly the same variables on other scales.
        tried = None if self.quick else max(min(x.shape[1], _ALL_TRIED), x.shape[1] // 3)
        learner = ExtraTreeRegressor(
            max_depth=depth, min_samples_leaf=2, max_features=tried, random_state=splits
        )
        size = min(max(int(0.8 * len(x)), 1), _MOST_ROWS_PER_TREE)
        stored = self.features[output], self.thresholds[output], self.leaves[output]
        with config_context(skip_parameter_validation=True):
            for features, thresholds, leaves in zip(*stored, strict=True):
                rows = rng.choice(len(x), size, replace=False)
                tree = learner.fit(x[rows], left[rows], check_input=False).tree_
                values = rate * tree.value.ravel()
                left -= values[tree.apply(x)]
                children = np.column_stack([tree.children_left, tree.children_right])
                is_leaf = tree.children_left < 0
                children[is_leaf] = np.flatnonzero(is_leaf)[:, None]  # both ways lead to itself
                levels = [np.zeros(1, dtype=np.intp)]
                for _ in range(depth):
                    levels.append(children[levels[-1]].ravel())
                nodes = np.concatenate(levels[:-1])
                features[:] = np.maximum(tree.feature[nodes], 0)
                thresholds[:] = tree.threshold[nodes]
                leaves[:] = values[levels[-1]]

    def _sums(self, x: Array) -> tuple[Array, Array]:
        if self.features.min() < 0 or self.features.max() >= x.shape[1]:
            raise ValueError("A tree splits on an input that does not exist.")
        inputs = np.ascontiguousarray(x, dtype=np.float32)
        total, late = _walk(inputs, self.features, self.thresholds, self.leaves)
        return total.T, np.sqrt(late.T)

    def predict(self, x: Array) -> Array:
        return self.start + self._sums(x)[0]

    def spread(self, x: Array) -> Array:
        return 3 * (self._sums(x)[1] + self.floor)

    def only(self, outputs: Sequence[int]) -> Self:
        """The model of some outputs, which predicts that much faster."""
        return self.from_arrays({name: each[outputs] for name, each in self.arrays().items()})

    def arrays(self) -> dict[str, NDArray[Any]]:
        return {name: getattr(self, name) for name in _STORED}

    @classmethod
    def from_arrays(cls, arrays: Mapping[str, NDArray[Any]]) -> Self:
        model = cls()
        for name in _STORED:
            setattr(model, name, np.ascontiguousarray(arrays[name]))
        # The compiled walk checks no index.
        outputs, trees, splits = model.features.shape
        if (
            splits & (splits + 1)
            or model.features.dtype != np.int32
            or model.thresholds.shape != model.features.shape
            or model.leaves.shape != (outputs, trees, splits + 1)
        ):
            raise ValueError("The trees' arrays do not fit together.")
        return model


@cached()
def _walk(
    x: NDArray[Any], features: NDArray[Any], thresholds: NDArray[Any], leaves: Array
) -> tuple[Array, Array]:
    """(outputs, n) sums of all trees' values, and of the later trees' squared values."""
    outputs, trees, splits = features.shape
    total, late = np.zeros((outputs, len(x))), np.zeros((outputs, len(x)))
    nodes = np.zeros(64, dtype=np.uint32)  # rows walk side by side, which hides memory latency
    for output in range(outputs):
        for first in range(0, len(x), len(nodes)):
            rows = x[first : first + len(nodes)]
            for tree in range(trees):
                feature, threshold = features[output, tree], thresholds[output, tree]
                nodes[:] = 0
                while nodes[0] < splits:
                    for i in range(len(rows)):
                        node = nodes[i]
                        nodes[i] = (
                            2 * node + 1 + (rows[i, np.uint32(feature[node])] > threshold[node])
                        )
                for i in range(len(rows)):
                    value = leaves[output, tree, nodes[i] - splits]
                    total[output, first + i] += value
                    late[output, first + i] += value * value * (4 * tree >= trees)
    return total, late
