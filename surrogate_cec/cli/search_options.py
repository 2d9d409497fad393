"""The options that `optimize` and `ask` share."""

from pathlib import Path
from typing import Annotated, Any

import typer

from surrogate_cec.cli.common import pairs

StrategyOption = Annotated[
    str | None,
    typer.Option(help="hybrid (the default), sobol, nsga3, or another from the manual."),
]
StrategyOptions = Annotated[
    list[str] | None, typer.Option(metavar="KEY=VALUE", help="An option of the strategy.")
]
SurrogateOption = Annotated[
    str | None, typer.Option(help="A model of `train`, or auto: the strategy's own.")
]
StartFrom = Annotated[
    Path | None, typer.Option(help="A dataset or a study's folder, whose results cost nothing.")
]
Objectives = Annotated[
    list[str] | None, typer.Option(metavar="NAME", help="Search only for these objectives.")
]
Weights = Annotated[
    list[str] | None,
    typer.Option(metavar="NAME=WEIGHT", help="Search for one weighted sum of objectives."),
]
Limits = Annotated[
    list[str] | None,
    typer.Option(metavar="LIMIT", help="An objective's worst acceptable value: 'irr>8%'."),
]
TryFirst = Annotated[
    Path | None, typer.Option(metavar="TABLE", help="Designs to simulate first, one in each row.")
]


def preferences(
    objective: list[str] | None,
    weight: list[str] | None,
    limit: list[str] | None,
    strategy_option: list[str] | None,
) -> dict[str, Any]:
    """The repeated flags as keyword arguments, with None for those not given."""
    return {
        "objectives": objective or None,
        "weights": pairs("--weight", weight) or None,
        "limits": limit or None,
        "strategy_options": pairs("--strategy-option", strategy_option) or None,
    }
