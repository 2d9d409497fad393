"""The kept scores as the manual's tables and plot."""

import re
from collections.abc import Iterable
from pathlib import Path
from statistics import median
from typing import Any, NamedTuple

from search_benchmark import plan
from search_benchmark.cases import load_case
from search_benchmark.plan import BUDGET, Entry, evolved, seeded
from search_benchmark.runs import Run
from search_benchmark.scores import kept

DOCS = Path(__file__).parents[2] / "docs"
_COUNTS = ("devices", "slivers", "full_runs")


class Cell(NamedTuple):
    """A median hypervolume, and the kept runs that it is of."""

    value: float
    runs: list[Run]

    def __str__(self) -> str:
        seeds = f" ({len(self.runs)})" if len(self.runs) < len(plan.SEEDS) else ""
        return f"{self.value:.{4 if 0 < self.value < 0.2 else 3}f}{seeds}"


def _on_shared_seeds(entry: Entry) -> Entry:
    scores = kept()
    seeds = [i for i in range(len(entry[0])) if all(runs[i].key in scores for runs in entry)]
    return [[runs[i] for i in seeds] for runs in entry]


def best(entry: Entry, after: int = BUDGET) -> Cell | None:
    """The best of a peer's settings, over the seeds that all of them have run."""
    scores, settings = kept(), _on_shared_seeds(entry)
    if not settings[0]:
        return None
    return max(
        (
            Cell(median(scores[run.key]["hypervolume"][str(after)] for run in runs), runs)
            for runs in settings
        ),
        key=lambda cell: cell.value,
    )


def _table(columns: dict[str, dict[str, Any]], corner: str) -> str:
    """Rows in which nothing was measured are left out."""
    rows = dict.fromkeys(row for each in columns.values() for row, cell in each.items() if cell)
    lines = [[corner, *columns], ["---"] * (len(columns) + 1)]
    for row in rows:
        cells = [(each[row] or "not run") if row in each else "" for each in columns.values()]
        lines.append([row, *map(str, cells)])
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


def _at_equal_budget(case: str) -> dict[str, Cell | None]:
    return {
        "**`hybrid`, 300**": best([seeded(case, "hybrid")]),
        "Sobol, 300": best([seeded(case, "sobol")]),
    }


def _many(case: str) -> dict[str, Cell | None]:
    others = plan.OTHER_BUDGETS if case in plan.ENERGY else ()
    nsga3 = plan.long_run(case) if case == "microgrid" else evolved(case, "nsga3", 3000)
    cells = {
        **{f"`hybrid`, {n:,}": best([seeded(case, "hybrid", n)], n) for n in others},
        **_at_equal_budget(case),
        "TPE, 300": best([seeded(case, "tpe")]),
        "qLogNParEGO, 300": best([seeded(case, "parego")]),
        "K-RVEA, 300": best(plan.krvea(case)),
        **{f"NSGA-III, {n:,}": best(nsga3, n) for n in (300, 1000, 3000)},
    }
    if case in plan.LONG:
        cells[f"NSGA-III, {plan.LONG[case][0]:,}"] = best(plan.long_run(case), plan.LONG[case][0])
    if case in plan.ENERGY:
        return cells
    return cells | {f"RVEA, {n:,}": best(evolved(case, "rvea", n), n) for n in (1000, 3000)}


def _few(case: str) -> dict[str, Cell | None]:
    return _at_equal_budget(case) | {"NSGA-II, 300": best(evolved(case, "nsga2", BUDGET))}


def _held_out(case: str) -> dict[str, Cell | None]:
    entry = evolved(case, "nsga2", 3000)
    return _at_equal_budget(case) | {f"NSGA-II, {n:,}": best(entry, n) for n in (300, 1000, 3000)}


def _papers(case: str) -> dict[str, Cell | None]:
    own = {f"The paper's own, {n:,}": best(plan.papers_own(case), n) for n in (300, 1000, 3000)}
    return {"**`hybrid`, 300**": best([seeded(case, "hybrid")]), **own}


def _answers(case: str, searches: dict[str, list[Run]]) -> str:
    """The ends as ratios to the optima, and the devices of the front's median design."""
    scores, objectives = kept(), load_case(case).problem.objectives
    optima = scores.get(f"{case}_optima", {})
    columns: dict[str, dict[str, Any]] = {}
    for label, runs in searches.items():
        if not (found := [scores[run.key] for run in runs if run.key in scores]):
            continue
        cells = {
            f"`{each.name}`": f"{median(one['ends'][i] for one in found) / optima[each.name]:.3f}"
            for i, each in enumerate(objectives)
            if each.name in optima
        }
        cells |= {
            key.replace("_", " "): f"{median(one[key] for one in found):,g}" for key in _COUNTS
        }
        if volumes := [list(one["hypervolume"].values()) for one in found if one["hypervolume"]]:
            cells["hypervolume"] = f"{median(each[-1] for each in volumes):.3f}"
        cells["own CPU-s"] = f"{median(one['own_cpu_s'] for one in found):.0f}"
        for name, cell in (cells | {"seeds": str(len(found))}).items():
            columns.setdefault(name, {})[label] = cell
    return _table(columns, "Optimiser, simulations")


