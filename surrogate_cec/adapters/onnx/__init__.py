"""A surrogate as an ONNX graph, from the user's values to the user's outputs."""

import json
import os
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from surrogate_cec.adapters.onnx import models
from surrogate_cec.adapters.onnx.expressions import Expressions
from surrogate_cec.adapters.onnx.graph import DOUBLE, FLOAT, Graph
from surrogate_cec.adapters.onnx.precision import too_fine_for_single
from surrogate_cec.errors import UsageError, unknown_name, writing
from surrogate_cec.problem import Choice
from surrogate_cec.surrogates.surrogate import Surrogate, require_surrogate
from surrogate_cec.surrogates.training.context import magnitudes
from surrogate_cec.surrogates.training.inputs import InputScaling
from surrogate_cec.surrogates.training.outputs import Outputs

_SINGLE = {"mlr", "nn", "dnn"}  # the models that single precision is enough for
_PRECISIONS = ("single", "double", "auto")
_OPSET, _IR_VERSION = 17, 8  # old enough for the runtimes in use


def to_onnx(
    model: Surrogate,
    path: str | os.PathLike[str] | None = None,
    *,
    outputs: str | Sequence[str] | None = None,
    precision: str = "single",
) -> Any:
    """A surrogate as an ONNX graph, scaling included.

    Parameters
    ----------
    model
        A surrogate. If it uses only `mlr`, `nn` and `dnn`, the graph needs no double precision.
    path
        A file to write the graph to.
    outputs
        The outputs and curves to give, in this order. By default, all of them.
    precision
        Of the graph's inputs and outputs: `single` (float32), `double` (float64), or `auto`, which
        is double only where single would blur a variable or an output. A warning names those.

    Returns
    -------
    The `onnx.ModelProto`. It maps `designs` (n, variables), with a choice as its position, to
    `outputs` (n, outputs) in the user's units and signs, and to `curve:NAME` (n, steps) for each
    curve.
    """
    try:
        from onnx import helper, numpy_helper
    except ModuleNotFoundError:
        raise UsageError("ONNX export needs: pip install 'surrogate-cec[export]'") from None
    problem = require_surrogate(model).problem
    names, curves = _chosen(model, outputs)
    graph = _graph(model, names, precision)
    widths = {"designs": len(problem.variables), "outputs": len(names)}
    widths |= {f"curve:{name}": model.curves[name].basis.steps for name in curves}
    graph.prune(widths)
    ends = [helper.make_tensor_value_info(k, graph.ends, ["n", n]) for k, n in widths.items()]
    nodes = [helper.make_node(kind, *links, **options) for kind, *links, options in graph.nodes]
    constants = [numpy_helper.from_array(each, name) for name, each in graph.constants.items()]
    exported = helper.make_model(
        helper.make_graph(nodes, "surrogate", ends[:1], ends[1:], constants),
        producer_name="surrogate-cec",
        opset_imports=[helper.make_opsetid("", _OPSET)],
        ir_version=_IR_VERSION,
        doc_string="Predictions of a surrogate, not simulated results.",
    )
    described = {
        "variables": problem.variable_names,
        "outputs": names,
        "problem": problem.to_dict(),
    }
    helper.set_model_props(exported, {key: json.dumps(each) for key, each in described.items()})
    if path is not None:
        with writing(path):
            Path(path).write_bytes(exported.SerializeToString())
    return exported


def _chosen(model: Surrogate, outputs: str | Sequence[str] | None) -> tuple[list[str], list[str]]:
    """The single outputs and the curves. With only curves named, every single output stays."""
    singles = model.problem.output_names
    known = [*singles, *model.curves]
    names = [outputs] if isinstance(outputs, str) else list(outputs or known)
    for name in names:
        if name not in known:
            raise unknown_name("output", name, known)
    return [n for n in names if n in singles] or singles, [n for n in names if n not in singles]


def _empty_graph(model: Surrogate, names: list[str], precision: str) -> Graph:
    if precision not in _PRECISIONS:
        raise unknown_name("precision", precision, _PRECISIONS)
    double = not _models_used(model) <= _SINGLE
    if precision != "double" and (fine := too_fine_for_single(model, names, inner=not double)):
        precision = "double" if precision == "auto" else precision
        remedy = "So the graph takes and gives float64."
        if precision == "single":
            remedy = 'The graph differs from the surrogate. Export it with precision "double".'
        warnings.warn(f"float32 has too few digits for {', '.join(fine)}. {remedy}", stacklevel=4)
    return Graph(double=double, ends=DOUBLE if precision == "double" else FLOAT)


