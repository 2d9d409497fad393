"""A surrogate as an ONNX graph, from the user's values to the user's outputs."""

import json
import os
from pathlib import Path
from typing import Any

import numpy as np

from surrogate_cec.errors import UsageError
from surrogate_cec.surrogates.models.linear import LinearRegression
from surrogate_cec.surrogates.models.neural.architecture import RESIDUAL
from surrogate_cec.surrogates.models.neural.networks import Networks
from surrogate_cec.surrogates.surrogate import Surrogate, require_surrogate
from surrogate_cec.surrogates.training.preparation import Inputs, Outputs

_EXPORTABLE = ("mlr", "nn", "dnn")
_OPSET, _IR_VERSION = 17, 8  # old enough for the runtimes in use


def to_onnx(model: Surrogate, path: str | os.PathLike[str] | None = None) -> Any:
    """A surrogate as an ONNX graph, scaling included.

    Parameters
    ----------
    model
        A surrogate whose outputs are all predicted by `mlr`, `nn` or `dnn`.
    path
        A file to write the graph to.

    Returns
    -------
    The `onnx.ModelProto`. It maps float32 `designs` (n, variables), with a choice as its position,
    to `outputs` (n, outputs) in the user's units and signs.
    """
    try:
        from onnx import TensorProto, helper, numpy_helper
    except ModuleNotFoundError:
        raise UsageError("ONNX export needs: pip install 'surrogate-cec[export]'") from None
    problem, graph = require_surrogate(model).problem, _graph(model)
    ends = [
        [helper.make_tensor_value_info(name, TensorProto.FLOAT, ["n", len(columns)])]
        for name, columns in (("designs", problem.variables), ("outputs", problem.output_names))
    ]
    nodes = [helper.make_node(kind, *names, **options) for kind, *names, options in graph.nodes]
    constants = [numpy_helper.from_array(each, name) for name, each in graph.constants.items()]
    exported = helper.make_model(
        helper.make_graph(nodes, "surrogate", *ends, constants),
        producer_name="surrogate-cec",
        opset_imports=[helper.make_opsetid("", _OPSET)],
        ir_version=_IR_VERSION,
        doc_string="Predictions of a surrogate, not simulated results.",
    )
    described = {
        "variables": problem.variable_names,
        "outputs": problem.output_names,
        "problem": problem.to_dict(),
    }
    helper.set_model_props(exported, {key: json.dumps(each) for key, each in described.items()})
    if path is not None:
        Path(path).write_bytes(exported.SerializeToString())
    return exported


class _Graph:
    """Collects operations. An operand is the name of an earlier result, or a constant."""

    def __init__(self) -> None:
        self.nodes: list[tuple[str, list[str], list[str], dict[str, Any]]] = []
        self.constants: dict[str, Any] = {}

    def __call__(self, kind: str, *operands: Any, result: str = "", **options: Any) -> str:
        names = [each if isinstance(each, str) else self._constant(each) for each in operands]
        result = result or f"{kind.lower()}{len(self.nodes)}"
        self.nodes.append((kind, names, [result], options))
        return result

    def _constant(self, value: Any) -> str:
        array, name = np.asarray(value), f"constant{len(self.constants)}"
        kind = {"f": np.float32, "i": np.int64, "b": np.bool_}[array.dtype.kind]
        self.constants[name] = array.astype(kind)
        return name


def _graph(model: Surrogate) -> _Graph:
    chosen = np.array(list(model.chosen.values()))
    if others := [name for name, each in model.chosen.items() if each not in _EXPORTABLE]:
        way_out = 'Export model.using("dnn")' if "dnn" in model.records else 'Train model="dnn"'
        raise UsageError(
            f"ONNX export covers {', '.join(_EXPORTABLE)}, but {others[0]!r} is predicted by "
            f"{model.chosen[others[0]]}. {way_out} instead."
        )
    graph = _Graph()
    features, targets = _features(graph, model.fit.inputs), ""
    for name in dict.fromkeys(model.chosen.values()):
        regressor = model.fit.regressors[name]
        if isinstance(regressor, LinearRegression):
            own = graph("Add", graph("MatMul", features, regressor.slopes), regressor.intercept)
        else:
            assert isinstance(regressor, Networks)
            own = _networks(graph, features, regressor)
        targets = graph("Where", chosen == name, own, targets) if targets else own
    _values(graph, targets, model.fit.outputs)
    return graph


def _features(graph: _Graph, inputs: Inputs) -> str:
    """`Inputs.features`."""
    parts = []
    if len(inputs.ordered):
        x = graph("Gather", "designs", inputs.ordered, axis=1)
        parts.append(graph("Div", graph("Sub", x, inputs.offset), inputs.divisor))
    if len(inputs.sizes):
        x = graph("Sub", graph("Gather", "designs", inputs.sizes, axis=1), inputs.absent)
        parts.append(graph("Div", graph("Asinh", graph("Div", x, inputs.knee)), inputs.log_divisor))
    if len(inputs.choices):
        x = graph("Round", graph("Gather", "designs", inputs.choices, axis=1))
        parts.append(graph("Cast", graph("Equal", x, inputs.positions), to=1))  # 1 is float32
    return graph("Concat", *parts, axis=1)


def _networks(graph: _Graph, x: str, networks: Networks) -> str:
    """`Networks.predict`."""
    activation = networks.activation

    def affine(x: str, layer: Any) -> str:
        return graph("Add", graph("MatMul", x, layer[:, :-1]), layer[:, -1:])

    for i, layer in enumerate(networks.layers[:-1]):
        z = affine(x, layer)
        units = graph("Relu" if activation == "relu" else "Sigmoid", z)
        units = graph("Mul", z, units) if activation == "silu" else units
        x = graph("Add", x, units) if i and activation == RESIDUAL else units
    x = affine(x, networks.layers[-1])
    return graph("ReduceMean", _clip(graph, x, networks.low, networks.high), axes=[0], keepdims=0)


def _values(graph: _Graph, targets: str, outputs: Outputs) -> None:
    """`Outputs.values`."""
    z = graph("Add", graph("Mul", targets, outputs.deviation), outputs.mean)
    z = _clip(graph, z, *outputs.reach)
    z = graph("Where", outputs.bent, graph("Sinh", z), z)
    y = graph("Add", graph("Mul", z, outputs.knee), outputs.origin)
    graph("Identity", _clip(graph, y, outputs.low, outputs.high), result="outputs")


def _clip(graph: _Graph, x: str, low: Any, high: Any) -> str:
    return graph("Min", graph("Max", x, low), high)
