"""The kept scores as the manual's tables and plot."""

import re
from collections.abc import Iterable
from pathlib import Path
from statistics import median
from typing import Any, NamedTuple

from search_benchmark import plan
from search_benchmark.plan import BUDGET, Entry, evolved, seeded
from search_benchmark.runs import Run
from search_benchmark.scores import kept

DOCS = Path(__file__).parents[2] / "docs"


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


def _table(columns: dict[str, dict[str, Cell | None]], corner: str) -> str:
    rows = dict.fromkeys(row for column in columns.values() for row in column)
    lines = [[corner, *(f"`{name}`" for name in columns)], ["---"] * (len(columns) + 1)]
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
    cells = _at_equal_budget(case) | {
        "TPE, 300": best([seeded(case, "tpe")]),
        "qLogNParEGO, 300": best([seeded(case, "parego")]),
        "K-RVEA, 300": best(plan.krvea(case)),
        **{f"NSGA-III, {n:,}": best(evolved(case, "nsga3", 3000), n) for n in (300, 1000, 3000)},
    }
    if case in plan.ENERGY:
        return cells
    return cells | {f"RVEA, {n:,}": best(evolved(case, "rvea", n), n) for n in (1000, 3000)}


def _few(case: str) -> dict[str, Cell | None]:
    return _at_equal_budget(case) | {"NSGA-II, 300": best(evolved(case, "nsga2", BUDGET))}


def _papers(case: str) -> dict[str, Cell | None]:
    own = {f"The paper's own, {n:,}": best(plan.papers_own(case), n) for n in (300, 1000, 3000)}
    return {"**`hybrid`, 300**": best([seeded(case, "hybrid")]), **own}


def _side_by_side(case: str, variants: Iterable[dict[str, Any]]) -> list[Cell | None]:
    """Variants of `hybrid`, on the seeds that all of them have run."""
    entry = _on_shared_seeds([seeded(case, "hybrid", **options) for options in variants])
    return [best([runs]) for runs in entry]


def _ablation() -> str:
    columns = {
        case: dict(zip(plan.VARIANTS, _side_by_side(case, plan.VARIANTS.values()), strict=True))
        for case in plan.ABLATED
    }
    lines = [_table(columns, "Setting"), "", "| Part | Problem | With | Without |"]
    lines.append("| --- | --- | --- | --- |")
    for name, (case, *both) in plan.SPECIAL.items():
        cells = [str(cell or "not run") for cell in _side_by_side(case, both)]
        lines.append(f"| {name} | `{case}` | {' | '.join(cells)} |")
    return "\n".join(lines)


def tables() -> dict[str, str]:
    corner = "Optimiser, simulations"
    return {
        "many": _table({case: _many(case) for case in (*plan.ENERGY, *plan.TEXTBOOK)}, corner),
        "few": _table({case: _few(case) for case in plan.SMALL}, corner),
        "papers": _table({case: _papers(case) for case in plan.PAPERS}, corner),
        "ablation": _ablation(),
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
        panel.set_xticks([100, 300, 1000, 3000], ["100", "300", "1,000", "3,000"])
        panel.set_ylim(bottom=0)
        panel.grid(alpha=0.3)
    spare.axis("off")
    spare.legend(lines.values(), lines, loc="center", frameon=False)
    figure.savefig(path, dpi=100, metadata={"Software": None})


def report() -> None:
    """Print the tables, and put them and the plot into the manual."""
    page = DOCS / "benchmarks.md"
    text = page.read_text(encoding="utf-8")
    for name, table in tables().items():
        print(table, end="\n\n")
        between = rf"(?<=<!-- table: {name} -->\n).*?(?=<!-- end of table -->)"
        text = re.sub(between, table + "\n", text, count=1, flags=re.DOTALL)
    page.write_text(text, encoding="utf-8")
    plot(DOCS / "images" / "benchmark.png")
