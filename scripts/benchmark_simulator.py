"""Time `microgrid` at each fidelity, and its dispatch beside SciPy's SLSQP on the same hours.

All times are CPU time on one core. The exit status is 1 if a limit is missed.
"""

import argparse
import time
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import psutil
from numpy.typing import NDArray
from scipy.optimize import minimize
from threadpoolctl import threadpool_limits

from cec_simulators.dispatch.kernels.tables import Span
from cec_simulators.systems.microgrid import Microgrid, MicrogridSettings
from cec_simulators.systems.microgrid.design import size_table
from cec_simulators.systems.microgrid.inputs import InputSource
from cec_simulators.systems.microgrid.operation import Operation
from cec_simulators.systems.microgrid.settings import Fidelity
from cec_simulators.systems.microgrid.wiring import Schematic
from compare_fidelities import random_designs

Array = NDArray[np.float64]
Design = dict[str, float]

FIDELITIES: tuple[Fidelity, ...] = ("days", "year", "lifetime")
YEAR_MS, LIFETIME_MS, MEMORY_MB, SPEED_UP = 20, 500, 500, 1000
# One day of each month, as in the thesis's low resolution.
HOURS = (24 * np.arange(15, 365, 30)[:, None] + np.arange(24)).ravel()
REPEATS = 20


class Hour(NamedTuple):
    """An hour's linear programme, and the least cost that the simulator found for it."""

    cost: Array
    upper: Array
    matrix: Array
    rhs: Array
    least_eur: float


def time_fidelities(designs: list[Design]) -> pd.DataFrame:
    """Milliseconds for each design. The fidelities take turns, so that they share any noise."""
    microgrid = Microgrid()
    for fidelity in FIDELITIES:  # compiles, and generates the scenario's inputs
        microgrid.simulate(designs[0], fidelity=fidelity)

    def milliseconds(design: Design, fidelity: Fidelity) -> float:
        start = time.process_time()
        microgrid.simulate(design, fidelity=fidelity)
        return 1000 * (time.process_time() - start)

    return pd.DataFrame([{each: milliseconds(d, each) for each in FIDELITIES} for d in designs])


def peak_memory_mb() -> float:
    """The most that this process has held so far."""
    if psutil.WINDOWS:
        return psutil.Process().memory_info().peak_wset / 1e6
    from resource import RUSAGE_SELF, getrusage

    return getrusage(RUSAGE_SELF).ru_maxrss * (1 if psutil.MACOS else 1024) / 1e6


def run_simulator(design: Design) -> tuple[float, list[Hour]]:
    """Seconds for `HOURS`, with posing, ageing and bookkeeping, and the programmes it solved."""
    settings = MicrogridSettings()
    inputs = InputSource(settings).generate(0, 1)[0, HOURS]
    operation = Operation(settings, Schematic(settings), size_table(design, settings), None)
    operator = operation.start(inputs)
    log, lp = operation.begin_year(inputs), operator.lp

    start = time.process_time()
    for _ in range(REPEATS):
        operator.rehearse(operation.series, log.kept, Span(0, len(HOURS), ageing=True))
    seconds = (time.process_time() - start) / REPEATS

    flows, hours = lp.matrix.shape[1], []
    for hour in range(len(HOURS)):
        operator.run(operation.series, log, Span(hour, hour + 1, ageing=True))
        cost, upper = lp.cost[:flows].copy(), lp.upper[:flows].copy()
        hours.append(Hour(cost, upper, lp.matrix.copy(), lp.rhs.copy(), float(cost @ lp.x[:flows])))
    return seconds, hours


def solve_by_slsqp(hour: Hour, before: Array, gradients: bool) -> Any:
    """Starts from the hour before, and leaves out the flows and balances that cannot change."""
    free = hour.upper > 0
    rows = hour.matrix[:, free].any(axis=1)
    cost, matrix, rhs = hour.cost[free], hour.matrix[rows][:, free], hour.rhs[rows]
    balances = {"type": "eq", "fun": lambda x: matrix @ x - rhs}
    return minimize(
        lambda x: cost @ x,
        np.minimum(before, hour.upper)[free],
        jac=(lambda _: cost) if gradients else None,
        method="SLSQP",
        bounds=[(0.0, high) for high in hour.upper[free]],
        constraints=balances | {"jac": lambda _: matrix} if gradients else balances,
    )


def run_slsqp(hours: list[Hour], gradients: bool) -> dict[str, float]:
    flows, failed, excess_eur = np.zeros(hours[0].cost.size), 0, 0.0
    start = time.process_time()
    for hour in hours:
        result = solve_by_slsqp(hour, flows, gradients)
        flows[hour.upper > 0] = result.x
        failed += not result.success
        excess_eur += result.fun - hour.least_eur
    return {
        "µs an hour": 1e6 * (time.process_time() - start) / len(hours),
        "failed %": 100 * failed / len(hours),
        "excess € an hour": excess_eur / len(hours),
    }


def compare_solvers(designs: list[Design]) -> pd.DataFrame:
    tables = []
    for design in designs:
        seconds, hours = run_simulator(design)
        rows = {
            "simulator": {"µs an hour": 1e6 * seconds / len(hours)},
            "SLSQP, exact gradients": run_slsqp(hours, gradients=True),
            "SLSQP, finite differences": run_slsqp(hours, gradients=False),
        }
        tables.append(pd.DataFrame.from_dict(rows, orient="index"))
    table = pd.concat(tables).groupby(level=0, sort=False).mean()
    table["times slower"] = table["µs an hour"] / table.loc["simulator", "µs an hour"]
    return table


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--designs", type=int, default=20, help="random designs to time")
    parser.add_argument("--slsqp", type=int, default=3, help="designs to solve by SLSQP too")
    args = parser.parse_args()
    if min(args.designs, args.slsqp) < 1:
        parser.error("--designs and --slsqp must be at least 1")
    with threadpool_limits(1):
        times = time_fidelities(random_designs(args.designs))
        memory_mb = peak_memory_mb()
        solvers = compare_solvers(random_designs(args.slsqp))
    mean_ms = times.mean()
    table = {"mean ms": mean_ms, "most ms": times.max(), "share of days": mean_ms["days"] / mean_ms}
    print(pd.DataFrame(table).round(3).to_string(), end="\n\n")
    print(solvers.round(4).to_string(na_rep=""), end="\n\n")
    speed_up = solvers["times slower"].drop("simulator").min()
    checks = {
        f"a year in {YEAR_MS} ms": mean_ms["year"] <= YEAR_MS,
        f"a lifetime in {LIFETIME_MS} ms": mean_ms["lifetime"] <= LIFETIME_MS,
        f"under {MEMORY_MB} MB, at {memory_mb:.0f} MB": memory_mb < MEMORY_MB,
        f"{SPEED_UP:,} times as fast as SLSQP at its best": speed_up >= SPEED_UP,
    }
    for name, met in checks.items():
        print(f"{'met' if met else 'MISSED'}: {name}")
    raise SystemExit(not all(checks.values()))


if __name__ == "__main__":
    main()
