"""What a reader of the figures must be told, since the thesis's accounts are not a planner's."""

from cec_simulators.systems.assumptions import Assumed
from cec_simulators.systems.microgrid.design import DIESEL_ONLY, GRID_ONLY
from cec_simulators.systems.microgrid.settings import MicrogridSettings


def assumed(settings: MicrogridSettings) -> tuple[Assumed, Assumed]:
    """What stays as in the thesis, at any place and at another one."""
    tariffs, kept = settings.tariffs, dict[str, tuple[str, ...]]()
    for what, name, file in (("electricity", "power", "load"), ("heat", "heat", "heat_load")):
        for side, files in (("a", (file,)), ("b", (f"{file}_b", f"{file}_b_column"))):
            kwh = getattr(settings.demand, option := f"{name}_{side}_kwh")
            kept[f"{kwh:,.0f} kWh of {what} a year in {side.upper()}"] = *files, f"demand.{option}"
    for what, name in (("electricity", "power_eur_per_kwh"), ("heat", "heat_eur_per_kwh")):
        kept[f"that {what} is sold at {getattr(tariffs, name):g} €/kWh"] = (f"tariffs.{name}",)
    water = f"that fuel cells' water is sold at {tariffs.water_eur_per_l:g} €/l"
    kept[water] = ("tariffs.water_eur_per_l",)
    kept[f"the weather of {settings.site}"] = ("weather", "site", "region", "places")
    if settings.is_island:
        return kept, {}
    for way, instead in (("import", ["prices"]), ("export", [])):
        low, high = (getattr(tariffs, f"{way}_{band}_eur_per_kwh") for band in ("low", "high"))
        kept[f"{way}s at {low:g} to {high:g} €/kWh"] = *instead, f"tariffs.{way}_high_eur_per_kwh"
    kept["income from demand response"] = ("demand.response",)
    co2 = f"a grid with {settings.emissions.grid_kg_per_kwh:g} kg/kWh of CO₂"
    return kept, {co2: ("emissions.grid_kg_per_kwh",)}


def reading_notes(settings: MicrogridSettings) -> dict[str, str]:
    """Statements for the head of a report, each with its explanation."""
    tariffs, demand = settings.tariffs, settings.demand
    if settings.preset == "off-grid":
        sizes, baseline = (
            DIESEL_ONLY,
            "a {genset_a_kw:g} kW genset and a {heat_pump_a_kw:g} kW heat pump",
        )
    else:
        sizes, baseline = (
            GRID_ONLY,
            "{grid_a_kw:g} kW of grid and a {boiler_a_kw:g} kW electric boiler",
        )
    notes = {
        "The IRR is that of an operator who sells energy to the members.": (
            f"They pay {tariffs.power_eur_per_kwh:g} €/kWh for electricity and "
            f"{tariffs.heat_eur_per_kwh:g} €/kWh for heat, and all of that counts as income. "
            "What the members would save as owners is in the figures called savings, against "
            f"building and running {baseline.format(**sizes)} on each side."
        )
    }
    if demand.response and not settings.is_island:
        notes["Demand response is an income of its own."] = (
            f"The grid is assumed to pay the operator {tariffs.response_reward_eur_per_kwh:g} "
            "€/kWh for electricity that is used when it asks. The savings leave that out."
        )
    own_b = settings.heat_load_b or settings.heat_load_b_column
    if (demand.heat_a_kwh and not settings.heat_load) or (demand.heat_b_kwh and not own_b):
        notes["The heat demand includes cooling."] = (
            "As in the thesis, the generated demand has a peak for cooling in summer, which any "
            "source of heat may meet."
        )
    return notes
