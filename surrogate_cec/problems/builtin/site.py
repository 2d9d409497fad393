"""The built-in problem `site`: a described place, by default a village that shares energy."""

import tomllib
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, Literal, Self

from pydantic import Field, ModelWrapValidatorHandler, model_validator

from cec_simulators.errors import InputError
from cec_simulators.parameters import Parameters, dotted, merge, nest
from cec_simulators.systems.site import Site, SiteDescription
from cec_simulators.systems.site.description import Asset
from cec_simulators.systems.site.labels import asset_label
from cec_simulators.systems.site.outputs import declared_outputs
from cec_simulators.systems.site.simulator import FIXED_DEVICES
from surrogate_cec.errors import UsageError
from surrogate_cec.problem import Constraint, Integer, Objective, Problem, Real, Variable
from surrogate_cec.problem.stored import stored_form
from surrogate_cec.problems.builtin.site_examples import EXAMPLES, NAMES, example_text
from surrogate_cec.problems.builtin.site_keys import (
    changes_prices,
    differs_from_today,
    key_variable,
    roof_rules,
)

_SAMPLED_SHARE = 60 / 365
_STEPPING, _SHARING_EFFORT, _PEAKS_EFFORT = 0.43, 2.5, 4.0
_MOST_UNSERVED = 0.01
_ALWAYS_RECORDED = (".import_per_kwh", ".capex_per_size", "sharing.key")


class Options(SiteDescription):
    """A description, laid over that of an example."""

    example: Literal[*NAMES, "none"] = Field(  # type: ignore[valid-type]
        "community", description=f"What the other options change: {', '.join(EXAMPLES)} or none"
    )

    @model_validator(mode="wrap")
    @classmethod
    def _over_example(cls, given: Any, validate: ModelWrapValidatorHandler[Self]) -> Self:
        if isinstance(given, Mapping):
            tables = _example(given.get("example", "community"))
            tables.pop("objectives", None)
            given = merge(tables, nest(given))
        return validate(given)


def _example(name: str) -> dict[str, Any]:
    return {} if name == "none" else tomllib.loads(example_text(name))


def build(options: Options) -> Problem:
    """The problem for one site."""
    site, money = Site(options), options.site.currency.lower()
    known = {each.name: each for each in outputs(options)}
    usual = [f"npv_{money}", f"capex_{money}", "co2_kg", "self_sufficiency"]
    usual += [f"worst_member_npv_{money}"] * (len(options.members) > 1)
    listed = _example(options.example).get("objectives", ())
    unserved = known["unserved_share"]
    former, is_demo = known[f"worst_member_npv_{money}"], options.example == "community"
    coarse_cost = _coarse_cost(options)
    variables: list[Variable] = [
        _variable(each, options) for each in options.assets() if each.range
    ]
    baseline: dict[str, Any] = {each.name: 0.0 for each in variables}
    for name, key in options.open_variables().items():
        variables.append(key_variable(name, key, options))
        baseline[name] = options.start_of(key)
    # The baseline must do without what every design has, such as new devices of a fixed size.
    fixed = int(differs_from_today(options))
    start = {FIXED_DEVICES: fixed} if fixed or not variables else {}  # a problem needs a variable
    only_devices = not (options.today or options.retires or options.open_variables())
    label = "New devices of a fixed size" if only_devices else "What every design changes"
    variables += [Integer(name, fixed, fixed, label=label) for name in start]
    return Problem(
        name="site",
        variables=variables,
        objectives=[known[name.replace("_eur", f"_{money}")] for name in listed or usual],
        constraints=[
            Constraint(
                unserved.name, upper=_MOST_UNSERVED, unit=unserved.unit, label=unserved.label
            )
        ],
        variable_constraints=dict(roof_rules(options)),
        formulas={} if changes_prices(options) else {f"capex_{money}": _capex(options)},
        simulate=site.simulate,
        coarse=partial(site.simulate, fidelity="days") if coarse_cost else None,
        coarse_cost=coarse_cost,
        stochastic=options.site.outage_share > 0,
        details=site.details,
        baseline=baseline | dict.fromkeys(start, 0.0),
        source={
            "changed": _essence(options),
            "start": start,
            **({"former_objectives": {former.name: stored_form(former)}} if is_demo else {}),
            "equipment": _equipment(options),
            "outputs": {name: [each.label, each.unit] for name, each in known.items()},
        },
    )


def as_released(problem: Problem) -> Problem:
    """The problem with payback as it was first defined, for a study that holds that column."""
    simulate = problem.simulate.__self__._simulate_as_begun  # type: ignore[attr-defined]
    known = {k: v for k, v in problem.source["corrections"].items() if k != "payback"}
    return replace(
        problem,
        simulate=simulate,
        coarse=problem.coarse and partial(simulate, fidelity="days"),
        source={**problem.source, "corrections": known},
        earlier=None,
    )


