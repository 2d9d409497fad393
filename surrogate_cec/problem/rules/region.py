"""Rules that share variables, as comparisons joined by `and` and `or`."""

from collections.abc import Iterator, Sequence
from functools import cached_property, reduce
from typing import NamedTuple

import numpy as np

from surrogate_cec.problem.box import Array, Box, Mask
from surrogate_cec.problem.expressions.evaluation import difference, holds, with_formulas
from surrogate_cec.problem.expressions.parser import Node
from surrogate_cec.problem.expressions.relations import Expression

_OPPOSITE = {"<=": ">", ">=": "<", "==": "!=", "<": ">=", ">": "<=", "!=": "=="}
_EXACT = 1e-14  # of the terms' size: how closely proposals keep an equality
_UNDEFINED = 1e6  # the violation of a comparison with NaN
_DIFFERENCE_STEP = 1e-7  # of a coordinate


class _Joined(NamedTuple):
    either: bool  # `or`, else `and`
    parts: list["_Joined | int"]  # a number stands for that comparison


class Gaps(NamedTuple):
    """(n, comparisons): left less right side, the size of the terms, and whether it holds."""

    gap: Array
    size: Array
    held: Mask


class FeasibleRegion:
    """The part of `box` that `rules` allow. The box has their variables, and no others."""

    def __init__(self, box: Box, rules: Sequence[Expression]) -> None:
        self.box, self.rules = box, rules
        self._formulas = dict(each for rule in rules for each in rule.formulas).items()
        self._comparisons: list[Node] = []
        optional: list[bool] = []
        self._tree = _Joined(
            False, [self._join(each.tree, False, False, optional) for each in rules]
        )
        signs = [each.value for each in self._comparisons]
        self.is_optional: Mask = np.array(optional)  # one of several ways to keep a rule
        self.is_equality: Mask = np.array([sign == "==" for sign in signs])
        self.side: Array = np.array([("<" in sign) - (">" in sign) for sign in signs], float)

    def _join(self, node: Node, negated: bool, either: bool, optional: list[bool]) -> _Joined | int:
        """The tree without `not`, which turns the comparisons below it round."""
        if node.kind == "not":
            return self._join(node.parts[0], not negated, either, optional)
        if node.kind in ("and", "or"):
            own = (node.kind == "or") != negated
            return _Joined(
                own, [self._join(p, negated, either or own, optional) for p in node.parts]
            )
        if node.kind != "compare":  # a choice between true and false
            node = Node("compare", "==", (node, Node("number", 1.0)))
        left, right = node.parts
        if node.value == "==" and right[:2] == ("number", 0) and _is_product(left):
            zeros = tuple(Node("compare", "==", (factor, right)) for factor in left.parts)
            return self._join(Node("or", None, zeros), negated, either, optional)
        self._comparisons.append(node._replace(value=_OPPOSITE[node.value]) if negated else node)
        optional.append(either)
        return len(optional) - 1

    def values(self, x: Array) -> Array:
        return self.box.canonical(self.box.placed(x))

    def gaps(self, values: Array) -> Gaps:
        columns = with_formulas(self.box.columns(values), self._formulas)
        shape = (len(self._comparisons), len(values))
        gap, size, held = np.empty(shape), np.empty(shape), np.empty(shape, dtype=bool)
        with np.errstate(all="ignore"):
            for i, node in enumerate(self._comparisons):
                gap[i], size[i] = difference(node, columns)
                held[i] = holds(node.value, gap[i], size[i])
        return Gaps(gap.T, size.T, held.T)

    def kept(self, values: Array) -> Mask:
        """(n, rules): which rules each design keeps."""
        missed = np.where(self.gaps(values).held, 0.0, 1.0)
        return np.column_stack([_total(part, missed) == 0 for part in self._tree.parts])

    def loose(self, gaps: Gaps) -> Mask:
        """(n,): which designs keep an equality only by its tolerance."""
        off = np.abs(gaps.gap) > _EXACT * gaps.size
        return np.asarray((self.is_equality & gaps.held & off).any(axis=1))

    def unsettled(self, values: Array) -> Mask:
        """(n,): which designs break a rule, or keep it only loosely."""
        gaps = self.gaps(values)
        return (self.violation(np.where(gaps.held, 0.0, 1.0)) > 0) | self.loose(gaps)

    def misses(self, gaps: Gaps, slack: Array | float = 0.0) -> Array:
        """(n, comparisons): 0 where one holds to within `slack`, else how far it is off."""
        far = np.nan_to_num(np.abs(gaps.gap) / self.scale, nan=_UNDEFINED, posinf=_UNDEFINED)
        # A strict comparison fails even without a gap.
        off = np.where(far > 0, np.maximum(far - slack, 0), np.where(self.side == 0, 1, 1e-3))
        return np.where(gaps.held, 0, off)

    def violation(self, misses: Array) -> Array:
        """(n,): 0 for an allowed design. Of alternatives, the nearest counts."""
        return _total(self._tree, misses)

    def pursued(self, misses: Array) -> Mask:
        """(n, comparisons): those that must hold if each `or` takes its nearest alternative."""
        pursued = np.zeros(misses.shape, dtype=bool)
        for i, rows in _pursued(self._tree, misses, np.ones(len(misses), dtype=bool)):
            pursued[:, i] = rows
        return pursued

    def spread(self, x: Array) -> Array:
        """(comparisons,) the usual distance between the gaps of two of these points."""
        gap = np.nan_to_num(self.gaps(self.values(x)).gap, posinf=0, neginf=0)
        apart = np.abs(gap - np.roll(gap, 1, axis=0)).T
        return np.array([np.quantile(each[each > 0], 0.8) if each.any() else 0.0 for each in apart])

    @cached_property
    def scale(self) -> Array:
        """Each comparison's unit, so that one in euros does not drown one in shares."""
        spread = self.spread(self.box.spread(np.random.default_rng(0).random((128, self.box.dim))))
        return np.where(spread > 0, spread, 1.0)

    def jacobian(self, values: Array) -> Array:
        """(n, comparisons, dim) slopes of the gaps along the coordinates, as if without steps."""
        slopes = self._slopes(values) if self._constant_slopes is None else self._constant_slopes
        return slopes * (self.box.slopes(values) * self.box.active(values))[:, None]

    def _slopes(self, values: Array) -> Array:
        box = self.box
        steps = _DIFFERENCE_STEP * box.slopes(values)
        steps = np.where(values + steps > box.last, -steps, steps)
        moved = values[:, None] + steps[:, None] * np.eye(box.dim + 1, box.dim, k=-1)
        gap = self.gaps(moved.reshape(-1, box.dim)).gap.reshape(len(values), box.dim + 1, -1)
        with np.errstate(all="ignore"):
            slopes = (gap[:, 1:] - gap[:, :1]) / steps[:, :, None]
        return np.nan_to_num(slopes, posinf=0, neginf=0).swapaxes(1, 2)

    @cached_property
    def _constant_slopes(self) -> Array | None:
        """The slopes by the values, if the rules are linear in them."""
        x = np.random.default_rng(0).random((8, self.box.dim))
        slopes = np.concatenate([self._slopes(row[None]) for row in self.box.placed(x)])
        return slopes.mean(axis=0)[None] if np.allclose(slopes, slopes[0], 1e-4, 0) else None


def _is_product(node: Node) -> bool:
    return node.kind == "chain" and set(node.value) == {"*"}


def _total(tree: _Joined | int, misses: Array) -> Array:
    if isinstance(tree, int):
        return misses[:, tree]
    return reduce(np.minimum if tree.either else np.add, (_total(p, misses) for p in tree.parts))


def _pursued(tree: _Joined | int, misses: Array, rows: Mask) -> Iterator[tuple[int, Mask]]:
    if isinstance(tree, int):
        yield tree, rows
        return
    nearest = np.argmin([_total(p, misses) for p in tree.parts], axis=0) if tree.either else None
    for i, part in enumerate(tree.parts):
        yield from _pursued(part, misses, rows if nearest is None else rows & (nearest == i))
