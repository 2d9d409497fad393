"""Scales, steps, least sizes, orders, conditions and rounding."""

import json
import math
import pickle
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

import surrogate_cec as sc
from surrogate_cec.problem.space import Space, keys

EVEN = (np.arange(1000)[:, None] + 0.5) / 1000


def problem(*variables, **parts):
    return sc.Problem(variables=variables, objectives=[sc.Objective("y")], **parts)


def sampled(variable):
    space = Space([variable])
    return [design[variable.name] for design in space.decode(space.sample(EVEN))]


def test_a_log_scale_gives_each_decade_its_share_and_reaches_its_bounds():
    rate = sc.Real("x", 1e-6, 1e-1, log=True)
    assert set(Counter(math.floor(math.log10(each)) for each in sampled(rate)).values()) == {200}
    assert Space([rate]).decode(np.array([[0.0], [1.0]])) == [{"x": 1e-6}, {"x": 0.1}]
    assert np.isfinite(Space([rate]).encode([{"x": 0}, {"x": -1}])).all()
    assert 20 < np.median(sampled(sc.Integer("n", 1, 1000, log=True))) < 32


def test_steps_are_clean_decimals_and_equally_likely():
    assert Counter(sampled(sc.Real("x", 0, 1.7, step=0.4))) == dict.fromkeys(
        [0, 0.4, 0.8, 1.2, 1.6], 200
    )
    assert set(sampled(sc.Integer("n", 3, 14, step=5))) == {3, 8, 13}
    assert max(sampled(sc.Real("x", 0, 1, step=1 / 3))) == pytest.approx(1)


@pytest.mark.parametrize("more", [{}, {"log": True}, {"step": 2}, {"log": True, "step": 2}])
@pytest.mark.parametrize("kind", [sc.Real, sc.Integer])
def test_a_device_is_absent_or_has_its_least_size(kind, more):
    values = np.array(sampled(kind("x", 0, 120, min_size=5, **more)))
    assert (values == 0).mean() == 0.2
    assert 5 <= values[values > 0].min() <= 6
    assert values.max() > 119


@pytest.mark.parametrize("seed", range(40))
def test_whatever_is_proposed_is_allowed_and_survives_its_format(seed):
    rng = np.random.default_rng(seed)
    low, width = (float(f"{each:.2g}") for each in 10 ** rng.uniform(-1, 3, 2))
    step = float(f"{width / rng.uniform(2, 300):.1g}") if seed % 4 == 1 else None
    least = low + width / 3 if seed % 5 == 1 else None
    spec = "" if step else str(rng.choice(["", "8.3f", ".5g", "+.4e", ".2%", "f"]))
    variable = sc.Real("x", low, low + width, log=seed % 3 == 0, step=step, min_size=least)
    stated = problem(variable.rounded(spec))
    space = stated.space
    x = space.snap(np.vstack([[[0], [1]], rng.random((40, 1))]))
    assert space.allows(space.values(x)).all()
    assert keys(space.snap(x)) == keys(x)
    for design in space.decode(x):
        assert stated.check(design) == design
        written = format(design["x"], spec)
        assert float(written.replace("%", "e-2")) == design["x"]


def test_a_given_value_is_rounded_as_the_template_writes_it():
    variable = sc.Real("x", 0.004, 1).rounded(".4f").rounded("6.2f").rounded("s")
    assert [variable.check(each) for each in (0.126, 0.004)] == [0.13, 0.01]
    with pytest.raises(sc.UsageError, match="would round its value"):
        sc.Real("x", 0, 1, step=0.125).rounded(".2f")


def test_numbers_are_ordered_by_size_unless_the_user_says_otherwise():
    space = Space([sc.Choice("d", [50, 25, 32]), sc.Choice("s", ["s", "m", "l"], ordered=True)])
    x = np.array([[0.1, 0.1], [0.5, 0.5], [0.9, 0.9]])
    assert [tuple(d.values()) for d in space.decode(x)] == [(25, "s"), (32, "m"), (50, "l")]
    assert space.values(x)[:, 0].tolist() == [1, 2, 0]
    assert space.features(space.snap(x)).shape == (3, 2)
    unordered = [sc.Choice("a", [1, 2], ordered=False), sc.Choice("b", [False, True])]
    assert Space([*unordered, sc.Choice("c", [1, "two"])]).is_choice.all()


