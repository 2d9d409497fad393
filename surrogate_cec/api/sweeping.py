"""Simulating one design again under other options."""

import re
from collections.abc import Iterable, Mapping
from typing import Any

import pandas as pd

from surrogate_cec.analysis.numbers import significant
from surrogate_cec.api.simulating import run_design, run_exactly
from surrogate_cec.errors import UsageError, unknown_name
from surrogate_cec.problem import Problem
from surrogate_cec.problems.builtin import key_options, option_values, with_options
from surrogate_cec.reports.design.report import DesignRun
from surrogate_cec.reports.sweep.report import Sweep

Vary = Mapping[str, Any] | Iterable[str] | None
_USUAL_SPREAD = "20%"
_SPREAD = re.compile(r"(?:±|\+-)?\s*(\d+(?:\.\d+)?)\s*%")


def sweep(
    problem: Problem,
    design: Mapping[str, Any] | None = None,
    vary: Vary = None,
    *,
    scenario: int = 0,
) -> Sweep:
    """Show how a design's outputs move with prices, interest, load or any other option.

    One option changes at a time, and the design stays as it is.

    Parameters
    ----------
    problem
        A site or a built-in problem, from `load_problem`.
    design
        The variables that differ from the baseline. A row of a study's table will do.
    vary
        By option, a list of values or a spread such as `"10%"`, which is taken down and up. A list
        of options moves each by 20 %. A site's default is its prices, loads and interest.
    scenario
        The scenario of a stochastic problem.

    Returns
    -------
    Sweep
        The table of all runs, and their tornado plots.

    Examples
    --------
    >>> import surrogate_cec as sc
    >>> house = sc.load_problem("site", example="house")
    >>> swept = sc.sweep(house, {"home_roof_kw": 6}, {"site.discount_rate": [0.02, 0.06]})
    >>> swept.table["npv_eur"].rank().tolist()
    [2.0, 3.0, 1.0]
    """
    if not isinstance(problem, Problem):
        raise UsageError(f"sweep takes a problem from load_problem, not {problem!r:.80}.")
    option_values(problem)  # a problem without options is refused before it is simulated
    changes = {} if design is None else dict(design)
    if changes.keys() >= set(problem.variable_names):
        changes = {name: changes[name] for name in problem.variable_names}
    return sweep_run(run_design(problem, changes, scenario), vary)


def sweep_run(run: DesignRun, vary: Vary) -> Sweep:
    """The sweep around a design that was just simulated."""
    problem, known = run.problem, option_values(run.problem, synonyms=True)
    if not vary:
        vary = [key for key in key_options(problem) if _can_spread(known.get(key, [None])[0])]
    if not isinstance(vary, Mapping):
        vary = dict.fromkeys([vary] if isinstance(vary, str) else vary, _USUAL_SPREAD)
    if not vary:
        raise UsageError("Say which options to vary. `surrogate-cec problems NAME` lists them.")
    for key in vary.keys() - known.keys():
        if vary[key] is None or _SPREAD.fullmatch(str(vary[key])):
            group = key.rpartition(".")[0]
            raise unknown_name("option", key, [k for k in known if k.startswith(group)] or known)
        known[key] = (None, "")  # another name of an option, or one that the problem will refuse
    changes = [(key, each) for key in vary for each in _values(key, vary[key], known[key][0])]
    rows = [{"option": "", "value": None, **run.outputs}]
    for key, value in changes:
        outputs = run_exactly(with_options(problem, {key: value}), run.design, run.scenario).outputs
        rows.append({"option": key, "value": value, **outputs})
    table = pd.DataFrame(rows).assign(value=pd.Series([row["value"] for row in rows], dtype=object))
    return Sweep(problem, run.design, table, {key: known[key] for key in vary})


def _can_spread(value: Any) -> bool:
    return type(value) in (int, float) and value != 0


def _values(key: str, wanted: Any, own: Any) -> list[Any]:
    wanted = _USUAL_SPREAD if wanted is None else wanted
    if spread := _SPREAD.fullmatch(str(wanted)):
        if not _can_spread(own):
            raise UsageError(f"{key} is {own!s:.60}, which no share can move. Give its values.")
        ends = [significant(own * (1 + sign * float(spread[1]) / 100), 12) for sign in (-1, 1)]
        return [round(end) for end in ends] if isinstance(own, int) else ends
    if isinstance(wanted, str | Mapping) or not isinstance(wanted, Iterable):
        return [wanted]
    if not (values := [each.item() if hasattr(each, "item") else each for each in wanted]):
        raise UsageError(f"Give {key} at least one value.")
    return values
