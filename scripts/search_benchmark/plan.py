"""Which runs the benchmark consists of."""

from collections.abc import Iterator
from typing import Any

from search_benchmark.runs import Run

BUDGET = 300
SEEDS = range(5)
POPULATIONS = (20, 50, 100)
ENERGY = ("building", "microgrid")
TEXTBOOK = ("dtlz2", "dtlz5", "wfg6")
SMALL = ("zdt1", "dtlz7", "osy", "carside", "cantilever")
PAPERS = {"community": "borg", "households": "pmomvo"}

Entry = list[list[Run]]  # a peer's settings, each with its seeds


def seeded(case: str, method: str, budget: int = BUDGET, **options: Any) -> list[Run]:
    return [Run(case, method, budget, seed, tuple(options.items())) for seed in SEEDS]


def evolved(case: str, method: str, budget: int) -> Entry:
    return [seeded(case, method, budget, population=size) for size in POPULATIONS]


def krvea(case: str) -> Entry:
    return [seeded(case, "krvea", population=size) for size in (50, 100, 275)]


def papers_own(case: str) -> Entry:
    if case == "community":  # the paper's ε
        return [seeded(case, "borg", 3000, epsilons=1, population=n) for n in POPULATIONS]
    return [seeded(case, "pmomvo", 3000, agents=2, universes=n // 2) for n in POPULATIONS]


def _flat(*entries: Entry) -> Iterator[Run]:
    return (run for entry in entries for runs in entry for run in runs)


def hybrid() -> Iterator[Run]:
    for case in (*ENERGY, *TEXTBOOK, *SMALL, *PAPERS):
        yield from seeded(case, "hybrid")


def peers() -> Iterator[Run]:
    for case in ENERGY:
        yield from _flat(evolved(case, "nsga3", 3000))
    for case in TEXTBOOK:
        for budget in (1000, 3000):  # RVEA's selection depends on the budget
            yield from _flat(evolved(case, "rvea", budget))
        yield from _flat(evolved(case, "nsga3", 3000))
    for case in SMALL:
        yield from _flat(evolved(case, "nsga2", BUDGET))
    for case in (*ENERGY, *TEXTBOOK, *SMALL):
        yield from seeded(case, "sobol")
    for case in PAPERS:
        yield from _flat(papers_own(case))
    for case in (*ENERGY, *TEXTBOOK):
        yield from _flat(krvea(case))
    for case in ENERGY:
        yield from _flat(evolved(case, "nsga3", 10_000))


def slow_peers() -> Iterator[Run]:
    """TPE takes minutes for a run. ParEGO takes more than ten, and so has one seed."""
    for case in (*ENERGY, *TEXTBOOK):
        yield from seeded(case, "tpe")
        yield Run(case, "parego", BUDGET, 0)


ABLATED = ("building", "microgrid", "dtlz2", "dtlz5")
WHOLE: dict[str, Any] = {"choose": True}
VARIANTS: dict[str, dict[str, Any]] = {
    "Every part": WHOLE,
    **{
        f"Without `{part}`": WHOLE | {part: False}
        for part in ("explore", "trust", "prune", "distance")
    },
    "Without `choose`: `gp` alone, the default": {},
    **{f"`{name}` alone": {"surrogate": name} for name in ("mlr", "nn", "dnn")},
}
# Parts that need a problem of their own: the case, and the options with and without the part.
SPECIAL: dict[str, tuple[str, dict[str, Any], dict[str, Any]]] = {
    "Avoiding failures": ("failing", WHOLE, WHOLE | {"avoid_failures": False}),
    "The coarse model": ("lifetime", WHOLE, WHOLE | {"coarse": False}),
    "Starting from 300 earlier simulations": ("microgrid", WHOLE | {"imported": 300}, WHOLE),
}


def ablation() -> Iterator[Run]:
    for options in VARIANTS.values():
        for case in ABLATED:
            yield from seeded(case, "hybrid", **options)
    for case, with_it, without in SPECIAL.values():
        yield from seeded(case, "hybrid", **with_it)
        yield from seeded(case, "hybrid", **without)


PARTS = {"hybrid": hybrid, "peers": peers, "slow-peers": slow_peers, "ablation": ablation}
