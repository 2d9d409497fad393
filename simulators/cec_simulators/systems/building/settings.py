"""What can be set for the office building: its design, and everything that is given."""

from typing import ClassVar, Self

from pydantic import Field, model_validator

from cec_simulators.components.chp import check_efficiencies
from cec_simulators.inputs.own_data import OwnData
from cec_simulators.parameters import Parameters
from cec_simulators.synonyms import Derived, SiteNames, Synonyms, round_trip


class BuildingDesign(Parameters):
    """The nine variables. The defaults are the smallest system that the source allows.

    Parameters
    ----------
    pv_tilt_deg
        Slope of the panels.
    pv_azimuth_deg
        Where they face: 90 is east, 180 south. If unset, to the equator.
    pv_kw
        Peak power of the panels.
    battery_kwh
        Capacity of the battery.
    soc_max, soc_min
        Limits of its state of charge, as shares of the capacity.
    charge_below_kw, discharge_above_kw
        The band of net demand within which the battery rests.
    heat_store_m3
        Volume of the hot-water tank.
    """

    pv_tilt_deg: float = Field(30.0, ge=0, le=90)
    pv_azimuth_deg: float = Field(180.0, ge=0, le=360)
    pv_kw: float = Field(10.0, ge=0)
    battery_kwh: float = Field(5.0, ge=0)
    soc_max: float = Field(0.95, ge=0, le=1)
    soc_min: float = Field(0.05, ge=0, le=1)
    charge_below_kw: float = 0.0
    discharge_above_kw: float = 150.0
    heat_store_m3: float = Field(1.0, ge=0)

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        for low, high in (("soc_min", "soc_max"), ("charge_below_kw", "discharge_above_kw")):
            if getattr(self, low) > getattr(self, high):
                raise ValueError(
                    f"{low} ({getattr(self, low):g}) must not be above "
                    f"{high} ({getattr(self, high):g})"
                )
        return self


class OfficePv(Synonyms):
    synonyms: ClassVar = {"capex_per_size": "eur_per_kw", "loss": "system_loss"}

    eur_per_kw: float = Field(1000.0, ge=0, description="Investment per kW of peak power")
    temperature_coefficient_per_k: float = Field(
        -0.0037, ge=-0.02, le=0, description="Change of power per K of cell temperature"
    )
    system_loss: float = Field(0.14, ge=0, lt=1, description="Share lost to dirt, shade and wiring")
    inverter_efficiency: float = Field(0.96, gt=0, le=1, description="Nominal AC out over DC in")
    albedo: float = Field(0.2, ge=0, le=1, description="Share of light that the ground reflects")


class OfficeBattery(Synonyms):
    synonyms: ClassVar = {
        "capex_per_size": "eur_per_kwh",
        "round_trip_efficiency": round_trip("efficiency", directions=2),
    }

    eur_per_kwh: float = Field(250.0, ge=0, description="Investment per kWh of capacity")
    efficiency: float = Field(0.95, gt=0, le=1, description="Efficiency of each direction")
    c_rate: float = Field(1.0, gt=0, description="Power limit in kW per kWh of capacity")


class OfficeChp(Parameters):
    heat_kw: float = Field(300.0, ge=0, description="Heat output at full load; 0 for no CHP")
    electric_efficiency: float = Field(0.35, gt=0, lt=1, description="Electricity out over gas in")
    heat_efficiency: float = Field(0.525, gt=0, lt=1, description="Heat out over gas in")
    min_load: float = Field(0.5, gt=0, le=1, description="Lowest share of full load")
    min_run_h: float = Field(1.0, ge=0, description="Hours of running that a start needs room for")
    maintenance_eur_per_h: float = Field(4.3, ge=0, description="Cost of an hour of operation")

    @model_validator(mode="after")
    def _no_free_energy(self) -> Self:
        check_efficiencies(self.electric_efficiency, self.heat_efficiency)
        return self


class OfficeHeatStore(Synonyms):
    synonyms: ClassVar = {"capex_per_size": "eur_per_m3"}

    eur_per_m3: float = Field(700.0, ge=0, description="Investment per m³")
    spread_k: float = Field(25.0, gt=0, le=100, description="Flow minus return temperature")
    loss_per_h: float = Field(0.005, ge=0, lt=1, description="Share of stored heat lost an hour")


class OfficeTariff(Synonyms):
    synonyms: ClassVar = {
        "import_per_kwh": "import_eur_per_kwh",
        "export_per_kwh": "feed_in_eur_per_kwh",
        "demand_per_kw_year": "peak_eur_per_kw",
        "fixed_per_month": Derived(("base_eur",), lambda eur, _: (12 * eur,)),
    }

    import_eur_per_kwh: float = Field(0.131, ge=0, description="Price of grid electricity")
    feed_in_eur_per_kwh: float = Field(0.07, ge=0, description="Paid for electricity fed in")
    chp_subsidy_eur_per_kwh: float = Field(0.087, ge=0, description="Paid for CHP electricity")
    gas_eur_per_kwh: float = Field(0.025, ge=0, description="Price of gas")
    peak_eur_per_kw: float = Field(100.0, ge=0, description="Charge on the year's highest import")
    base_eur: float = Field(1000.0, ge=0, description="Fixed charge a year")


class BuildingSettings(SiteNames, OwnData):
    """Everything about the building that is not optimised.

    Parameters
    ----------
    **values
        Any of the options that `surrogate-cec problems building` lists, with their units. A dotted
        name reaches into a group.
    """

    elsewhere: ClassVar = {
        **{f"tariffs.{name}": f"tariff.{name}" for name in OfficeTariff.synonyms},
        "fuels.gas.price_per_kwh": "tariff.gas_eur_per_kwh",
        "fuels.gas.co2_kg_per_kwh": "gas_co2_kg_per_kwh",
    }

    site: str = Field("mannheim", description="DWD test reference year, unless `weather` is given")
    electricity_kwh: float = Field(
        2_900_000.0, gt=0, description="Electricity demand a year, unless `load` is given"
    )
    heat_kwh: float = Field(
        1_600_000.0, ge=0, description="Heat demand a year, unless `heat_load` is given"
    )
    boiler_efficiency: float = Field(0.9, gt=0, le=1, description="Heat out over gas in")
    grid_co2_kg_per_kwh: float = Field(0.4, ge=0, description="Emissions of grid electricity")
    gas_co2_kg_per_kwh: float = Field(0.2, ge=0, description="Emissions of gas")
    pv: OfficePv = Field(OfficePv(), description="The PV system")
    battery: OfficeBattery = Field(OfficeBattery(), description="The battery")
    chp: OfficeChp = Field(OfficeChp(), description="The combined heat and power unit")
    heat_store: OfficeHeatStore = Field(OfficeHeatStore(), description="The hot-water tank")
    tariff: OfficeTariff = Field(OfficeTariff(), description="Prices of electricity and gas")
