"""Size the microgrids for the cases of Fracas (2022, tables 4.3 to 4.5), beside its results.

Each study minimises eq. 4.12, the sum of both owners' LCOE less their weighted IRR, with at most
1 % of demand unserved, by default with the thesis's 220 generations of ADE. The thesis's own design
is simulated too. The same command resumes, and a larger budget or more seeds extend.
"""

import argparse
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import surrogate_cec as sc
from cec_simulators.systems.microgrid.figures import MAX_IRR
from surrogate_cec.cli.common import pairs

OWNERS = [
    *(sc.Objective(f"lcoe_{side}_eur_per_kwh") for side in "ab"),
    *(sc.Objective(f"irr_{side}", maximize=True) for side in "ab"),
]
# The thesis only says that its weights balance the terms, which here are near 0.1 €/kWh and 2.
IRR_WEIGHT = 0.05
NORTH, SOUTH = "bremerhaven", "sicily"  # the built-in places nearest to Bremen and Catania
TANKS = {"fuel_cell": "fuel_cell", "boiler": "boiler", "heat_pump": "heat_pump"}
TANKS |= {"collector": "collector", "solar_heat_pump": "collector"}

Pair = tuple[float, float]  # microgrids A and B


class Figures(NamedTuple):
    lcoe_eur_per_kwh: Pair
    irr: Pair
    npv_keur: float


class Case(NamedTuple):
    """Options of `microgrid`, and what the thesis prints."""

    options: dict[str, Any]
    lcoe_eur_per_kwh: Pair
    irr: Pair
    npv_keur: float
    sizes: dict[str, Pair]
    in_table_4_5: Figures | None = None  # other figures for the same case


def on_grid(site: str, hydrogen_eur_per_kg: float) -> dict[str, Any]:
    return {"site": site, "hydrogen_price_eur_per_kg": hydrogen_eur_per_kg}


CASES = {
    "1 €/kg, north": Case(on_grid(NORTH, 1), (0.15, 0.161), (0.327, 0.317), 1139, {
        "pv": (5, 5), "wind": (3, 3), "fuel_cell": (12, 18), "collector": (0, 5),
        "heat_pump": (300, 300), "power_link": (100, 100), "heat_link": (5, 5)}),
    "3 €/kg, north": Case(on_grid(NORTH, 3), (0.155, 0.223), (0.197, 0.126), 702, {
        "pv": (5, 8), "wind": (3, 3), "battery": (100, 14), "fuel_cell": (41, 40),
        "collector": (5, 5), "boiler": (0, 157), "heat_pump": (0, 300),
        "solar_heat_pump": (300, 0), "power_link": (6, 6), "heat_link": (5, 5)},
        Figures((0.21, 0.21), (0.179, 0.179), 577)),
    "3 €/kg, south": Case(on_grid(SOUTH, 3), (0.136, 0.116), (0.511, 0.554), 1464, {
        "pv": (5, 5), "wind": (3, 3), "fuel_cell": (13, 10), "electrolyser": (3, 0),
        "collector": (0, 5), "boiler": (23, 70), "heat_pump": (81, 0), "solar_heat_pump": (0, 98),
        "power_link": (3, 3), "heat_link": (5, 5)}),
    "13 €/kg, north": Case(on_grid(NORTH, 13), (0.114, 0.165), (0.199, 0.124), 1284, {
        "pv": (29, 141), "wind": (140, 131), "fuel_cell": (0, 2), "grid": (100, 100),
        "collector": (5, 0), "boiler": (26, 126), "heat_pump": (281, 281), "power_link": (3, 3),
        "heat_link": (5, 5)}),
    "13 €/kg, south": Case(on_grid(SOUTH, 13), (0.164, 0.172), (0.274, 0.283), 836, {
        "pv": (9, 5), "wind": (3, 3), "grid": (22, 100), "collector": (0, 5), "boiler": (121, 0),
        "heat_pump": (242, 0), "solar_heat_pump": (0, 243), "power_link": (3, 3),
        "heat_link": (5, 5)}),
    "off-grid, north": Case({"site": NORTH, "preset": "off-grid"}, (0.11, 0.12), (0.247, 0.227),
        1414, {"pv": (10, 45), "wind": (60, 79), "battery": (49, 45), "collector": (59, 114),
        "solar_heat_pump": (272, 300), "power_link": (21, 21)}),
    "off-grid, south": Case({"site": SOUTH, "preset": "off-grid"}, (0.16, 0.15), (0.136, 0.14),
        868, {"pv": (10, 11), "wind": (111, 109), "battery": (41, 50), "collector": (109, 300),
        "solar_heat_pump": (259, 262), "power_link": (74, 74), "heat_link": (74, 74)}),
    # Table 4.5 prints no sizes.
    "blue hydrogen, north": Case({"site": NORTH, "preset": "blue-hydrogen"}, (0.28, 0.16),
        (0.098, 0.122), 718, {}),
}  # fmt: skip


def device_of(variable: str) -> str:
    """`pv` for `pv_a_kw`, and `heat_link` for `heat_link_kw`."""
    return variable.rpartition("_")[0].removesuffix("_a").removesuffix("_b")


