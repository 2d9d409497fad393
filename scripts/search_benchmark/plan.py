"""Which runs the benchmark consists of."""

from collections.abc import Iterator
from typing import Any

from search_benchmark.runs import Run

BUDGET = 300
SEEDS = range(5)
_UNTUNED = 10  # `hybrid` is tuned on lower seeds, and measured from this one on
POPULATIONS = (20, 50, 100)
ENERGY = ("building", "microgrid")
TEXTBOOK = ("dtlz2", "dtlz5", "wfg6")
SMALL = ("zdt1", "dtlz7", "osy", "carside", "cantilever")
HELD_OUT = ("wfg4", "zdt3", "welded_beam")
PAPERS = {"community": "borg", "households": "pmomvo"}
NOISY = ("carside", "building")
OTHER_BUDGETS = (50, 100, 1000)
# The longest run of NSGA-III that `hybrid` is set against, and its populations.
LONG = {"microgrid": (10_000, (20,)), "wfg6": (5000, (20,))}

Entry = list[list[Run]]  # a peer's settings, each with its seeds


def seeded(case: str, method: str, budget: int = BUDGET, **options: Any) -> list[Run]:
    first = _UNTUNED if method in ("hybrid", "refine", "noise") else 0
    return [Run(case, method, budget, first + seed, tuple(options.items())) for seed in SEEDS]


def evolved(case: str, method: str, budget: int, populations: Any = POPULATIONS) -> Entry:
    return [seeded(case, method, budget, population=size) for size in populations]


def long_run(case: str) -> Entry:
    return evolved(case, "nsga3", *LONG[case])


def krvea(case: str) -> Entry:
    return [seeded(case, "krvea", population=size) for size in (50, 100, 275)]


def papers_own(case: str) -> Entry:
    if case == "community":  # the paper's ε
        return [seeded(case, "borg", 3000, epsilons=1, population=n) for n in POPULATIONS]
    return [seeded(case, "pmomvo", 3000, agents=2, universes=n // 2) for n in POPULATIONS]


def _flat(*entries: Entry) -> Iterator[Run]:
    return (run for entry in entries for runs in entry for run in runs)


def hybrid() -> Iterator[Run]:
    for case in (*ENERGY, *TEXTBOOK, *SMALL, *HELD_OUT, *PAPERS):
        yield from seeded(case, "hybrid")
    yield from seeded("microgrid", "refine", 150)


def budgets() -> Iterator[Run]:
    for budget in OTHER_BUDGETS:
        for case in ENERGY:
            yield from seeded(case, "hybrid", budget)


def fidelity() -> Iterator[Run]:
    yield from seeded("lifetime", "hybrid")
    yield from seeded("lifetime", "hybrid", coarse=False)


def noise() -> Iterator[Run]:
    for case in NOISY:
        for noisy in (False, True):
            yield from seeded(case, "noise", noisy=noisy)


def peers() -> Iterator[Run]:
    for case in ("building", *TEXTBOOK):
        yield from _flat(evolved(case, "nsga3", 3000))
    for case in TEXTBOOK:
        for budget in (1000, 3000):  # RVEA's selection depends on the budget
            yield from _flat(evolved(case, "rvea", budget))
    for case in SMALL:
        yield from _flat(evolved(case, "nsga2", BUDGET))
    for case in HELD_OUT:
        yield from _flat(evolved(case, "nsga2", 3000))
    for case in (*ENERGY, *TEXTBOOK, *SMALL, *HELD_OUT):
        yield from seeded(case, "sobol")
    for case in PAPERS:
        yield from _flat(papers_own(case))
    for case in LONG:
        yield from _flat(long_run(case))


def slow_peers() -> Iterator[Run]:
    """TPE takes minutes for a run. ParEGO takes more than ten, and so has one seed."""
    for case in (*ENERGY, *TEXTBOOK):
        yield from _flat(krvea(case))
        yield from seeded(case, "tpe")
        yield Run(case, "parego", BUDGET, 0)


ABLATED = {
    "ends": ("microgrid", "building"),
    "explore": ("building", "dtlz2"),
    "trust": ("building",),
    "prune": ("dtlz5",),
    "distance": ("dtlz2",),
    "avoid_failures": ("failing",),
}


def ablation() -> Iterator[Run]:
    for part, cases in ABLATED.items():
        for case in cases:
            yield from seeded(case, "hybrid")
            yield from seeded(case, "hybrid", **{part: False})


PARTS = {
    "hybrid": hybrid,
    "budgets": budgets,
    "fidelity": fidelity,
    "noise": noise,
    "peers": peers,
    "slow-peers": slow_peers,
    "ablation": ablation,
}