def _refined() -> str:
    scores, columns = kept(), {}
    for run in seeded("microgrid", "refine", 150):
        if found := scores.get(run.key):
            columns[str(run.seed)] = {
                "Gains added up": f"{100 * found['gain']:.0f} %",
                "Worst objective": f"{100 * found['least']:+.1f} %",
                "Devices": "{} → {}".format(*found["devices"]),
            }
    return _table(columns, "Seed")


def _noise() -> str:
    scores = kept()
    columns: dict[str, dict[str, Any]] = {"Shown": {}, "True": {}, "Designs": {}}
    for case in plan.NOISY:
        both = _on_shared_seeds([seeded(case, "noise", noisy=each) for each in (False, True)])
        for label, runs in zip(("without", "with"), both, strict=True):
            for key, column in columns.items() if runs else ():
                value = median(scores[run.key][key.lower()] for run in runs)
                cell = f"{value:g}" if key == "Designs" else Cell(value, runs)
                column[f"`{case}` {label} `noisy`"] = cell
    return _table(columns, "Search")


def _ablation() -> str:
    """With and without a part, on the seeds that both have run."""
    columns: dict[str, dict[str, Any]] = {"With": {}, "Without": {}}
    for part, cases in plan.ABLATED.items():
        for case in cases:
            both = _on_shared_seeds(
                [seeded(case, "hybrid"), seeded(case, "hybrid", **{part: False})]
            )
            for column, runs in zip(columns.values(), both, strict=True):
                column[f"`{part}` on `{case}`"] = best([runs])
    return _table(columns, "Part")


def _timing() -> str:
    times = {f"{int(budget):,}": each for budget, each in kept().get("timing", {}).items()}
    columns = {
        "Own CPU time": {budget: f"{each['own_cpu_s']:.0f} s" for budget, each in times.items()},
        "Peak memory": {budget: f"{each['peak_gb']} GB" for budget, each in times.items()},
    }
    return _table(columns, "Simulations")


def tables() -> dict[str, str]:
    def by_case(cells: Any, cases: Iterable[str]) -> str:
        return _table({f"`{case}`": cells(case) for case in cases}, "Optimiser, simulations")

    budgets = sorted((BUDGET, *plan.OTHER_BUDGETS))
    microgrid = {f"`hybrid`, {n:,}": seeded("microgrid", "hybrid", n) for n in budgets}
    microgrid["Sobol, 300"] = seeded("microgrid", "sobol")
    microgrid["NSGA-III, 10,000"] = plan.long_run("microgrid")[0]
    lifetime = {
        "With the coarse model, 300": seeded("lifetime", "hybrid"),
        "Without, 300": seeded("lifetime", "hybrid", coarse=False),
    }
    return {
        "microgrid": _answers("microgrid", microgrid),
        "lifetime": _answers("microgrid", lifetime),
        "refine": _refined(),
        "many": by_case(_many, (*plan.ENERGY, *plan.TEXTBOOK)),
        "few": by_case(_few, plan.SMALL),
        "held-out": by_case(_held_out, plan.HELD_OUT),
        "papers": by_case(_papers, plan.PAPERS),
        "noise": _noise(),
        "ablation": _ablation(),
        "timing": _timing(),
    }


def plot(path: Path) -> None:
    from matplotlib.figure import Figure

    styles = {  # Okabe and Ito's colours
        "hybrid": ("**`hybrid`, 300**", "#D55E00", "o"),
        "NSGA-III": ("NSGA-III, 3,000", "#0072B2", "s"),
        "RVEA": ("RVEA, 3,000", "#56B4E9", "D"),
        "TPE": ("TPE, 300", "#009E73", "^"),
        "qLogNParEGO": ("qLogNParEGO, 300", "#CC79A7", "v"),
        "K-RVEA": ("K-RVEA, 300", "#E69F00", "P"),
        "Sobol": ("Sobol, 300", "#777777", "x"),
    }
    figure, scores = Figure(figsize=(10, 5.6), layout="constrained"), kept()
    *panels, spare = figure.subplots(2, 3).flat
    lines = {}
    for panel, case in zip(panels, (*plan.ENERGY, *plan.TEXTBOOK), strict=True):
        cells = _many(case)
        for name, (row, colour, marker) in styles.items():
            if cell := cells.get(row):
                stages = cell.runs[0].stages
                curves = [scores[run.key]["hypervolume"] for run in cell.runs]
                values = [median(curve[str(n)] for curve in curves) for n in stages]
                (lines[name],) = panel.plot(stages, values, color=colour, marker=marker)
        panel.set(title=case, xscale="log", xlabel="simulations", ylabel="hypervolume")
        panel.set_xticks([100, 1000, 10_000], ["100", "1,000", "10,000"])
        panel.set_ylim(bottom=0)
        panel.grid(alpha=0.3)
    spare.axis("off")
    spare.legend(lines.values(), lines, loc="center", frameon=False)
    figure.savefig(path, dpi=100, metadata={"Software": None})


def write_tables(found: dict[str, str]) -> None:
    """Print the tables, and put each between its markers in the manual."""
    page = DOCS / "benchmarks.md"
    text = page.read_text(encoding="utf-8")
    for name, table in found.items():
        print(table, end="\n\n")
        between = rf"(?<=<!-- table: {name} -->\n).*?(?=<!-- end of table -->)"
        text = re.sub(between, table + "\n", text, count=1, flags=re.DOTALL)
    page.write_text(text, encoding="utf-8")


def report() -> None:
    write_tables(tables())
    plot(DOCS / "images" / "benchmark.png")
