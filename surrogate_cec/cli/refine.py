"""`surrogate-cec refine`."""

import sys
import warnings
from contextlib import redirect_stdout
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from surrogate_cec.cli.common import (
    JsonFlag,
    MaxJobs,
    ProblemOptions,
    QueueOptions,
    Quiet,
    Scheduler,
    SeedOption,
    Workers,
    on_stop,
    open_problem,
    pairs,
    print_json,
    print_table,
    quoted,
    scheduler_for,
)
from surrogate_cec.cli.pick import Limits, Ranking, SameWeights, Targets, Weights, choice_of
from surrogate_cec.errors import UsageError
from surrogate_cec.problem import Constraint

if TYPE_CHECKING:
    from surrogate_cec.study.results.result import Result


def refine(
    name: Annotated[
        str,
        typer.Argument(
            metavar="PROBLEM", help="A study's folder, or its study file together with --study."
        ),
    ],
    limit: Limits = None,
    by: Ranking = None,
    weight: Weights = None,
    scaled_weight: SameWeights = None,
    target: Targets = None,
    objective: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="Two or three of these give their trade-off curve."),
    ] = None,
    trial: Annotated[
        int | None, typer.Option(help="Improve this design, with no objective getting worse.")
    ] = None,
    budget: Annotated[int, typer.Option(help="How many full simulations to spend.")] = 40,
    tolerance: Annotated[
        float,
        typer.Option(help="With --trial: how much worse an objective may get, of its range."),
    ] = 0.01,
    study: Annotated[
        Path | None, typer.Option(metavar="DIR", help="The study's folder, if PROBLEM is not it.")
    ] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="A new folder for the refinement.")
    ] = None,
    seed: SeedOption = 0,
    option: ProblemOptions = None,
    workers: Workers = 1,
    scheduler: Scheduler = None,
    queue_option: QueueOptions = None,
    max_jobs: MaxJobs = None,
    timeout_s: Annotated[
        float | None, typer.Option(help="End a simulation after this many seconds.")
    ] = None,
    quiet: Quiet = False,
    as_json: JsonFlag = False,
) -> None:
    """Simulate the best design within your limits, or a trade-off curve."""
    from surrogate_cec.api import refining, simulating
    from surrogate_cec.api.studies import load_result
    from surrogate_cec.cli.answers import outlook_json, print_answer, print_outlook
    from surrogate_cec.cli.summary import summary
    from surrogate_cec.study.results.answer import answer_of
    from surrogate_cec.study.results.selecting import foresee_unasked, select
    from surrogate_cec.study.storage.folder import REPORT

    if study is None and not Path(name).is_dir():
        raise UsageError(f"Give the study's folder, in place of {name} or as --study DIR.")
    earlier = load_result(study or name)
    if study is None and not earlier.problem.source.get("builtin"):
        raise UsageError(
            "A study's folder cannot start this simulator. Name its study file: "
            f"surrogate-cec refine FILE.toml --study {quoted(Path(name))}"
            + (" …" if trial is None else f" --trial {trial}")
        )
    if study is None:
        problem = simulating.problem_of(earlier, pairs("--option", option))
        # The tolerances of an earlier refinement belong to its trial.
        if (own := (earlier.refinement or {}).get("constraints")) is not None:
            problem = replace(problem, constraints=[Constraint(**each) for each in own])
    else:
        problem = open_problem(name, option)
    choice = choice_of(limit, by, weight, scaled_weight, target)
    if out is None and not as_json:
        warnings.warn("Without --out, nothing is stored.", stacklevel=1)
    safe = f"Every finished simulation is in {out}. Run the same command to resume."
    with on_stop(safe if out else ""), redirect_stdout(sys.stderr), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "No design ")  # the answer below says so
        result = refining.refine(
            problem,
            earlier,
            **choice,
            objectives=objective or None,
            trial=trial,
            budget=budget,
            tolerance=tolerance,
            seed=seed,
            out=out,
            workers=workers,
            scheduler=scheduler_for(problem, scheduler, queue_option, max_jobs),
            timeout_s=timeout_s,
            progress=not quiet,
        )
    selection, ranges = select(result), refining.front_ranges(earlier)
    answer = answer_of(selection)
    assert answer is not None
    before, after = answer.before, answer.after
    gains = {
        o.name: o.sign * (before[o.name] - after[o.name]) / ranges[o.name]
        for o in result.objectives
        if before and after and o.name in ranges
    }
    alone = trial is not None and not choice and not objective
    if not (alone or answer.curve):
        foresee_unasked(selection)
    if as_json:
        found = {"question": answer.question, "before": before, "refined": after, "gains": gains}
        found["nearest_misses"] = selection.nearest_misses.to_dict("records")
        print_json(summary(result, out) | found | outlook_json(selection))
    else:
        if alone and after is None:
            print("No design was found that keeps the constraints and the tolerance.")
        elif alone:
            _print_changes(result, before, after, gains)
        else:
            print_answer(selection, answer)
            print_outlook(selection, out or study or Path(name), designs=False)
        if out:
            print(f"\nReport: {out / REPORT}")
        if out and after and not answer.curve:
            shown = f"{quoted(Path(name))} --study {quoted(out)}" if study else quoted(out)
            print(f"Next: surrogate-cec simulate {shown} --trial {after['trial']} --out design")
    if result.stopped == "interrupted":
        raise typer.Exit(130)


def _print_changes(result: "Result", before: Any, after: Any, gains: dict[str, float]) -> None:
    from surrogate_cec.analysis.units import Glossary

    words, problem = Glossary(result.problem), result.problem
    changed = [name for name in problem.variable_names if before[name] != after[name]]
    if not changed:
        print("No better design was found within the tolerance. A larger one leaves more room.")
        return

    def row(name: str) -> list[str]:
        return [name, *(words.quantity(name, each[name]) for each in (before, after))]

    total = 100 * sum(gains.values())
    print(f"The refined design gains {total:.1f} % of the front's ranges in all.\n")
    rows = [[*row(name), f"{100 * gain + 0:+.1f} %"] for name, gain in gains.items()]
    print_table(["objective", "before", "after", "gain"], rows, right=(1, 2, 3))
    print()
    print_table(["changed variable", "before", "after"], map(row, changed), right=(1, 2))
