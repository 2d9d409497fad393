import numpy as np
import pytest
from scipy import stats

import surrogate_cec as sc
from surrogate_cec.problem.space import keys


def problem(variables, *rules, **parts):
    return sc.Problem(
        variables=variables, objectives=[sc.Objective("f")], variable_constraints=rules, **parts
    )


def shares(names, high=1, **keys):
    return [sc.Real(name, 0, high, **keys) for name in names]


def cube(space, count=600):
    return np.random.default_rng(0).random((count, space.dim))


@pytest.mark.parametrize(
    ("names", "rule", "distribution"),
    [
        ("abcd", "a + b + c + d == 1", stats.beta(1, 3)),
        ("abcdefghij", "a + b + c + d + e + f + g + h + i + j <= 1", stats.beta(1, 10)),  # 3e-7
        ("ab", "abs(a - b) <= 5e-7", stats.uniform()),
        # A ball with a millionth of the cube's volume
        ("abc", "(a-0.3)**2 + (b-0.3)**2 + (c-0.3)**2 <= 0.006**2", stats.beta(2, 2, 0.294, 0.012)),
    ],
)
def test_samples_have_the_marginals_of_an_even_distribution(names, rule, distribution):
    variables = shares(names)
    space = sc.Problem(
        variables=variables, objectives=[sc.Objective("y")], variable_constraints=[rule]
    ).space
    x = space.sample(cube(space))
    assert space.allows(space.placed(x)).all()
    assert len(set(keys(x))) == len(x)
    assert stats.kstest(x[:, 0], distribution.cdf).statistic < 0.07


def test_two_tiny_islands_get_equal_shares():
    space = problem(shares("ab"), "(abs(a - 0.5) - 0.3)**2 + (b - 0.5)**2 <= 2e-7").space
    assert (space.sample(cube(space))[:, 0] < 0.5).mean() == pytest.approx(0.5, abs=0.1)


def near(a, b):
    return abs(a - b) <= 1e-12 * max(abs(b), 1)


CASES = {
    "roof": (
        [sc.Real("a", 0, 200, step=0.4), sc.Real("b", 0, 400)],
        ["5.5 * a + b <= 900"],
        lambda a, b: 5.5 * a + b <= 900 and a == round(round(a / 0.4) * 0.4, 1),
    ),
    "either": (shares("ab"), ["a * b == 0"], lambda a, b: a == 0 or b == 0),
    "at most two": (shares("abc"), ["(a > 0) + (b > 0) + (c > 0) <= 2"], lambda *v: 0 in v),
    "circle": (shares("ab", 2), ["a**2 + b**2 == 1"], lambda a, b: near(a**2 + b**2, 1)),
    "steps": (shares("abc", step=0.05), ["a + b + c == 1"], lambda *v: near(sum(v), 1)),
    "digits": (
        shares("abc", rounding=".3g"),
        ["a + b + c == 1"],
        lambda *v: near(sum(float(f"{each:.3g}") for each in v), 1),
    ),
    "least sizes": (
        shares("abc", min_size=0.2),
        ["a + b + c == 1", "a > b"],
        lambda *v: near(sum(v), 1) and v[0] > v[1] and all(e == 0 or e >= 0.2 for e in v),
    ),
    "whole numbers": (
        [sc.Integer(name, 0, 60) for name in "abc"],
        ["3 * a + 5 * b + 7 * c == 301"],
        lambda a, b, c: 3 * a + 5 * b + 7 * c == 301,
    ),
    "catalogue": (
        [sc.Real("a", 1e-2, 50, log=True), sc.Choice("b", [50, 25]), sc.Choice("c", ["cu", "pe"])],
        ["a / b**2 <= 0.01", "not (c == 'pe' and b > 32)"],
        lambda a, b, c: a / b**2 <= 0.01 and (c, b) != ("pe", 50),
    ),
    "conditional": (
        [*shares("ab", when="c"), sc.Choice("c", [False, True])],
        ["not c or a + b == 1"],
        lambda a, b, c: near(a + b, c),
    ),
    "undefined": (
        [sc.Real("a", -1, 1), sc.Real("b", 0, 1)],
        ["sqrt(a) >= b"],
        lambda a, b: a >= 0 and a**0.5 >= b,
    ),
}


@pytest.mark.parametrize("name", CASES)
def test_every_point_stands_for_a_design_that_keeps_the_rules(name):
    variables, rules, keeps = CASES[name]
    stated = problem(variables, *rules)
    space = stated.space
    u = cube(space, 100)
    sampled, snapped = space.sample(u), space.snap(3 * u - 1)
    for x in (sampled, snapped):
        assert all(keeps(*design.values()) for design in space.decode(x))
        assert keys(space.snap(x)) == keys(x) == keys(space.encode(space.decode(x)))
    assert all(stated.check(design) == design for design in space.decode(snapped[:20]))
    assert len(set(keys(sampled))) > 10
    assert keys(space.sample(u[40:44])) == keys(sampled[40:44])
    assert keys(space.snap(3 * u[40:44] - 1)) == keys(snapped[40:44])


def test_a_repair_is_the_nearest_design_and_leaves_other_variables_alone():
    space = problem(shares("abcz"), "a + b + c == 1").space
    repaired = space.values(np.array([[0.5, 0.4, 0.4, 0.9], [0.9, 0.7, 0.1, 0.2]]))
    assert repaired == pytest.approx(np.array([[0.4, 0.3, 0.3, 0.9], [0.6, 0.4, 0, 0.2]]))


def test_a_proposal_does_not_use_the_tolerance_that_a_given_design_has():
    stated = problem(shares("ab"), "a + b == 1")
    assert stated.allows({"a": 0.5, "b": 0.5 + 1e-9})
    assert abs(stated.space.values(np.array([[0.5, 0.5 + 1e-9]])).sum() - 1) < 1e-13


def test_a_finite_space_counts_only_the_allowed_designs():
    whole = [sc.Integer(name, 0, 10) for name in "abc"]
    assert problem([*whole, sc.Choice("z", ["u", "v"])], "a + b + c == 10").space.count == 66 * 2


@pytest.mark.parametrize(
    ("variables", "rules", "named"),
    [
        (shares("ab"), ["a <= b", "a + b >= 3"], ["a + b >= 3"]),
        (shares("abc"), ["a + b + c == 1", "a >= 0.6", "c <= a", "b >= 0.6"], ["== 1", "b >="]),
        (shares("ab", step=0.3), ["a + b == 1"], ["a + b == 1"]),
    ],
)
def test_rules_that_nothing_keeps_are_refused_by_name(variables, rules, named):
    with pytest.raises(sc.UsageError, match="No design") as error:
        problem(variables, *rules)
    assert all(each in str(error.value) for each in named)
    assert "<=" not in str(error.value)


def test_rules_have_names_may_use_formulas_and_bind_given_designs():
    parts = {"variables": shares("ab"), "objectives": [sc.Objective("f")]}
    parts |= {"formulas": {"cost": "10 * a + b"}, "variable_constraints": {"budget": "cost <= 5"}}
    stated, dear = sc.Problem(**parts), {"a": 1, "b": 0}
    assert stated.allows({"a": 0.5, "b": 0})
    assert (stated.allows(dear), stated.broken_rules(dear)) == (False, ["budget"])
    assert stated.check(dear, bounds=False) == dear
    with pytest.raises(sc.UsageError, match="baseline breaks the variable constraint 'budget'"):
        sc.Problem(**parts, baseline=dear)
