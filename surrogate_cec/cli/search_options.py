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
    typer.Option(metavar="NAME=WEIGHT", help="Search for a sum of objectives in their own units."),
]
Limits = Annotated[
    list[str] | None,
    typer.Option(metavar="LIMIT", help="A limit on any output or variable: 'irr>8%'."),
]
ScaledWeights = Annotated[
    list[str] | None,
    typer.Option(metavar="NAME=WEIGHT", help="Search for the best design by `pick`'s weights."),
]
StartValues = Annotated[
    list[str] | None,
    typer.Option(metavar="NAME=VALUE", help="What a new variable was in the --start-from runs."),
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


def ranking(weight: list[str] | None, target: list[str] | None, by: str | None) -> dict[str, Any]:
    """The flags that rank as in `pick`, in the same way."""
    weights, aims = pairs("--scaled-weight", weight), pairs("--target", target)
    return {"scaled_weights": weights or None, "target": aims or None, "by": by}
