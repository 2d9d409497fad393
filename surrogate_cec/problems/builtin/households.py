"""The built-in problem `households`: panels, battery capacity and battery power for each house."""

from collections.abc import Sequence
from itertools import cycle

from cec_simulators.systems.assumptions import revision_at
from cec_simulators.systems.households import Households, HouseholdsSettings
from surrogate_cec.problem import Design, Integer, Objective, Problem, Real
from surrogate_cec.problems.builtin.notes import notes

Options = HouseholdsSettings

OBJECTIVES = (
    Objective("dependency_kw", unit="kW", label="Dependency on the grid"),
    Objective("pv_cost_usd", unit="$", label="Cost of PV a year"),
    Objective("battery_cost_usd", unit="$", label="Cost of batteries a year"),
)
# The panels that the paper's community has today (Ahmadi et al. 2022, table III).
INSTALLED_PANELS = (
    *(12, 9, 14, 14, 10, 14, 14, 14, 11, 12, 5, 22),
    *(14, 18, 16, 27, 0, 14, 8, 24, 14, 14, 6, 9),
)


def build(options: Options) -> Problem:
    """The problem for one community. With the user's own loads, the baseline has no panels."""
    system = Households(options)
    numbers = range(1, system.houses + 1)
    panels = [
        Integer(f"panels_{n}", 0, options.pv.max_panels, label=f"House {n}: PV panels")
        for n in numbers
    ]
    capacities = [
        Real(
            f"battery_{n}_kwh",
            0,
            options.battery.max_kwh,
            unit="kWh",
            size=True,
            label=f"House {n}: battery",
        )
        for n in numbers
    ]
    powers = [
        Real(
            f"battery_{n}_kw",
            0,
            options.battery.max_kw,
            unit="kW",
            size=True,
            label=f"House {n}: battery power",
        )
        for n in numbers
    ]

    def sizes(design: Design) -> dict[str, list[float]]:
        return {
            "panels": [design[each.name] for each in panels],
            "battery_kwh": [design[each.name] for each in capacities],
            "battery_kw": [design[each.name] for each in powers],
        }

    installed = cycle(INSTALLED_PANELS if options.load is None else [0])
    baseline: Design = {each.name: next(installed) for each in panels}
    return Problem(
        name="households",
        variables=[*panels, *capacities, *powers],
        objectives=OBJECTIVES,
        simulate=lambda design: system.simulate(**sizes(design)),
        details=lambda design: system.details(**sizes(design)),
        baseline=baseline | {each.name: 0.0 for each in capacities + powers},
        formulas={
            "pv_cost_usd": _cost(system.usd_per_panel, panels),
            "battery_cost_usd": f"{_cost(system.usd_per_kwh, capacities)}"
            f" + {_cost(system.usd_per_kw, powers)}",
        },
        revision=revision_at(system.latitude),
        source=notes(system.assumed)
        | ({"azimuth": system.azimuth_deg} if system.latitude < 0 else {}),
    )


def _cost(usd_each: float, sizes: Sequence[Real | Integer]) -> str:
    return f"{usd_each!r} * ({' + '.join(each.name for each in sizes)})"
