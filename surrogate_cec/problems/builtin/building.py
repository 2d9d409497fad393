"""The built-in problem `building`: nine variables and ten objectives for an office building."""

import warnings

from cec_simulators.inputs.readers.notices import InputNotice
from cec_simulators.systems.assumptions import equator_deg, revision_at
from cec_simulators.systems.building import Building, BuildingDesign, BuildingSettings
from surrogate_cec.problem import FRACTION, Objective, Problem, Real
from surrogate_cec.problems.builtin.notes import notes

Options = BuildingSettings

_LEAST_DISCHARGE_KW = 150
VARIABLES = (
    Real("pv_tilt_deg", 0, 45, unit="°", label="PV tilt"),
    Real("pv_azimuth_deg", 0, 360, unit="°", label="PV azimuth"),
    Real("pv_kw", 10, 450, unit="kW", label="PV"),
    Real("battery_kwh", 5, 1000, unit="kWh", label="Battery"),
    Real("soc_max", 0.5, 0.95, unit=FRACTION, label="Highest state of charge"),
    Real("soc_min", 0.05, 0.4, unit=FRACTION, label="Lowest state of charge"),
    Real("charge_below_kw", -500, 149.9, unit="kW", label="Charge below a net demand of"),
    Real(
        "discharge_above_kw",
        _LEAST_DISCHARGE_KW,
        700,
        unit="kW",
        label="Discharge above a net demand of",
    ),
    Real("heat_store_m3", 1, 5, unit="m³", label="Heat store"),
)
OBJECTIVES = (
    Objective("capex_eur", unit="€", label="Investment"),
    Objective("annual_cost_eur", unit="€", label="Annual cost"),
    Objective("co2_t", unit="t", label="CO₂ a year"),
    Objective("resilience_s", maximize=True, unit="s", label="Backup time"),
    Objective("mean_soc", unit=FRACTION, label="Mean state of charge"),
    Objective("discharged_kwh", unit="kWh", label="Energy discharged"),
    Objective("peak_supply_kw", unit="kW", label="Peak import"),
    Objective("outside_medium_soc", unit=FRACTION, label="Time at a high or low charge"),
    Objective("feed_in_kwh", unit="kWh", label="Energy fed in"),
    Objective("peak_feed_in_kw", unit="kW", label="Peak feed-in"),
)


def build(options: Options) -> Problem:
    """The problem for one building."""
    building, small = Building(options), {}
    if building.peak_load_kw < _LEAST_DISCHARGE_KW:
        small["The built-in ranges are for a large office."] = why = (
            f"In them the battery discharges only above {_LEAST_DISCHARGE_KW} kW, and the load "
            f"peaks at {building.peak_load_kw:.3g} kW."
        )
        advice = "Change them in a study file, or describe your place as a site."
        warnings.warn(f"{next(iter(small))} {why} {advice}", InputNotice, stacklevel=2)
    return Problem(
        name="building",
        variables=VARIABLES,
        objectives=OBJECTIVES,
        simulate=lambda design: building.simulate(BuildingDesign(**design)),
        details=lambda design: building.details(BuildingDesign(**design)),
        baseline=BuildingDesign(pv_azimuth_deg=equator_deg(building.latitude)).model_dump(),
        formulas={
            "capex_eur": f"pv_kw * {options.pv.eur_per_kw!r}"
            f" + battery_kwh * {options.battery.eur_per_kwh!r}"
            f" + heat_store_m3 * {options.heat_store.eur_per_m3!r}"
        },
        revision=revision_at(building.latitude),
        source=notes(building.assumed, small),
    )
