"""`surrogate-cec ask`."""

from pathlib import Path
from typing import Annotated

import typer

from surrogate_cec.cli import search_options as search
from surrogate_cec.cli.common import (
    JsonFlag,
    ProblemArgument,
    ProblemOptions,
    open_problem,
    pairs,
    print_json,
    quoted,
)
from surrogate_cec.cli.pick import Ranking, Targets


def ask(
    problem: ProblemArgument,
    out: Annotated[Path, typer.Option(metavar="DIR", help="The study's folder.")],
    count: Annotated[int, typer.Option(help="How many new designs.")] = 10,
    table: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Instead of DIR/designs-1.csv and so on.")
    ] = None,
    pending: Annotated[
        bool, typer.Option("--pending", help="No new designs, but those that await results.")
    ] = False,
    budget: Annotated[int | None, typer.Option(help="How many simulations in all.")] = None,
    seed: Annotated[int | None, typer.Option(help="The same seed gives the same designs.")] = None,
    option: ProblemOptions = None,
    strategy: search.StrategyOption = None,
    strategy_option: search.StrategyOptions = None,
    surrogate: search.SurrogateOption = None,
    start_from: search.StartFrom = None,
    start_value: search.StartValues = None,
    objective: search.Objectives = None,
    weight: search.Weights = None,
    limit: search.Limits = None,
    scaled_weight: search.ScaledWeights = None,
    target: Targets = None,
    by: Ranking = None,
    try_first: search.TryFirst = None,
    retry_failed: Annotated[
        bool, typer.Option("--retry-failed", help="As --pending, with the failed designs too.")
    ] = False,
    as_json: JsonFlag = False,
) -> None:
    """Write designs to a table, to simulate by hand. The study remembers its settings."""
    from surrogate_cec.api.by_hand import hand_out

    pending = pending or retry_failed
    asked = hand_out(
        open_problem(problem, option),
        out,
        count=None if pending else count,
        table=table,
        budget=budget,
        seed=seed,
        strategy=strategy,
        surrogate=surrogate,
        start_from=start_from,
        try_first=try_first,
        retry_failed=retry_failed or None,
        start_values=pairs("--start-value", start_value) or None,
        **search.preferences(objective, weight, limit, strategy_option),
        **search.ranking(scaled_weight, target, by),
    )
    if as_json:
        designs = [{"trial": trial.number, **trial.design} for trial in asked.trials]
        print_json({"table": asked.table, "designs": designs, "pending": asked.pending})
        return
    if asked.table:
        print(f"Wrote {len(asked.trials):,} of the study's designs to {asked.table}.")
        print(
            f"Fill in the results, then run: surrogate-cec tell {quoted(out)} {quoted(asked.table)}"
        )
    if pending:
        if not asked.trials:
            print("No design awaits its result.")
    elif len(asked.trials) < count:
        print(_why_no_more(asked.stopped, asked.pending))


def _why_no_more(stopped: str, pending: int) -> str:
    if pending:
        return (
            f"There are no more for now: {pending:,} await their results, which the strategy "
            "needs first, or which take up the rest of the budget."
        )
    if stopped == "budget":
        return "The budget is spent. A larger --budget extends the study."
    return "The strategy has no new design left."
