"""`surrogate-cec train`."""

from collections.abc import Container
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from surrogate_cec.cli.common import (
    Decimal,
    JsonFlag,
    ProblemOptions,
    Quiet,
    SeedOption,
    open_problem,
    print_json,
    print_table,
)
from surrogate_cec.errors import UsageError
from surrogate_cec.problem import Problem

if TYPE_CHECKING:
    from surrogate_cec.surrogates.surrogate import Surrogate

Names = list[str] | None
ModelName = Annotated[
    str, typer.Option(help="mlr, nn, dnn, gp, ngp, trees, powerlaw, or auto: a stack of them all.")
]
Outputs = Annotated[
    Names, typer.Option(metavar="A,B", help="The columns to predict; a plain table needs it.")
]
Inputs = Annotated[
    Names, typer.Option(metavar="A,B", help="A plain table's inputs, if not all the others.")
]
Maximize = Annotated[
    Names, typer.Option(metavar="A,B", help="A plain table's outputs for which more is better.")
]
Sizes = Annotated[
    Names, typer.Option(metavar="A,B", help="A plain table's inputs that are sizes of devices.")
]


def train(
    data: Annotated[
        Path, typer.Argument(metavar="DATA", help="A dataset, a study's folder or any table.")
    ],
    out: Annotated[Path, typer.Option(metavar="DIR", help="The folder to save the model in.")],
    model: ModelName = "auto",
    outputs: Outputs = None,
    inputs: Inputs = None,
    maximize: Maximize = None,
    sizes: Sizes = None,
    also: Annotated[
        list[Path] | None,
        typer.Option(metavar="DATA", help="Further rows, such as a dataset of the coarse model."),
    ] = None,
    problem: Annotated[
        str | None, typer.Option(help="The problem of a plain table, instead of --outputs.")
    ] = None,
    option: ProblemOptions = None,
    scaling: Annotated[
        str, typer.Option(help="Of the inputs: minmax, standard, or common (one divisor for all).")
    ] = "minmax",
    transform: Annotated[bool, typer.Option(help="Transform skewed outputs.")] = True,
    outlier_cut: Annotated[
        float | None,
        typer.Option(help="Leave out rows this many interquartile ranges beyond the quartiles."),
    ] = None,
    seed: SeedOption = 0,
    decimal: Decimal = None,
    quiet: Quiet = False,
    as_json: JsonFlag = False,
) -> None:
    """Fit surrogates to a table, stack them, and save the result."""
    from surrogate_cec.api import training
    from surrogate_cec.surrogates.storage import check_free
    from surrogate_cec.surrogates.training.own_tables import unused_columns

    if option and not problem:
        raise UsageError("--option belongs to --problem. Give that too, or leave it out.")
    check_free(out)
    known = open_problem(problem, option) if problem else None
    tables, columns = open_tables(
        [data, *(also or ())], known, (outputs, inputs, maximize, sizes), decimal
    )
    surrogate = training.train(
        tables,
        problem=known,
        **columns,
        model=model,
        seed=seed,
        scaling=scaling,
        transform=transform,
        outlier_cut=outlier_cut,
        progress=not quiet,
    )
    surrogate.save(out)
    if as_json:
        print_json({"folder": out} | figures(surrogate))
        return
    rough = (
        f", which correct {len(surrogate.coarse.rows):,} coarse ones" if surrogate.coarse else ""
    )
    held_out = len(surrogate.stacked.scores)
    print(f"R² on {held_out:,} rows held out from the {len(surrogate.rows):,}{rough}:\n")
    print_learned(surrogate)
    further = unused_columns(tables[0], surrogate.problem, list(surrogate.curves))
    if further and tables[0].attrs and not outputs:
        print(f"\nFurther outputs, which --outputs can name: {', '.join(further)}.")
    print(f"\nSaved in {out}. `surrogate-cec validate {out} --cross-validate` writes a report.")


def open_tables(
    paths: list[Path], problem: Problem | None, names: tuple[Names, ...], decimal: str | None
) -> tuple[list[Any], dict[str, Any]]:
    """The tables, and the arguments of `train` that the names of outputs and inputs stand for."""
    from surrogate_cec.api.datasets import open_data

    expected = [name for given in names[:2] for name in split_names(given, ())]
    tables = [open_data(path, problem, columns=expected, decimal=decimal) for path in paths]
    split = [split_names(given, tables[0]) for given in names]
    return tables, dict(zip(("outputs", "inputs", "maximize", "sizes"), split, strict=True))


def figures(surrogate: "Surrogate") -> dict[str, Any]:
    return {
        "rows": len(surrogate.rows),
        "coarse_rows": len(surrogate.coarse.rows) if surrogate.coarse else 0,
        "chosen": surrogate.chosen,
        "weights": surrogate.weights.to_dict("index"),
        "dropped": surrogate.facts["rows_dropped"],
        "r2": surrogate.r2.to_dict(),
        "held_out_r2": surrogate.held_out.to_dict("index"),
        "learned": surrogate.explain(),
    }


def print_learned(surrogate: "Surrogate") -> None:
    """Each output's R², its models' if there are several, and what was learned of it."""
    scores = surrogate.held_out if len(surrogate.records) > 1 else surrogate.held_out[[]]
    print_table(
        ["output", "R²", "from", *scores.columns],
        [
            (name, round(r2, 4), blend(surrogate, name), *scores.loc[name].round(3))
            for name, r2 in surrogate.r2.items()
        ],
    )
    print()
    for name, line in surrogate.explain().items():
        print(f"{name}: {line}")


def blend(surrogate: "Surrogate", output: str) -> str:
    if output in surrogate.fit.context.computed:
        return "formula"
    shares = surrogate.weights.loc[output]
    return "+".join(shares[shares > 0].sort_values(ascending=False).index)


def split_names(given: Names, columns: Container[str]) -> list[str]:
    """Names from repeated or comma-separated arguments. A column's own comma stays."""
    parts = [[each] if each in columns else each.split(",") for each in given or ()]
    return [name.strip() for names in parts for name in names if name.strip()]
