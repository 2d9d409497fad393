"""`surrogate-cec export`."""

import json
from pathlib import Path
from typing import Annotated

import typer

from surrogate_cec.cli.common import JsonFlag, ModelArgument, print_json
from surrogate_cec.cli.train import Names, split_names
from surrogate_cec.errors import UsageError


def export(
    model: ModelArgument,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="An .onnx file: by default MODEL.onnx.")
    ] = None,
    outputs: Annotated[
        Names, typer.Option(metavar="A,B", help="The outputs and curves to give, if not all.")
    ] = None,
    precision: Annotated[
        str,
        typer.Option(help="single (float32), double (float64), or auto: double only if needed."),
    ] = "auto",
    using: Annotated[
        str | None, typer.Option(metavar="NAME", help="Export only this one of its models: dnn.")
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """Write a surrogate as an ONNX graph, for other programs."""
    from surrogate_cec.adapters.onnx import to_onnx
    from surrogate_cec.adapters.onnx.graph import DOUBLE
    from surrogate_cec.api.training import load_surrogate
    from surrogate_cec.problem import Choice

    surrogate, folder = load_surrogate(model), model.resolve()
    out = out or folder.with_name(f"{folder.name}.onnx")
    if out.suffix.lower() != ".onnx":
        raise UsageError(f"--out must end in .onnx, unlike {out}.")
    out.parent.mkdir(parents=True, exist_ok=True)
    asked = split_names(outputs, surrogate.problem.output_names)
    view = surrogate.using(using) if using else surrogate
    exported = to_onnx(view, out, outputs=asked, precision=precision)
    graph, described = exported.graph, {each.key: each.value for each in exported.metadata_props}
    names = json.loads(described["outputs"])
    kind = "float64" if graph.input[0].type.tensor_type.elem_type == DOUBLE else "float32"
    problem = surrogate.problem
    choices = {v.name: list(v.choices) for v in problem.variables if isinstance(v, Choice)}
    if as_json:
        columns = {"designs": problem.variable_names, "outputs": names}
        print_json({"file": out, "type": kind, **columns, "choices": choices})
        return
    print(f"Wrote {out}. Its results are predictions, not simulations.")
    print(f"Input 'designs' ({kind}): {', '.join(problem.variable_names)}")
    for name, entries in choices.items():
        print(f"  {name}: {', '.join(f'{i} is {each}' for i, each in enumerate(entries))}")
    print(f"Output 'outputs' ({kind}): {', '.join(names)}")
    for curve in graph.output[1:]:
        steps = curve.type.tensor_type.shape.dim[1].dim_value
        print(f"Output {curve.name!r} ({kind}): {steps} steps")
