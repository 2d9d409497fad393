"""`surrogate-cec pick`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from surrogate_cec.cli.common import JsonFlag, pairs, print_json, print_table, say

if TYPE_CHECKING:
    from surrogate_cec.analysis.picking.selection import Selection

Limits = Annotated[
    list[str] | None,
    typer.Option(
        metavar="TEXT",
        help="Such as 'capex_eur<400000' or 'irr>8%', in quotes. NAME=VALUE is an "
        "objective's worst acceptable value, or a variable's exact one.",
    ),
]
Ranking = Annotated[
    str | None, typer.Option(metavar="ideal|knee|origin", help="How to rank the designs.")
]
Weights = Annotated[
    list[str] | None,
    typer.Option(metavar="NAME=WEIGHT", help="Rank by weighted objectives, scaled from 0 to 1."),
]
SameWeights = Annotated[
    list[str] | None, typer.Option(metavar="NAME=WEIGHT", help="The same as --weight.")
]
Targets = Annotated[
    list[str] | None, typer.Option(metavar="NAME=VALUE", help="Rank by nearness to a target.")
]


def choice_of(
    limit: Limits, by: Ranking, weight: Weights, scaled_weight: Weights, target: Targets
) -> dict[str, Any]:
    """The options of `pick` that these flags give."""
    weights = pairs("--weight", [*(weight or ()), *(scaled_weight or ())])
    aims = pairs("--target", target)
    given = {"limits": limit or None, "by": by, "weights": weights or None, "target": aims or None}
    return {key: value for key, value in given.items() if value is not None}


def pick(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="A study's folder.")],
    limit: Limits = None,
    by: Ranking = None,
    weight: Weights = None,
    scaled_weight: SameWeights = None,
    target: Targets = None,
    count: Annotated[int, typer.Option(help="The length of the shortlist.")] = 5,
    explain: Annotated[
        bool, typer.Option("--explain", help="Add the objectives' conflicts and drivers.")
    ] = False,
    outlook: Annotated[
        bool, typer.Option("--outlook", help="Predict better designs, and what the limits cost.")
    ] = False,
    as_json: JsonFlag = False,
) -> None:
    """Filter and rank a study's Pareto front, and shortlist clearly different designs."""
    from surrogate_cec.analysis.picking.outlook import is_sample
    from surrogate_cec.api.picking import pick as pick_designs
    from surrogate_cec.cli.answers import outlook_json, print_outlook
    from surrogate_cec.study.results.selecting import foresee_unasked

    choice = choice_of(limit, by, weight, scaled_weight, target)
    selection = pick_designs(folder, **choice, count=count, outlook=outlook)
    if as_json:
        print_json(_as_json(selection, explain) | outlook_json(selection))
        return
    if not outlook and is_sample(selection.result):
        foresee_unasked(selection)
    _print_designs(selection)
    if outlook or (selection.foreseen and selection.foreseen.worthwhile):
        print_outlook(selection, folder, designs=outlook)
    if explain:
        _print_conflicts(selection)
        _print_drivers(selection)


def _as_json(selection: "Selection", explain: bool) -> dict[str, Any]:
    found = {
        "predicted": selection.result.problem.predicted,
        "shortlist": selection.shortlist.to_dict("records"),
        "nearest_misses": selection.nearest_misses.to_dict("records"),
        "notes": selection.notes,
        "ranked": selection.ranked["trial"],
        "confirmed": {trial: vars(each) for trial, each in selection.confirmed.items()},
    }
    if explain:
        found["conflicts"] = selection.conflicts.to_dict("index")
        found["drivers"] = selection.drivers.to_dict("index")
    return found


def _print_designs(selection: "Selection") -> None:
    from surrogate_cec.analysis.numbers import readable
    from surrogate_cec.analysis.picking.entries import inactive_in
    from surrogate_cec.analysis.units import units

    problem = selection.result.problem
    say(selection.headline)
    if not selection.entries:
        return
    for entry in selection.entries:
        print(f"\nTrial {entry.trial}: {entry.sentences[0]}")
        for sentence in entry.sentences[1:]:
            say(sentence, indent="  ")
    rows = selection.nearest_misses if selection.shortlist.empty else selection.shortlist
    designs = {
        f"trial {row['trial']}": row | dict.fromkeys(inactive_in(row, problem), "–")
        for row in rows.to_dict("records")
    }
    if selection.result.baseline:
        designs = {"baseline": selection.baseline} | designs
    labels, unit = {each.name: each.labels for each in problem.objectives}, units(problem)
    for kind, names in (("output", problem.output_names), ("variable", problem.variable_names)):
        cells = [
            [readable(d.get(name), labels.get(name)) for d in designs.values()] for name in names
        ]
        width = max(len(text) for line in (designs, *cells) for text in line)
        print()
        header = [kind, "unit", *(name.rjust(width) for name in designs)]
        cells = [[cell.rjust(width) for cell in line] for line in cells]
        print_table(header, [[n, unit[n], *line] for n, line in zip(names, cells, strict=True)])


def _print_conflicts(selection: "Selection") -> None:
    from surrogate_cec.analysis.correlation import clear_pairs

    names = selection.conflicts.columns
    print()
    if found := clear_pairs(selection.conflicts.to_numpy(), -1)[:10]:
        print_table(
            ["objective", "conflicts with", "rank correlation"],
            [(names[i], names[j], round(value, 2)) for i, j, value in found],
        )
    else:
        print("No two objectives clearly conflict on this front.")


def _print_drivers(selection: "Selection") -> None:
    drivers = selection.sensitivity
    print()
    if drivers.missing:
        say(f"The variables that drive each objective were not estimated: {drivers.missing}.")
    rows = []
    for name in drivers.indices.index:
        largest = (f"{each} {index:.2f}" for each, index in drivers.largest(name, 3).items())
        rows.append((name, round(drivers.rank.loc[name], 2), ", ".join(largest)))
    if rows:
        driven = "driven by (total Sobol index, on a surrogate)"
        print_table(["objective", "held-out rank correlation", driven], rows)
    if drivers.left_out:
        say(f"No drivers, as the surrogate does not rank them well: {', '.join(drivers.left_out)}.")
