"""Investment and annual cost (equations 2 and 3 of the source)."""

from cec_simulators.systems.building.settings import BuildingDesign, BuildingSettings


def capex_eur(design: BuildingDesign, settings: BuildingSettings) -> float:
    """PV, battery and heat store. The CHP and the boiler are there already."""
    return (
        design.pv_kw * settings.pv.eur_per_kw
        + design.battery_kwh * settings.battery.eur_per_kwh
        + design.heat_store_m3 * settings.heat_store.eur_per_m3
    )


def annual_costs_eur(
    settings: BuildingSettings,
    *,
    import_eur: float,
    feed_in_kwh: float,
    peak_import_kw: float,
    gas_kwh: float,
    chp_electricity_kwh: float,
    chp_running_h: float,
) -> dict[str, float]:
    """The four parts of the annual cost. Feed-in lowers the first and the subsidy the last."""
    tariff = settings.tariff
    maintenance_eur = chp_running_h * settings.chp.maintenance_eur_per_h
    return {
        "grid": tariff.base_eur + import_eur - feed_in_kwh * tariff.feed_in_eur_per_kwh,
        "gas": gas_kwh * tariff.gas_eur_per_kwh,
        "peak": peak_import_kw * tariff.peak_eur_per_kw,
        "chp": maintenance_eur - chp_electricity_kwh * tariff.chp_subsidy_eur_per_kwh,
    }
