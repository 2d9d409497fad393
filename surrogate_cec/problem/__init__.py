"""What a study is about: variables, objectives, constraints, and designs in the unit cube."""

from surrogate_cec.problem.checks import RESERVED, composed
from surrogate_cec.problem.definition import Problem, Simulate, no_simulator
from surrogate_cec.problem.outputs import FRACTION, Constraint, Objective
from surrogate_cec.problem.variables import Choice, Design, Integer, Real, Value, Variable

__all__ = [
    "FRACTION",
    "RESERVED",
    "Choice",
    "Constraint",
    "Design",
    "Integer",
    "Objective",
    "Problem",
    "Real",
    "Simulate",
    "Value",
    "Variable",
    "composed",
    "no_simulator",
]
