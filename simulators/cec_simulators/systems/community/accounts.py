"""Cost and emissions (Golla et al. 2021, eq. 1–3).

Both are linear in the sizes and the flows, so the simulator and the LP share one set of rates.
"""

from enum import IntEnum, auto
from typing import NamedTuple

import numpy as np

from cec_simulators.arrays import Floats
from cec_simulators.inputs.calendar import DAYS
from cec_simulators.systems.community.settings import CommunitySettings

OBJECTIVES = ("cost_eur", "co2_kg")


class Sizes(NamedTuple):
    pv_kw: float
    pvt_kw: float
    battery_kwh: float
    heat_store_kwh: float
    heat_pump_kw: float  # electric
    chp_kw: float  # heat


class FlowRow(IntEnum):
    """The rows of a (flows, hours) array. Steps are hours, so kW and kWh are the same number."""

    PV = 0
    PVT = auto()  # electric
    CHP = auto()  # heat
    HEAT_PUMP = auto()  # electric
    IMPORT = auto()
    SOLAR_EXPORT = auto()
    CHP_EXPORT = auto()
    CHARGE = auto()
    DISCHARGE = auto()
    FILL = auto()
    DRAW = auto()
    DUMPED = auto()
    BATTERY_LEVEL = auto()  # at the end of the hour
    STORE_LEVEL = auto()


def rates(settings: CommunitySettings, import_eur_per_kwh: Floats) -> Floats:
    """(2, sizes + flows × hours): the euros and the kg of CO₂ that one unit of each adds."""
    hours = len(import_eur_per_kwh)
    pv, pvt, chp, grid = settings.pv, settings.pvt, settings.chp, settings.grid
    battery, store, pump = settings.battery, settings.heat_store, settings.heat_pump
    investment_eur, embodied_kg, life_years = np.transpose(
        [
            (pv.eur_per_kw, 0, pv.life_years),
            (pvt.eur_per_kw, 0, pvt.life_years),
            (battery.eur_per_kwh, battery.embodied_kg_per_kwh, battery.life_years),
            (store.eur_per_kwh, store.embodied_kg_per_kwh, store.life_years),
            (pump.eur_per_kw, pump.embodied_kg_per_kw, pump.life_years),
            (chp.eur_per_kw, 0, chp.life_years),
        ]
    )
    share_of_life = hours / (24 * DAYS * life_years)

    eur, kg = np.zeros((2, len(FlowRow), hours))
    eur[FlowRow.IMPORT], kg[FlowRow.IMPORT] = import_eur_per_kwh, grid.co2_kg_per_kwh
    eur[FlowRow.CHP], kg[FlowRow.CHP] = chp.heat_eur_per_kwh, chp.co2_kg_per_kwh
    eur[FlowRow.SOLAR_EXPORT] = -grid.solar_feed_in_eur_per_kwh
    eur[FlowRow.CHP_EXPORT] = -grid.chp_feed_in_eur_per_kwh
    kg[FlowRow.PV], kg[FlowRow.PVT] = pv.co2_kg_per_kwh, pvt.co2_kg_per_kwh
    return np.array(
        [
            np.concatenate([investment_eur * share_of_life, eur.ravel()]),
            np.concatenate([embodied_kg * share_of_life, kg.ravel()]),
        ]
    )
