"""CPU time and memory of `site`: its examples, their coarse model, and many members."""

import argparse
import time
import tomllib
import tracemalloc
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pandas as pd

import surrogate_cec as sc
from surrogate_cec.problems.builtin.site_examples import EXAMPLES, example_text


def designs(problem: sc.Problem, count: int) -> list[dict[str, Any]]:
    space = problem.space
    return space.decode(space.sample(np.random.default_rng(0).random((count, space.dim))))


def timed(simulate: Callable[..., Any], given: Sequence[Any]) -> tuple[float, pd.DataFrame]:
    """Milliseconds for each, after a first run that compiles and simulates the baseline."""
    simulate(given[0])
    started = time.process_time()
    outputs = [simulate(design) for design in given]
    return 1e3 * (time.process_time() - started) / len(given), pd.DataFrame(outputs)


def villages(count: int) -> sc.Problem:
    """The community's members, `count` times over."""
    tables = tomllib.loads(example_text("community"))
    del tables["objectives"]
    members = tables["members"].items()
    tables["members"] = {f"{name}{k}": member for k in range(count) for name, member in members}
    return sc.load_problem("site", example="none", **tables)


def print_conflict(result: sc.Result) -> None:
    front = result.front[[each.name for each in result.problem.objectives]]
    ranks = front.corr("spearman").abs().mask(np.eye(front.shape[1], dtype=bool))
    alike = front.apply(lambda column: column.value_counts(normalize=True).iloc[0])
    print(f"{len(front)} designs on the front")
    print(f"largest rank correlation: {ranks.max().max():.2f}, of {ranks.stack().idxmax()}")
    print(f"largest share at one value: {alike.max():.0%}, of {alike.idxmax()}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--designs", type=int, default=20)
    parser.add_argument("--study", help="Only show how far the objectives of this study conflict")
    given = parser.parse_args()
    if given.study:
        print_conflict(sc.load_result(given.study))
        return
    count = given.designs
    microgrid = sc.load_problem("microgrid", fidelity="year")
    print(f"microgrid's year: {timed(microgrid.simulate, designs(microgrid, count))[0]:.1f} ms")
    house = sc.load_problem("site", example="house", **{"site.ageing": False})
    print(f"a house's year: {timed(house.simulate, designs(house, count))[0]:.1f} ms\n")
    print("| Example | days, year, lifetime: ms | NPV against lifetime | coarse_cost (measured) |")
    for name in EXAMPLES:
        problems = [
            sc.load_problem("site", example=name, **{"site.fidelity": fidelity})
            for fidelity in ("days", "year", "lifetime")
        ]
        runs = [timed(each.simulate, designs(problems[0], count)) for each in problems]
        *rough, exact = (outputs["npv_eur"] for _, outputs in runs)
        errors = [f"{(each - exact).abs().mean() / exact.abs().mean():.1%}" for each in rough]
        costs = [f"{problems[k].coarse_cost} ({runs[0][0] / runs[k][0]:.2g})" for k in (1, 2)]
        cells = ([name], [f"{ms:.1f}" for ms, _ in runs], errors, costs)
        print(f"| {' | '.join(map(', '.join, cells))} |")
    print("\n| Members | ms | Peak MB of building it and one run |")
    for copies in (1, 10):
        tracemalloc.start()
        problem = villages(copies)
        problem.simulate(designs(problem, 1)[0])
        peak_mb = tracemalloc.get_traced_memory()[1] / 1e6
        tracemalloc.stop()
        ms, _ = timed(problem.simulate, designs(problem, max(count // copies, 3)))
        print(f"| {10 * copies} | {ms:.0f} | {peak_mb:.0f} |")


if __name__ == "__main__":
    main()