def _coarse_cost(options: Options) -> float | None:
    """The CPU time of `days` over that of the full run, as scripts/benchmark_site.py measures it.

    It follows from the description alone, so that a study's budget does not depend on the machine.
    """
    site, efforts = options.site, []
    # Where each design is wired anew, choosing its days takes longer than they save.
    ranges = any(key.range for key in options.open_variables().values())
    if site.fidelity == "days" or ranges or options.depends_on_sizes:
        return None
    for member in options.members.values():
        tariff, effort = options.tariffs.get(member.tariff or ""), 1.0 + len(member.devices)
        if tariff is not None:
            effort *= _SHARING_EFFORT if options.sharing else 1.0
            effort *= (
                _PEAKS_EFFORT if tariff.demand_per_kw_month or tariff.demand_per_kw_year else 1
            )
        efforts.append(effort)
    # The time in the steps of a year, over that which a run takes whatever its length.
    stepping = _STEPPING * 60 / site.step_minutes * sum(efforts) / len(efforts)
    years = max(site.years / 3, 1.0) if site.fidelity == "lifetime" else 1.0
    return float(f"{(1 + stepping * _SAMPLED_SHARE) / (1 + stepping) / years:.2g}")


def outputs(options: SiteDescription) -> list[Objective]:
    """Every output of a site, as the objective that it could be."""
    return [
        Objective(
            name, maximize=each.maximize, unit=each.unit, labels=each.special, label=each.label
        )
        for name, each in declared_outputs(options).items()
    ]


def key_options(options: Options) -> list[str]:
    """The assumptions that a sweep varies unless it is told which."""
    keys = ["site.discount_rate", "site.capex_scale", "site.power_scale"]
    keys += ["site.heat_scale"] * any(member.heat for member in options.members.values())
    for name in dict.fromkeys(each.tariff for each in options.members.values() if each.tariff):
        prices = ("import_scale", "export_per_kwh", "demand_per_kw_month", "demand_per_kw_year")
        keys += [f"tariffs.{name}.{key}" for key in prices]
    keys += [f"fuels.{name}.price_per_{u}" for name in options.fuels for u in ("kwh", "l", "kg")]
    return [*keys, "sharing.price_per_kwh", "sharing.fee_per_kwh", "finance.loan_rate"]


def _variable(asset: Asset, options: Options) -> Real:
    sizes = asset.range
    assert sizes is not None
    optional = sizes.low == 0
    try:
        return Real(
            asset.variable,
            0 if optional else max(sizes.low, sizes.min_size or 0),
            sizes.high,
            unit=asset.device.unit,
            size=optional,
            min_size=sizes.min_size if optional else None,
            step=sizes.step,
            label=asset_label(asset, options),
        )
    except UsageError as error:
        raise InputError(f"{asset.key}.size: {error}") from None


def _capex(options: Options) -> str:
    scale, known, terms = options.site.capex_scale, 0.0, []
    for asset in options.assets():
        per_size, fixed = (scale * each for each in asset.device.prices)
        if asset.range:
            terms.append(f"{per_size!r} * {asset.variable}")
            terms += [f"{fixed!r} * ({asset.variable} > 0)"] * (fixed > 0)
        elif isinstance(size := asset.device.size, float) and size and not asset.device.existing:
            known += per_size * size + fixed
    return " + ".join(terms + [f"{known!r} * {FIXED_DEVICES}"] * (known > 0)) or "0.0"


def _equipment(options: Options) -> list[list[Any]]:
    """What reports list as to be built: a label, a size or its variable, a unit and a type."""
    rows = []
    for asset in options.assets():
        chosen = asset.range or asset.variable in options.open_variables()
        device, size = asset.device, asset.variable if chosen else asset.device.size
        if not device.existing:
            rows.append([asset_label(asset, options), size, device.unit, device.label])
    return rows


def _essence(options: Options) -> dict[str, Any]:
    """What decides a design's outputs. Files count by their checksums, and ranges as variables."""
    values = dotted(options.model_dump(mode="json", exclude_defaults=True))
    # Other defaults are left out, so that a key that a later release adds changes nothing.
    every = dotted(options.model_dump(mode="json"))
    values = {k: v for k, v in every.items() if k in values or k.endswith(_ALWAYS_RECORDED)}
    listed = {key: value for key, value, _ in options.listed()}
    values |= {key: value for key, value in listed.items() if ".choices." in key}
    for key, given in listed.items():
        if key.endswith(".by_year"):
            values[key] = [None if isinstance(each, Path) else each for each in given]
    settled = (each[:2] for each in Parameters.listed(options))
    files = {key for key, value in (*settled, *listed.items()) if isinstance(value, Path)}
    ranges = tuple(f"{each.key}.size." for each in options.assets() if each.range)
    labels = {f"members.{name}.label" for name in options.members}
    ignored = {"example", *files, *labels}
    return {k: v for k, v in values.items() if k not in ignored and not k.startswith(ranges)}
