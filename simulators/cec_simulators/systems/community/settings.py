"""What can be set for the community. The defaults are those of Golla et al. (2021)."""

from pathlib import Path
from typing import ClassVar, Literal, Self

from pydantic import Field, model_validator

from cec_simulators.inputs.own_data import OwnData
from cec_simulators.synonyms import Derived, SiteNames, Synonyms, round_trip

Season = Literal["summer", "mid-season", "winter", "year"]

_LIFE = "Years over which the investment is spread"


class SharedPv(Synonyms):
    synonyms: ClassVar = {"capex_per_size": "eur_per_kw"}

    max_kw: float = Field(25.0, ge=0, description="Largest electric peak power")
    eur_per_kw: float = Field(1400.0, ge=0, description="Investment per kW of electric peak power")
    life_years: float = Field(20.0, gt=0, description=_LIFE)
    co2_kg_per_kwh: float = Field(0.05, ge=0, description="Emissions per kWh of electricity")


class SharedPvt(SharedPv):
    heat_per_power: float = Field(4.0, ge=0, description="kWh of heat per kWh of electricity")


class SharedChp(Synonyms):
    synonyms: ClassVar = {"capex_per_size": "eur_per_kw"}

    eur_per_kw: float = Field(1700.0, ge=0, description="Investment per kW of heat")
    life_years: float = Field(20.0, gt=0, description=_LIFE)
    heat_eur_per_kwh: float = Field(0.1, ge=0, description="Running cost per kWh of heat")
    co2_kg_per_kwh: float = Field(0.207, ge=0, description="Emissions per kWh of heat")
    power_per_heat: float = Field(0.6, ge=0, description="kWh of electricity per kWh of heat")


class SharedHeatPump(Synonyms):
    synonyms: ClassVar = {"capex_per_size": "eur_per_kw", "embodied_co2_kg": "embodied_kg_per_kw"}

    max_kw: float = Field(20.0, ge=0, description="Largest electric power")
    eur_per_kw: float = Field(1450.0, ge=0, description="Investment per kW of electric power")
    life_years: float = Field(17.0, gt=0, description=_LIFE)
    embodied_kg_per_kw: float = Field(1060.0, ge=0, description="CO₂ of making 1 kW, electric")
    cop: float = Field(3.5, gt=0, description="kWh of heat per kWh of electricity")


class SharedBattery(Synonyms):
    synonyms: ClassVar = {
        "capex_per_size": "eur_per_kwh",
        "embodied_co2_kg": "embodied_kg_per_kwh",
        "round_trip_efficiency": round_trip("efficiency", directions=1),
    }

    max_kwh: float = Field(30.0, ge=0, description="Largest capacity")
    eur_per_kwh: float = Field(1200.0, ge=0, description="Investment per kWh of capacity")
    life_years: float = Field(20.0, gt=0, description=_LIFE)
    embodied_kg_per_kwh: float = Field(83.5, ge=0, description="CO₂ of making 1 kWh of capacity")
    efficiency: float = Field(0.98, gt=0, le=1, description="Share of a charge that is stored")


class SharedHeatStore(Synonyms):
    synonyms: ClassVar = {"capex_per_size": "eur_per_kwh", "embodied_co2_kg": "embodied_kg_per_kwh"}

    max_kwh: float = Field(120.0, ge=0, description="Largest capacity")
    eur_per_kwh: float = Field(40.0, ge=0, description="Investment per kWh of capacity")
    life_years: float = Field(20.0, gt=0, description=_LIFE)
    embodied_kg_per_kwh: float = Field(12.0, ge=0, description="CO₂ of making 1 kWh of capacity")
    kept_per_h: float = Field(0.996, gt=0, le=1, description="Share of stored heat kept an hour")


class SharedGrid(Synonyms):
    synonyms: ClassVar = {
        "import_per_kwh": "eur_per_kwh",
        "export_per_kwh": Derived(
            ("solar_feed_in_eur_per_kwh", "chp_feed_in_eur_per_kwh"), lambda eur, _: (eur, eur)
        ),
    }

    eur_per_kwh: float = Field(0.3, ge=0, description="Price of imports, unless `prices` is given")
    co2_kg_per_kwh: float = Field(0.401, ge=0, description="Emissions of imports")
    solar_feed_in_eur_per_kwh: float = Field(0.1, ge=0, description="Paid for PV and PVT exports")
    chp_feed_in_eur_per_kwh: float = Field(0.08, ge=0, description="Paid for CHP exports")


class CommunitySettings(SiteNames, OwnData):
    """Everything about the community that is not optimised.

    Parameters
    ----------
    **values
        Any of the options that `surrogate-cec problems community` lists, with their units. A dotted
        name reaches into a group.
    """

    elsewhere: ClassVar = {
        **{f"tariffs.{name}": f"grid.{name}" for name in SharedGrid.synonyms},
        "grid_co2_kg_per_kwh": "grid.co2_kg_per_kwh",
    }

    season: Season = Field(
        "mid-season", description="The mean week of summer, mid-season or winter, or a whole year"
    )
    data: Path | None = Field(None, description="Folder of the authors' HH_*.CSV and PV_*.CSV")
    site: str = Field("mannheim", description="DWD test reference year, unless `weather` is given")
    houses: int = Field(10, ge=1, description="Number of households with generated loads")
    electricity_kwh: float = Field(
        3286.0, ge=0, description="Electricity of a household a year, unless `load` is given"
    )
    heat_kwh: float = Field(
        15237.0, ge=0, description="Heat of a household a year, unless `heat_load` is given"
    )
    tilt_deg: float = Field(30.0, ge=0, le=90, description="Tilt of PV and PVT")
    azimuth_deg: float = Field(
        180.0, ge=0, le=360, description="90 is east, 180 south; if unset, to the equator"
    )
    pv: SharedPv = Field(SharedPv(), description="Photovoltaics")
    pvt: SharedPvt = Field(
        SharedPvt(eur_per_kw=1800.0, co2_kg_per_kwh=0.055),
        description="Panels that give both electricity and heat",
    )
    chp: SharedChp = Field(SharedChp(), description="The combined heat and power unit")
    heat_pump: SharedHeatPump = Field(SharedHeatPump(), description="The heat pump")
    battery: SharedBattery = Field(SharedBattery(), description="The battery")
    heat_store: SharedHeatStore = Field(SharedHeatStore(), description="The heat store")
    grid: SharedGrid = Field(SharedGrid(), description="Prices and emissions of the grid")

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        for name in ("weather", "load", "heat_load"):
            if self.data is not None and getattr(self, name) is not None:
                raise ValueError(
                    f"`data` already holds the loads and the solar yield. Leave out `{name}` "
                    "or `data`"
                )
        return self

    def largest_sizes(self) -> dict[str, float]:
        """The upper bounds of the five sizes (eq. 15).

        Returns
        -------
        dict
            kW or kWh, by the name of the variable.
        """
        return {
            "pv_kw": self.pv.max_kw,
            "pvt_kw": self.pvt.max_kw,
            "battery_kwh": self.battery.max_kwh,
            "heat_store_kwh": self.heat_store.max_kwh,
            "heat_pump_kw": self.heat_pump.max_kw,
        }
