"""`surrogate-cec predict`."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from surrogate_cec.cli.common import Decimal, JsonFlag, ModelArgument, print_json
from surrogate_cec.errors import UsageError


def predict(
    model: ModelArgument,
    designs: Annotated[
        Path, typer.Argument(metavar="DESIGNS", help="A table with a column for each variable.")
    ],
    out: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="A .csv or .parquet file, instead of standard output."),
    ] = None,
    level: Annotated[float, typer.Option(help="The share that intervals should cover.")] = 0.9,
    decimal: Decimal = None,
    as_json: JsonFlag = False,
) -> None:
    """Predict the outputs of a table of designs, with intervals."""
    from surrogate_cec.api.datasets import open_data
    from surrogate_cec.api.training import load_surrogate
    from surrogate_cec.problems.dataset_files import write_predictions
    from surrogate_cec.study.results.csv_files import print_csv
    from surrogate_cec.surrogates.predictions import prediction_table

    if out and out.exists() and designs.exists() and out.samefile(designs):
        raise UsageError(f"--out would overwrite the designs in {designs}. Choose another file.")
    surrogate = load_surrogate(model)
    given = open_data(designs, surrogate.problem, decimal=decimal)
    table = prediction_table(surrogate, given, level)
    if out:
        write_predictions(table, out)
        print(f"Wrote predictions for {len(table):,} designs to {out}.", file=sys.stderr)
    if as_json:
        print_json(table.to_dict("records"))
    elif not out:
        print_csv(table, sys.stdout)