NESTED = problem(
    sc.Integer("grade", 1, 3, when="cell == 'lfp'"),
    sc.Choice("cell", ["lfp", "nmc"], when="modules > 0"),
    sc.Integer("modules", 0, 2),
)


def test_designs_that_differ_only_in_inactive_variables_are_one():
    space = NESTED.space
    x = space.snap(np.random.default_rng(0).random((500, 3)))
    assert len(set(keys(x))) == space.count == 1 + 2 * (3 + 1)
    none = {"grade": 1, "cell": "lfp", "modules": 0}
    assert [each for each in space.decode(x) if each["modules"] == 0][:9] == [none] * 9
    assert NESTED.check({"grade": 3, "cell": "nmc", "modules": 0}) == none
    assert NESTED.check({"grade": math.nan, "modules": 0}) == none
    assert NESTED.inactive(none) == ["grade", "cell"]
    with pytest.raises(sc.UsageError, match="no value for cell"):
        NESTED.check({"grade": 1, "modules": 1})


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: sc.Real("x", 0, 1, log=True), "needs low above 0"),
        (lambda: sc.Real("x", 1, 2, log="yes"), "log must be True or False"),
        (lambda: sc.Real("x", 0, 1, step=0), "step must be a number above 0"),
        (lambda: sc.Real("x", 0, 1, step=2), "at most 1"),
        (lambda: sc.Integer("x", 0, 9, step=1.5), "step must be a whole number"),
        (lambda: sc.Real("x", 0, 1, min_size=2), "min_size must be from 0 to high"),
        (lambda: sc.Real("x", 0, 10, step=4, min_size=9), "no value lies from 9 to 10"),
        (lambda: sc.Real("x", 1e-6, 1e-3, rounding=".2f"), "format .2f, no value"),
        (lambda: sc.Real("x", 0, 1, label=3), "label must be a text"),
        (lambda: sc.Real("x", 0, 9, step=0.4).check(1), "on a step of 0.4 from 0, like 0.8"),
        (lambda: sc.Real("x", 0, 9, min_size=5).check(1), "0 or at least 5"),
    ],
)
def test_a_mistake_is_named(make, message):
    with pytest.raises(sc.UsageError, match=message):
        make()


def test_all_of_it_survives_json_and_pickle():
    stated = problem(
        sc.Real("a", 0, 9, log=True, min_size=1, label="A", rounding=".2f"),
        sc.Choice("b", [2, 1], when="a > 0"),
        sc.Choice("c", [2, 1], ordered=False),
        variable_constraints=["a * b <= 9"],
        formulas={"y": "a + z"},
        noisy=True,
    )
    assert sc.Problem.from_dict(json.loads(json.dumps(stated.to_dict()))) == stated
    assert pickle.loads(pickle.dumps(stated)).space.dim == 3
    assert stated.labels == {"a": "A", "b": "b", "c": "c", "y": "y"}


def test_what_an_earlier_release_stored_goes_on_as_it_began():
    today = problem(sc.Real("x", 0, 9).rounded(".1f"), sc.Choice("d", [32, 25], label="Pipe"))
    variables = [
        {"kind": "real", "name": "x", "low": 0.0, "high": 9.0, "unit": "", "size": False},
        {"kind": "choice", "name": "d", "choices": [32, 25], "unit": ""},
    ]
    stored = sc.Problem.from_dict(today.to_dict() | {"variables": variables})
    assert stored.to_dict()["variables"] == variables
    assert today.continuing(stored).variables == (
        sc.Real("x", 0, 9),
        sc.Choice("d", [32, 25], ordered=False, label="Pipe"),
    )


def test_a_built_in_problem_goes_on_without_what_it_has_gained():
    stored = problem(sc.Real("x", 0, 9, size=True), source={"builtin": "plant"})
    today = replace(stored, variables=[sc.Real("x", 0, 9, min_size=2, log=True)])
    today = replace(today, formulas={"y": "2 * x"})
    with pytest.warns(UserWarning, match="as it began"):
        assert today.continuing(stored) == stored
    assert today.continuing(today) is today
    assert replace(today, source={}).continuing(stored).formulas
