"""The problems that optimisers are compared on."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache, partial
from typing import Any

import numpy as np
import pandas as pd
from pymoo.problems import get_problem

import surrogate_cec as sc
from surrogate_cec.analysis.fronts import excess, minimised
from surrogate_cec.problem.space import Array


@dataclass(frozen=True)
class Case:
    """A problem, and its front's ideal and nadir from theory, or a case whose scale it takes."""

    problem: sc.Problem
    scale: tuple[Array, Array] | str | None = None

    def evaluate(self, x: Array) -> tuple[Array, Array]:
        """Minimised objectives and constraint excess at points of the unit cube."""
        problem, designs = self.problem, self.problem.space.decode(x)
        outputs = [{**design, **problem.simulate(design)} for design in designs]
        return self.scores(pd.DataFrame([each | problem.derive(each) for each in outputs]))

    def scores(self, outputs: pd.DataFrame) -> tuple[Array, Array]:
        problem = self.problem
        return minimised(outputs, problem.objectives), excess(outputs, problem.constraints)


def _builtin(name: str, **options: Any) -> Case:
    return Case(replace(sc.load_problem(name, **options), coarse=None, coarse_cost=None))


def _textbook(name: str, nadir: list[float] | None = None, **sizes: int) -> Case:
    from surrogate_cec.adapters import from_pymoo

    scale = None if nadir is None else (np.zeros(len(nadir)), np.array(nadir))
    return Case(from_pymoo(get_problem(name, **sizes)), scale)


def _mixed() -> Case:
    """A cantilever of four stepped segments: whole millimetres, a material each; mass and sag."""
    materials = {"steel": (7.85, 210, 1.0), "aluminium": (2.7, 70, 3.5), "titanium": (4.5, 110, 20)}
    tips = np.array([4, 3, 2, 1])

    def simulate(design: dict[str, Any]) -> dict[str, float]:
        width = np.array([design[f"width_{i}"] for i in range(4)])
        height = np.array([design[f"height_{i}"] for i in range(4)])
        density, modulus, price = np.array([materials[design[f"metal_{i}"]] for i in range(4)]).T
        mass = density * width * height * 250e-6
        sag = 2000 * 250**3 * (tips**3 - (tips - 1) ** 3) * 4 / (modulus * 1e3 * width * height**3)
        stress = 6 * 2000 * 250 * tips / (width * height**2)
        return {"mass": mass.sum(), "sag": sag.sum(), "cost": price @ mass, "stress": stress.max()}

    variables = [
        variable
        for i in range(4)
        for variable in (
            sc.Real(f"width_{i}", 10, 50),
            sc.Integer(f"height_{i}", 20, 100),
            sc.Choice(f"metal_{i}", list(materials)),
        )
    ]
    problem = sc.Problem(
        variables=variables,
        objectives=[sc.Objective("mass"), sc.Objective("sag"), sc.Objective("cost")],
        constraints=[sc.Constraint("stress", upper=150)],
        simulate=simulate,
    )
    return Case(problem)


def _failing() -> Case:
    """`building`, with a simulator that fails on a third of the space, through the front."""
    problem = load_case("building").problem

    def simulate(design: dict[str, Any]) -> Any:
        if design["pv_kw"] / 450 + design["battery_kwh"] / 1000 > 1.2:
            raise ArithmeticError("the solver diverged")
        return problem.simulate(design)

    return Case(replace(problem, simulate=simulate), "building")


_DTLZ5_NADIR = [0.5 ** (power / 2) for power in (8, 8, 7, 6, 5, 4, 3, 2, 1, 0)]
_WFG_NADIR = [2.0 * (i + 1) for i in range(10)]

CASES: dict[str, Callable[[], Case]] = {
    "building": partial(_builtin, "building"),
    "microgrid": partial(_builtin, "microgrid", fidelity="year"),
    "dtlz2": partial(_textbook, "dtlz2", [1.0] * 10, n_var=19, n_obj=10),
    "dtlz5": partial(_textbook, "dtlz5", _DTLZ5_NADIR, n_var=19, n_obj=10),
    "wfg6": partial(_textbook, "wfg6", _WFG_NADIR, n_var=19, n_obj=10, k=9),
    "community": partial(_builtin, "community"),
    "households": partial(_builtin, "households"),
    "zdt1": partial(_textbook, "zdt1", [1.0, 1.0], n_var=12),
    "dtlz7": partial(_textbook, "dtlz7", n_var=12, n_obj=3),
    "osy": partial(_textbook, "osy"),
    "carside": partial(_textbook, "carside"),
    "cantilever": _mixed,
    "wfg4": partial(_textbook, "wfg4", _WFG_NADIR[:5], n_var=14, n_obj=5, k=4),
    "zdt3": partial(_textbook, "zdt3", n_var=20),
    "welded_beam": partial(_textbook, "welded_beam"),
    "site": partial(_builtin, "site"),
    "failing": _failing,
    "lifetime": lambda: Case(sc.load_problem("microgrid"), "microgrid"),
}


@cache
def load_case(name: str) -> Case:
    return CASES[name]()