def printed_design(problem: sc.Problem, case: Case) -> dict[str, float]:
    """The thesis prints no tanks. Here each source of 10 kW or more gets the largest one."""
    sizes = dict(case.sizes)
    for device, tank in [*TANKS.items(), ("fuel_cell", "hydrogen")]:
        before = sizes.get(f"{tank}_tank", (0, 0))
        a, b = (30_000 * (kw >= 10) for kw in case.sizes.get(device, (0, 0)))
        sizes[f"{tank}_tank"] = max(a, before[0]), max(b, before[1])
    return {
        name: sizes.get(device_of(name), (0, 0))["_b_" in name] for name in problem.variable_names
    }


def fitness(result: Figures, irr_weight: float) -> float:
    return sum(result.lcoe_eur_per_kwh) - irr_weight * sum(result.irr)


def figures_of(outputs: Any) -> Figures:
    lcoe_a, lcoe_b, irr_a, irr_b = (outputs[each.name] for each in OWNERS)
    return Figures((lcoe_a, lcoe_b), (irr_a, irr_b), outputs["npv_eur"] / 1000)


def cells(result: Figures, irr_weight: float) -> str:
    costs = " / ".join(f"{each:.3f}" for each in result.lcoe_eur_per_kwh)
    rates = ("none" if r <= -1 else f"{100 * r:.0f}{'+' * (r >= MAX_IRR)}" for r in result.irr)
    return (
        f"{costs} | {' / '.join(rates)} | {result.npv_keur:,.0f} | "
        f"{fitness(result, irr_weight):.3f}"
    )


def main_devices(design: dict[str, float]) -> str:
    """Both sides together, from 10 kW or kWh on, without tanks and links."""
    totals: dict[str, float] = {}
    for name, size in design.items():
        if not (device := device_of(name)).endswith(("tank", "link")):
            totals[device] = totals.get(device, 0) + size
    return ", ".join(f"{k.replace('_', ' ')} {v:.0f}" for k, v in totals.items() if v >= 10)


def searched(problem: sc.Problem, case: Case, arguments: argparse.Namespace) -> list[Any]:
    """The fittest design of each seed that found a feasible one, the best first."""
    weight, found = arguments.irr_weight, []
    for seed in range(arguments.seeds):
        folder = [*case.options.values(), arguments.strategy, weight, seed]
        result = sc.optimize(
            replace(problem, objectives=OWNERS),
            budget=arguments.budget,
            seed=seed,
            strategy=arguments.strategy,
            weights={each.name: weight if each.maximize else 1 for each in OWNERS},
            workers=arguments.workers,
            out=arguments.out / "_".join(map(str, folder)),
        )
        found += result.front.head(1).to_dict("records")
    return sorted(found, key=lambda each: fitness(figures_of(each), weight))


def compare(name: str, arguments: argparse.Namespace) -> None:
    case, weight = CASES[name], arguments.irr_weight
    options = {"fidelity": "year", "costs": "thesis"} | pairs("--option", arguments.option)
    problem = sc.load_problem("microgrid", **options | case.options)
    printed, found = printed_design(problem, case), searched(problem, case, arguments)

    def print_row(kind: str, outputs: Any, devices: str) -> None:
        shown = f"{cells(figures_of(outputs), weight)} | {outputs['unserved_share']:.1%}"
        print(f"| | {kind} | {shown} | {devices} |", flush=True)

    print(
        f"| {name} | printed | {cells(Figures(*case[1:4]), weight)} | | {main_devices(printed)} |"
    )
    if case.in_table_4_5:
        print(f"| | in table 4.5 | {cells(case.in_table_4_5, weight)} | | |")
    if case.sizes:
        print_row("simulated", problem.simulate(printed), "")
    for each in found:
        print_row("searched", each, main_devices({k: each[k] for k in problem.variable_names}))
    if missing := arguments.seeds - len(found):
        print(f"| | searched | | | | | | nothing feasible with {missing} seeds: raise --budget |")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", default="", help="the cases with this in their name")
    parser.add_argument("--option", action="append", metavar="KEY=VALUE", help="of microgrid")
    parser.add_argument("--strategy", default="ade")
    parser.add_argument("--irr-weight", type=float, default=IRR_WEIGHT, help="LCOE's is 1")
    parser.add_argument("--budget", type=int, default=220 * 12)
    parser.add_argument("--seeds", type=int, default=1)
    parser.add_argument("--workers", type=int, default=1)
    parser.add_argument("--out", type=Path, default=Path("runs/thesis_scenarios"))
    arguments = parser.parse_args()
    columns = "Case | Design | LCOE, €/kWh | IRR, % | NPV, k€ | Fitness | Unserved"
    print(f"| {columns} | Devices, kW or kWh |\n{'|---' * 8}|")
    try:
        for name in CASES:
            if arguments.only in name:
                compare(name, arguments)
    except sc.UsageError as error:
        parser.exit(2, f"{error}\n")


if __name__ == "__main__":
    main()