def _graph(model: Surrogate, names: list[str], precision: str) -> Graph:
    graph = _empty_graph(model, names, precision)
    designs = graph.number("designs")
    order = [model.problem.output_names.index(name) for name in names]
    chosen = graph.columns(_predictions(graph, designs, model), order)
    graph("Cast", chosen, to=graph.ends, result="outputs")
    for name, (basis, scores) in model.curves.items():
        steps = graph("MatMul", _predictions(graph, designs, scores), basis.axes)
        steps = graph.clip(graph("Add", steps, basis.mean), *basis.limits)
        graph("Cast", steps, to=graph.ends, result=f"curve:{name}")
    return graph


def _models_used(model: Surrogate) -> set[str]:
    inner = [model.coarse, *(each.scores for each in model.curves.values())]
    used = {name for name, shares in model.weights.items() if shares.any()}
    return used.union(*(_models_used(each) for each in inner if each))


def _predictions(graph: Graph, designs: str, model: Surrogate) -> str:
    """`Surrogate.predict_values`."""
    fit, expressions = model.fit, Expressions(graph, model.problem, designs)
    coarse = _predictions(graph, designs, model.coarse) if model.coarse else None
    features = _features(graph, _extended(graph, expressions, model, coarse), fit.inputs)
    total = graph.constant(0.0)
    for (name, regressor), shares in zip(fit.regressors.items(), model.shares, strict=True):
        if not shares.any():
            continue
        if not isinstance(regressor, models.EXPORTED):
            raise UsageError(
                f"ONNX export does not cover the {name} of a model of format 1. Train it again, or "
                'export model.using("dnn").'
            )
        needed, scale = np.flatnonzero(shares).tolist(), fit.scale(name)
        targets = models.predict(graph, features, regressor, needed, len(shares))
        if coarse:
            line = graph.linear(_targets(graph, coarse, scale), scale.slope, scale.intercept)
            targets = graph.linear(targets, scale.residual, line)
        total = graph.linear(_values(graph, targets, scale), shares, total)
    if not (computed := fit.context.computed):
        return total
    columns = {n: graph.columns(total, [i]) for i, n in enumerate(model.problem.output_names)}
    found = [expressions.formula(n, columns) if n in computed else c for n, c in columns.items()]
    return graph("Concat", *found, axis=1)


def _extended(graph: Graph, expressions: Expressions, model: Surrogate, coarse: str | None) -> str:
    """`Context.extended`."""
    problem, parts = model.problem, [expressions.values]
    for i, each in enumerate(problem.variables):
        if isinstance(each, Choice) and each.ordered:
            parts.append(expressions.entry(graph.columns(parts[0], [i]), magnitudes(each)))
    parts += [expressions.active[each.name] for each in problem.variables if each.when]
    exact = problem.space.exact(model.rows.values[:1])
    parts += [graph.finite(expressions.formula(name, {})) for name in exact]
    return graph("Concat", *parts, *filter(None, [coarse]), axis=1)


def _features(graph: Graph, values: str, inputs: InputScaling) -> str:
    """`InputScaling.features`."""
    parts = []
    if len(inputs.ordered):
        x = graph.columns(values, inputs.ordered)
        parts.append(graph.scaled(x, inputs.offset, inputs.divisor))
    if len(inputs.sizes):
        x = graph.scaled(graph.columns(values, inputs.sizes), inputs.absent, inputs.knee)
        parts.append(graph("Div", graph.asinh(x), inputs.log_divisor))
    if len(inputs.choices):
        x = graph("Round", graph.columns(values, inputs.choices))
        parts.append(graph.number(graph("Equal", x, inputs.positions)))
    return graph("Concat", *parts, axis=1)


def _targets(graph: Graph, y: str, outputs: Outputs) -> str:
    """`Outputs.targets`."""
    z = graph.scaled(y, outputs.origin, outputs.knee)
    z = graph("Where", outputs.bent, graph.asinh(z), z)
    return graph.scaled(z, outputs.mean, outputs.deviation)


def _values(graph: Graph, targets: str, outputs: Outputs) -> str:
    """`Outputs.values`."""
    z = graph.clip(graph.linear(targets, outputs.deviation, outputs.mean), *outputs.reach)
    z = graph("Where", outputs.bent, graph.sinh(z), z)
    return graph.clip(graph.linear(z, outputs.knee, outputs.origin), outputs.low, outputs.high)
