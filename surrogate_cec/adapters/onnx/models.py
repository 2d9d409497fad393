"""Each model's `predict` as ONNX operations, from (n, features) to (n, outputs)."""

from typing import Any

import numpy as np

from surrogate_cec.adapters.onnx.graph import FLOAT, INT64, Graph
from surrogate_cec.surrogates.models.gp import warped
from surrogate_cec.surrogates.models.gp.model import GaussianProcess
from surrogate_cec.surrogates.models.gp.warped import WarpedGp
from surrogate_cec.surrogates.models.linear import LinearRegression
from surrogate_cec.surrogates.models.neural.architecture import RESIDUAL
from surrogate_cec.surrogates.models.neural.networks import Networks
from surrogate_cec.surrogates.models.power_law import PowerLaw
from surrogate_cec.surrogates.models.trees import BoostedTrees

EXPORTED = (LinearRegression, Networks, GaussianProcess, BoostedTrees, PowerLaw)


def predict(graph: Graph, x: str, model: Any, needed: list[int], outputs: int) -> str:
    """Columns that are not `needed` may be anything."""
    if isinstance(model, LinearRegression):
        return graph("Add", graph("MatMul", x, model.slopes), model.intercept)
    if isinstance(model, Networks):
        return _networks(graph, x, model)
    own = {BoostedTrees: _trees, PowerLaw: _power_law}.get(type(model), _processes)
    return graph("MatMul", own(graph, x, model.only(needed)), np.eye(outputs)[needed])


def _networks(graph: Graph, x: str, networks: Networks) -> str:
    activation = networks.activation

    def affine(x: str, layer: Any) -> str:
        return graph("Add", graph("MatMul", x, layer[:, :-1]), layer[:, -1:])

    for i, layer in enumerate(networks.layers[:-1]):
        z = affine(x, layer)
        units = graph("Relu" if activation == "relu" else "Sigmoid", z)
        units = graph("Mul", z, units) if activation == "silu" else units
        x = graph("Add", x, units) if i and activation == RESIDUAL else units
    x = graph.clip(affine(x, networks.layers[-1]), networks.low, networks.high)
    return graph("ReduceMean", x, axes=[0], keepdims=0)


def _trees(graph: Graph, x: str, model: Any) -> str:
    outputs, trees, splits = model.features.shape
    x, first = graph.number(graph("Cast", x, to=FLOAT)), np.arange(outputs * trees)
    rows = graph("Slice", graph("Shape", x), [0], [1])
    nodes = graph("Expand", 0 * first, graph("Concat", rows, [len(first)], axis=0))
    features, thresholds = (graph.constant(a.ravel()) for a in (model.features, model.thresholds))
    for _ in range(splits.bit_length()):
        at = graph("Add", nodes, first * splits)
        values = graph("GatherElements", x, graph("Gather", features, at), axis=1)
        right = graph("Cast", graph("Greater", values, graph("Gather", thresholds, at)), to=INT64)
        nodes = graph("Add", graph.linear(nodes, 2, 1), right)
    at = graph("Add", nodes, first * (splits + 1) - splits)
    leaves = graph("Reshape", graph("Gather", model.leaves.ravel(), at), [0, outputs, trees])
    return graph("Add", graph("ReduceSum", leaves, [2], keepdims=0), model.start)


def _power_law(graph: Graph, x: str, model: Any) -> str:
    def product(x: str, coefficients: Any) -> str:
        flat = graph("MatMul", x, coefficients.reshape(len(coefficients), -1))
        return graph("Reshape", flat, [0, *coefficients.shape[1:]])

    unit = graph.scaled(x, model.low, model.span)
    logs = graph("Add", product(graph.columns(unit, model.smooth), model.slopes), model.level)
    if len(model.amounts):
        amounts = graph("Max", graph.columns(unit, model.amounts), 0.0)
        sums = graph("Log", graph("Add", product(amounts, model.weights), 1.0))
        logs = graph(
            "Add", logs, graph("ReduceSum", graph("Mul", sums, model.powers), [1], keepdims=0)
        )
    mean = graph("ReduceMean", graph("Exp", graph("Min", logs, model.top)), axes=[2], keepdims=0)
    return graph.linear(mean, model.unit.T, model.origin.T)


def _processes(graph: Graph, x: str, model: Any) -> str:
    smooth, linear, mirror, _ = model.layout
    views = []
    for seen in [x, graph.columns(x, mirror)] if len(mirror) else [x]:
        unit = graph.scaled(seen, model.low, model.span)
        trend = graph("Sub", graph.columns(unit, linear), 0.5)
        views.append((_ramps(graph, graph.columns(unit, smooth)), trend))
    return graph("Concat", *(_mean(graph, views, each) for each in model.processes), axis=1)


def _ramps(graph: Graph, x: str) -> str:
    """(n, pieces, features) functions whose differences are `warped.pieces`."""
    x, count = graph("Unsqueeze", x, [1]), warped.PIECES
    t = graph("Sub", x, (np.arange(count - 1)[:, None] + 0.5) / count)
    rising = graph.clip(t, 0.0, 1 / count)
    ramps = graph("Mul", graph("Mul", rising, graph.linear(rising, -0.5, t)), float(count))
    return graph("Concat", x, ramps, axis=1)


def _mean(graph: Graph, views: list[tuple[str, str]], process: WarpedGp) -> str:
    """The posterior mean, as (n, 1)."""
    given, known, posterior = process.parameters, process.known, process.posterior
    assert known.trend is not None
    kernel, alpha, count = given.kernel, posterior.alpha, len(views)
    steps = np.diff(given.steepness[:, :, 0].T, axis=0, prepend=0)
    stretch, points = np.sqrt(5) * np.exp(-given.plain[:-2]), graph.constant(-2 * known.z.T)
    weights = kernel.signal * alpha * (1 if known.amplitude is None else known.amplitude)
    slopes = given.trend_axes().T @ (alpha @ known.trend).reshape(count, -1) * given.deviations
    total = graph.constant(posterior.constant)
    for (ramps, trend), shares, own in zip(views, kernel.shares(count), slopes, strict=True):
        w = graph("ReduceSum", graph("Mul", ramps, steps), [1], keepdims=0)
        z = graph("Mul", graph("Sub", w, 0.5), stretch)
        squared = graph("Add", graph("MatMul", z, points), (known.z**2).sum(axis=1))
        squared = graph("Add", squared, graph("ReduceSum", graph("Mul", z, z), [1]))
        r = graph("Sqrt", graph("Abs", squared))
        rising = r if kernel.three_halves else graph("Mul", r, graph.linear(r, 1 / 3, 1.0))
        near = graph("Mul", graph("Add", rising, 1.0), graph("Exp", graph("Neg", r)))
        part = graph("MatMul", near, (shares[:, None] * weights).reshape(-1, 1))
        if len(given.slopes):
            logs = graph("MatMul", graph("Sub", w, process.centre), given.slopes[:, None])
            part = graph("Mul", part, graph("Exp", graph.clip(logs, *process.reach)))
        total = graph("Add", graph("Add", part, graph("MatMul", trend, own[:, None])), total)
    return total
