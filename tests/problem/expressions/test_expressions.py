import math
import random
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import surrogate_cec as sc
from surrogate_cec.problem.expressions.parser import parse

VARIABLES = [
    sc.Real("x", -9, 9),
    sc.Real("y", -9, 9),
    sc.Real("flow (m³/h)", 0, 1),
    sc.Real("größe", 0, 1),
    sc.Choice("cell", ["lfp", "nmc", 5]),
    sc.Choice("pipe", [40, 25]),
    sc.Choice("on", [False, True]),
]
DESIGN = {"x": 3, "y": -2, "flow (m³/h)": 0.5, "größe": 1, "cell": "nmc", "pipe": 25, "on": True}


def problem(**parts):
    return sc.Problem(**{"variables": VARIABLES, "objectives": [sc.Objective("f")]} | parts)


def value(text, **values):
    return problem(formulas={"f": text}).derive(DESIGN | values)["f"]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("-x**2 + 2^3^2", 503),
        ("2 ** -1 + 1_000 + .5e1", 1005.5),
        ("x - y - 1 + 12 / x / 2", 6),
        ("500 * (x > 0) + 7 * (y > 0)", 500),
        ("2 * `flow (m³/h)` + gro\u0308ße", 2),
        ("10 if cell == 'NMC' else 20", 10),
        ("cell in ['lfp', 5,]", 0),
        ('cell not in ("lfp", 5) and on', 1),
        ("pipe * (on == true)", 25),
        ("y < 0 <= x != 4", 1),
        ("not x > 5 or y > 5 and y > 6", 1),
        ("0.1 + 0.2 == 0.3 and 0.1 + 0.2 <= 0.3 and 0.3 % 0.1 == 0", 1),
        ("0.1 + 0.2 > 0.3 or 1e-300 == 0", 0),
        ("max(x, y, 4) + ceil(pi) + log10(100)", 10),
        ("x == 3 or 0 / 0 > 1", 1),
        ("floor(1.2 / 0.4) + ceil(2.1 / 0.7) + floor(2.999999) + ceil(1e-20)", 9),
        ("4000.4 % 0.4 == 0 and 2.8 % 0.4 == 0 and 2.9 % 0.4 != 0", 1),
        ("1 / (x - 3)", math.inf),
        ("ceil((1000.1 - 1000) / 0.1) + floor((1000.3 - 1000) / 0.1)", 4),
        ("0.9 % 0.3 + 1.1 % 0.1", 0),
        ("8 % (-3) + 8%3 + 8 % x + x % -2 + x%2", 3),
        ("max(x, 1, 500) + max(x, 1_500) + min(1,500 * x) + max(x,500) + max(x, 0.5,1)", 2504),
        ("x in (1,2,3) and pipe in (25,40) and x not in [0.5,1,200]", 1),
    ],
)
def test_values(text, expected):
    assert value(text) == expected


@pytest.mark.parametrize("text", ["out > 0", "1 if out > 0 else 2", "min(out, 1)", "not out == 1"])
def test_an_undefined_output_never_passes_for_an_answer(text):
    assert math.isnan(value(text, out=math.nan))


def test_a_stored_problem_keeps_the_meaning_of_an_ambiguous_expression():
    stored = problem().to_dict()
    stored |= {"formulas": {"f": "max(x, 1,500) + 8% - 3"}, "variable_constraints": ["x < 9% y"]}
    stored["variables"][2]["when"] = "min(y, 1,500) > 0"
    with pytest.warns(UserWarning, match="is ambiguous"):
        opened = replace(sc.Problem.from_dict(stored), name="problem")
    assert opened.derive(DESIGN) == {"f": 499}
    assert opened.to_dict() == stored


def random_expression(rng, depth):
    if depth == 0:
        return rng.choice(["x", "y", "2.0", "0.7", "1.3e1"])
    a, b, c = (random_expression(rng, rng.randrange(depth)) for _ in range(3))
    sign, compare = rng.choice("+-*/"), rng.choice(["<", ">=", "!="])
    forms = [f"{a} {sign} {b}", f"({a} {sign} {b})", f"-{a}", f"({a}) ** 2", f"min({a}, {b})"]
    return rng.choice([*forms, f"abs({a})", f"({a} if {b} {compare} {c} + 0.01 else {c})"])


def test_random_expressions_have_the_value_that_python_gives_them():
    rng, compared = random.Random(0), 0
    for _ in range(300):
        text, names = random_expression(rng, 5), {"x": rng.uniform(-9, 9), "y": rng.uniform(1, 9)}
        with suppress(ZeroDivisionError):
            assert value(text, **names) == pytest.approx(eval(text, dict(names))), text
            compared += 1
    assert compared > 250


def test_garbled_expressions_are_evaluated_or_refused_with_a_usage_error():
    rng = random.Random(1)
    pieces = [*"xy()[],'\"`+-*/%<>=!.e19_ \n\0é", "**", "if", "else", "not", "in", "cell", "max("]
    pieces += [" and ", " or ", "'lfp'", "on", "=="]
    refused = 0
    for _ in range(1500):
        text = random_expression(rng, 2)
        for _ in range(rng.randrange(1, 4)):
            at = rng.randrange(len(text) + 1)
            text = text[:at] + rng.choice(pieces) + text[at + rng.randrange(3) :]
        try:
            found = problem(formulas={"f": text}).derive(DESIGN)
        except sc.UsageError:
            refused += 1
        else:
            assert all(isinstance(each, float) for each in found.values())
    assert 500 < refused < 1450


