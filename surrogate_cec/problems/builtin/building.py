"""The built-in problem `building`: nine variables and ten objectives for an office building."""

from cec_simulators.systems.building import Building, BuildingDesign, BuildingSettings
from surrogate_cec.problem import FRACTION, Objective, Problem, Real

Options = BuildingSettings

VARIABLES = (
    Real("pv_tilt_deg", 0, 45, unit="°"),
    Real("pv_azimuth_deg", 0, 360, unit="°"),
    Real("pv_kw", 10, 450, unit="kW"),
    Real("battery_kwh", 5, 1000, unit="kWh"),
    Real("soc_max", 0.5, 0.95, unit=FRACTION),
    Real("soc_min", 0.05, 0.4, unit=FRACTION),
    Real("charge_below_kw", -500, 149.9, unit="kW"),
    Real("discharge_above_kw", 150, 700, unit="kW"),
    Real("heat_store_m3", 1, 5, unit="m³"),
)
OBJECTIVES = (
    Objective("capex_eur", unit="€"),
    Objective("annual_cost_eur", unit="€"),
    Objective("co2_t", unit="t"),
    Objective("resilience_s", maximize=True, unit="s"),
    Objective("mean_soc", unit=FRACTION),
    Objective("discharged_kwh", unit="kWh"),
    Objective("peak_supply_kw", unit="kW"),
    Objective("outside_medium_soc", unit=FRACTION),
    Objective("feed_in_kwh", unit="kWh"),
    Objective("peak_feed_in_kw", unit="kW"),
)


def build(options: Options) -> Problem:
    """The problem for one building."""
    building = Building(options)
    return Problem(
        name="building",
        variables=VARIABLES,
        objectives=OBJECTIVES,
        simulate=lambda design: building.simulate(BuildingDesign(**design)),
        details=lambda design: building.details(BuildingDesign(**design)),
        baseline=BuildingDesign().model_dump(),
    )
