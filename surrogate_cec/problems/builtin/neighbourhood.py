"""The built-in problem `neighbourhood`: two bounds, and the least-cost plan within them."""

import math
from dataclasses import dataclass

import pandas as pd

from cec_simulators.systems.assumptions import revision_at
from cec_simulators.systems.neighbourhood import Neighbourhood, NeighbourhoodSettings, Plan
from cec_simulators.systems.neighbourhood.availability import grid_log10
from surrogate_cec.problem import Design, Objective, Problem, Real
from surrogate_cec.problems.builtin.notes import notes

Options = NeighbourhoodSettings

OBJECTIVES = (
    Objective("cost_eur", unit="€", label="Cost a year"),
    Objective("unavailability_log10", label="Unavailability (log₁₀)"),
    Objective("co2_t", unit="t", label="CO₂ a year"),
)


@dataclass
class _Solver:
    """Keeps its last plan, since a design's figures and details are often wanted in turn."""

    neighbourhood: Neighbourhood
    last: tuple[Design, Plan] | None = None

    def plan(self, design: Design) -> Plan:
        last = self.last
        if last is None or last[0] != design:
            self.last = last = (dict(design), self.neighbourhood.least_cost(**design))
        return last[1]

    def simulate(self, design: Design) -> dict[str, float]:
        plan = self.plan(design)
        excess_t = max(round(plan.co2_t - design["max_co2_t"], 6), 0.0)
        return plan.outputs() | {"co2_excess_t": excess_t}

    def details(self, design: Design) -> dict[str, pd.DataFrame]:
        return self.plan(design).details()


def build(options: Options) -> Problem:
    """The problem for one neighbourhood. Its baseline has the loosest bounds."""
    solver = _Solver(Neighbourhood(options))
    unavailability = (solver.neighbourhood.lowest_unavailability_log10(), grid_log10(options))
    variables = (
        Real(
            "max_unavailability_log10",
            *map(_rounded_up, unavailability),
            label="Bound on unavailability (log₁₀)",
        ),
        Real(
            "max_co2_t",
            *map(_rounded_up, solver.neighbourhood.co2_range_t()),
            unit="t",
            label="Bound on CO₂",
        ),
    )
    return Problem(
        name="neighbourhood",
        variables=variables,
        objectives=OBJECTIVES,
        simulate=solver.simulate,
        details=solver.details,
        baseline={variable.name: variable.high for variable in variables},
        revision=revision_at(solver.neighbourhood.days.latitude),
        source=notes(solver.neighbourhood.assumed),
    )


def _rounded_up(bound: float) -> float:
    """To two decimals, so that the ranges do not hang on the solver's last digits."""
    return math.ceil(round(bound * 100, 5)) / 100