@pytest.mark.parametrize(
    ("text", "reason", "at"),
    [
        ("x < 8% - 1", r"0.08 for a percentage, or 8 % \(-…\) for a remainder", 5),
        ("x < 1 + 2.5 % + y", "0.025 for a percentage", 12),
        ("x < 8% y", "0.08 for a percentage, or 8 % …", 5),
        ("x < 8%(y + 1)", "0.08 for a percentage", 5),
        ("x < y% - 1", "x / 100 for a percentage", 5),
        ("x < 8%", "For a percentage, write 0.08", 5),
        ("x < 8% * y", "For a percentage, write 0.08", 5),
        ("max(x, 1,500) > y", "1_500 for one number, or 1, 500 for two", 8),
        ("min(2,500.5*x,y) > y", "2_500.5 for one number", 5),
        ("min(x, 0,5) > y", "0.5 for one number, or 0, 5 for two", 8),
        ("x in (500, 1,500)", "1_500 for one number", 12),
        ("x in (1,000,2,000)", "1_000 for one number", 7),
        ("x + y = 1", "Write ==", 6),
        ("x + * y <= 1", "Expected a number or a name", 4),
        ("2 x <= 1", "operator, such as", 2),
        ("(x + y <= 1", r"Expected \)", 11),
        ("x <= 0,5", "decimal point", 6),
        ("x + yy <= 1", "Did you mean 'y'", 4),
        ("x > 0 & y > 0", "Write `and`", 6),
        ("cell == lfp", "goes in quotes", 8),
        ("cell == 'lfq'", "Did you mean 'lfp'", 8),
        ("pipe == 32", "Unknown choice for pipe", 8),
        ("cell + 1 > 0", "can only be compared", 0),
        ("x == 'lfp'", "Only a choice", 5),
        ("x + y", "no condition", 0),
        ("x > 0 and y", "no condition", 10),
        ("sqr(x) > 0", "Did you mean 'sqrt'", 0),
        ("max(x) > 0", "two numbers or more", 0),
        ("x < 1e999", "too large", 4),
        ("__import__('os') > 0", "Unknown function", 0),
        ("x.real > 0", "backticks", 1),
    ],
)
def test_a_mistake_is_pointed_at(text, reason, at):
    with pytest.raises(sc.UsageError, match=reason) as error:
        problem(variable_constraints=[text])
    assert str(error.value).splitlines()[-2:] == [f"  {text}", " " * (2 + at) + "^"]


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ("(" * 5000 + "x" + ")" * 5000, "nested more than"),
        ("-" * 5000 + "x", "nested more than"),
        ("x" + "**x" * 5000, "nested more than"),
        ("not " * 4000 + "x", "nested more than"),
        ("x+" * 20_000 + "x", "20,000 characters"),
        ("(" * 30 + "x" + " in (1, 2, 3))" * 30, "too involved"),
    ],
    ids=range(6),
)
def test_length_and_depth_are_bounded(text, reason):
    with pytest.raises(sc.UsageError, match=reason):
        parse(text)


def test_the_longest_and_deepest_expressions_work():
    assert value("+".join(["x"] * 9000)) == 27_000
    assert value("abs(1 + 1 * " * 31 + "x" + ")" * 31) == 34
    doubling = {f"f{i + 1}": f"f{i} + f{i}" for i in range(200)} | {"f0": "x"}
    assert problem(formulas=doubling).derive(DESIGN)["f200"] == 3 * 2.0**200


def test_formulas_build_on_each_other_and_say_what_must_be_simulated():
    formulas = {"lcoe": "(capex + fuel) / energy", "capex": "100 * x", "fixed": "7"}
    stated = problem(formulas=formulas, objectives=[sc.Objective("lcoe"), sc.Objective("co2")])
    assert stated.simulated_names == ["co2", "energy", "fuel"]
    assert stated.exact_names == ["capex", "fixed"]
    assert stated.derive(DESIGN) == {"capex": 300, "fixed": 7}
    table = pd.DataFrame([DESIGN] * 2).assign(fuel=[0, 100], energy=200, capex=-1)
    found = stated.derive(table)
    assert (found["lcoe"].tolist(), found["fixed"].tolist()) == ([1.5, 2], [7, 7])
    exact = stated.space.exact(stated.space.table_values(table))
    np.testing.assert_array_equal(exact["capex"], [300, 300])


@pytest.mark.parametrize(
    ("parts", "message"),
    [
        ({"formulas": {"a": "b + 1", "b": "2 * a"}}, "circle: a needs b needs a"),
        ({"formulas": {"x": "1"}}, "both a variable and a formula"),
        ({"formulas": {"status": "1"}}, "reserved"),
        ({"formulas": {"a": 1}}, "must be a text"),
        ({"formulas": ["x"]}, "must be a dict"),
        ({"formulas": {f"f{i}": "x" for i in range(501)}}, "up to 500 formulas"),
        ({"variable_constraints": "x > 0"}, "must be a list"),
        ({"variable_constraints": ["1 > 0"]}, "names no variable"),
        ({"variable_constraints": ["a > 0"], "formulas": {"a": "x * co2"}}, "'co2', which is no"),
        ({"variables": [sc.Real("x", 0, 1, when="x > 0")]}, "circle: x needs x"),
        ({"variables": [sc.Real("x", 0, 1, when=True)]}, "x: when: An expression must be a text"),
    ],
)
def test_expressions_that_do_not_fit_the_problem_are_refused(parts, message):
    with pytest.raises(sc.UsageError, match=message):
        problem(**parts)
