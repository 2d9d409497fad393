"""Bills and cash flows of `site` beside those of NREL's System Advisor Model (NREL-PySAM).

Both get the same load and generation, so this checks tariffs and finance, not physics.
"""

import json
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from cec_simulators.systems.site import Site

YEARS, RATE, SIZE_KW, CAPEX_PER_KW, OM_SHARE = 20, 0.06, 20.0, 1200.0, 0.015
ESCALATION = 0.02
UNLIMITED = 1e38
HOURS = np.arange(8760)
HOUR, DAY = HOURS % 24, HOURS // 24
LOAD_KW = (3 + 4 * np.exp(-(((HOUR - 17) / 3) ** 2))) * (1 + 0.3 * np.sin(0.37 * HOURS))
LOAD_KW[DAY < 45] *= 1.8  # a winter peak, for ratchets
SUN_PER_KW = np.clip(np.cos((HOUR - 11.5) * np.pi / 12), 0, None) * (
    (0.5 - 0.3 * np.cos(2 * np.pi * DAY / 365)) * (0.7 + 0.3 * np.sin(1.3 * DAY))
)
PRICES = 0.2 + 0.1 * np.sin(0.11 * HOURS)

ALL_DAY = [[1] * 24] * 12
SUMMER_PEAK = [[1 + (5 <= m <= 8 and 16 <= h < 21) for h in range(24)] for m in range(12)]
PEAK = {"hours": "16-21", "days": "mon-fri", "months": "jun-sep"}


def energy(*rows: tuple[int, int, float, float]) -> dict[str, Any]:
    """SAM's table of period, tier, top and price, with exports at 0.05."""
    return {"ur_ec_tou_mat": [[period, tier, top, 0, p, 0.05] for period, tier, top, p in rows]}


FLAT = energy((1, 1, UNLIMITED, 0.3))
BY_TIME = {"ur_ec_sched_weekday": SUMMER_PEAK}


def demand(all_day: list[Any], on_peak: list[Any]) -> dict[str, Any]:
    """SAM's demand charges, from rows of tier, top and price."""
    return FLAT | {
        "ur_dc_enable": 1,
        "ur_dc_flat_mat": [[month, *row] for month in range(12) for row in all_day],
        "ur_dc_tou_mat": [[1, *row[:2], 0] for row in on_peak] + [[2, *row] for row in on_peak],
        "ur_dc_sched_weekday": SUMMER_PEAK,
        "ur_dc_sched_weekend": ALL_DAY,
    }


def ratchet(percents: list[int], months: int) -> dict[str, Any]:
    """SAM's billing demand, which is never below the month's own peak."""
    return {
        "ur_enable_billing_demand": 1,
        "ur_billing_demand_minimum": 0,
        "ur_billing_demand_lookback_period": months,
        "ur_billing_demand_lookback_percentages": [[each, 1] for each in percents],
        "ur_dc_billing_demand_periods": [[1, 1], [2, 1]],
    }


def schedule(period: Any) -> list[list[int]]:
    """URDB's table of months and hours."""
    return [[int(period(month, hour)) for hour in range(24)] for month in range(12)]


NONE, SUMMER = schedule(lambda m, h: 0), schedule(lambda m, h: 5 <= m <= 8)
# Made-up rates in the layout of URDB's API.
URDB_RATES: dict[str, dict[str, Any]] = {
    "URDB: daily tiers by season, and a daily minimum": {
        "energyratestructure": [
            [
                {"rate": 0.12, "adj": 0.02, "max": 40, "unit": "kWh daily"},
                {"rate": 0.25, "unit": "kWh daily"},
            ],
            [
                {"rate": 0.16, "max": 25, "unit": "kWh daily", "sell": 0.03},
                {"rate": 0.31, "unit": "kWh daily", "sell": 0.03},
            ],
        ],
        "energyweekdayschedule": SUMMER,
        "energyweekendschedule": SUMMER,
        "mincharge": 7.5,
        "minchargeunits": "$/day",
    },
    "URDB: time of use, with tiers of demand": {
        "energyratestructure": [[{"rate": price, "sell": 0.04}] for price in (0.1, 0.18, 0.33)],
        "energyweekdayschedule": schedule(lambda m, h: (8 <= h < 22) * (1 + (m > 4 and h > 15))),
        "energyweekendschedule": schedule(lambda m, h: 17 <= h < 20),
        "demandratestructure": [
            [{"rate": 0, "max": 5}, {"rate": 0}],
            [{"rate": 6, "max": 5}, {"rate": 11, "adj": 1}],
        ],
        "demandweekdayschedule": schedule(lambda m, h: m > 2 and 10 <= h < 16),
        "demandweekendschedule": schedule(lambda m, h: 17 <= h < 19),
        "fixedchargefirstmeter": 1.1,
        "fixedchargeunits": "$/day",
    },
    "URDB: seasonal demand with a lookback": {
        "energyratestructure": [[{"rate": 0.09, "max": 2000}, {"rate": 0.07}]],
        "energyweekdayschedule": NONE,
        "energyweekendschedule": NONE,
        "flatdemandstructure": [[{"rate": 8}], [{"rate": 15, "max": 8}, {"rate": 19}]],
        "flatdemandmonths": [month[0] for month in SUMMER],
        "lookbackpercent": 0.85,
        "lookbackrange": 6,
        "fixedchargefirstmeter": 240,
        "fixedchargeunits": "$/year",
    },
}
# Each tariff in our terms and in SAM's.
TARIFFS: dict[str, tuple[dict[str, Any], dict[str, Any]]] = {
    "flat, with a fixed charge": (
        {"import_per_kwh": 0.3, "fixed_per_month": 12},
        FLAT | {"ur_monthly_fixed_charge": 12},
    ),
    "by hour, weekday and season": (
        {"import_per_kwh": [{"price": 0.45, **PEAK}, {"price": 0.2}]},
        BY_TIME | energy((1, 1, UNLIMITED, 0.2), (2, 1, UNLIMITED, 0.45)),
    ),
    "monthly tiers": (
        {"import_per_kwh": [{"price": 0.15, "up_to_kwh": 1500}, {"price": 0.35}]},
        energy((1, 1, 1500, 0.15), (1, 2, UNLIMITED, 0.35)),
    ),
    "demand charges, all day and on-peak": (
        {"import_per_kwh": 0.3, "demand_per_kw_month": [{"price": 9}, {"price": 14, **PEAK}]},
        FLAT
        | {
            "ur_dc_enable": 1,
            "ur_dc_flat_mat": [[month, 1, UNLIMITED, 9] for month in range(12)],
            "ur_dc_tou_mat": [[1, 1, UNLIMITED, 0], [2, 1, UNLIMITED, 14]],
            "ur_dc_sched_weekday": SUMMER_PEAK,
            "ur_dc_sched_weekend": ALL_DAY,
        },
    ),
    "a price file": (
        {"import_per_kwh": "prices.csv"},
        FLAT | {"ur_en_ts_buy_rate": 1, "ur_ts_buy_rate": PRICES.tolist()},
    ),
    "net metering over the year": (
        {"import_per_kwh": 0.3, "net_metering": "year"},
        FLAT | {"ur_metering_option": 0},
    ),
    "a monthly minimum": (
        {"import_per_kwh": 0.3, "fixed_per_month": 12, "minimum_per_month": 500},
        FLAT | {"ur_monthly_fixed_charge": 12, "ur_monthly_min_charge": 500},
    ),
    "a yearly minimum": (
        {"import_per_kwh": 0.3, "minimum_per_year": 8000},
        FLAT | {"ur_annual_min_charge": 8000},
    ),
    "tiers of demand, all day and on-peak": (
        {
            "import_per_kwh": 0.3,
            "demand_per_kw_month": [
                *({"price": 9, "up_to_kw": 5}, {"price": 4}),
                *({"price": 3, "up_to_kw": 4, **PEAK}, {"price": 14, **PEAK}),
            ],
        },
        demand([(1, 5, 9), (2, UNLIMITED, 4)], [(1, 4, 3), (2, UNLIMITED, 14)]),
    ),
    "a ratchet over 11 months": (
        {
            "import_per_kwh": 0.3,
            "demand_per_kw_month": [{"price": 9}, {"price": 14, **PEAK}],
            "ratchet": {"share": 0.8, "months": 11},
        },
        demand([(1, UNLIMITED, 9)], [(1, UNLIMITED, 14)])
        | ratchet([80] * 12, 11)
        | {"ur_dc_billing_demand_periods": [[1, 1], [2, 0]]},  # or it would ratchet on-peak too
    ),
    "a ratchet over 3 months, set in winter, with tiers": (
        {
            "import_per_kwh": 0.3,
            "demand_per_kw_month": [{"price": 9, "up_to_kw": 10}, {"price": 4}],
            "ratchet": {"share": 0.9, "months": 3, "set_in": "nov-feb"},
        },
        demand([(1, 10, 9), (2, UNLIMITED, 4)], [(1, UNLIMITED, 0)])
        | ratchet([90] * 2 + [0] * 8 + [90] * 2, 3),
    ),
}
MACRS_5 = [0.2, 0.32, 0.192, 0.1152, 0.1152, 0.0576]
MONEY = ("npv_eur", "payback_years", "discounted_payback_years")
FUNDINGS: dict[str, dict[str, Any]] = {
    "cash": {},
    "grant and loan": {"grant_share": 0.2, "loan_share": 0.7},
    "loan, tax and depreciation": {"loan_share": 0.7, "tax_rate": 0.3},
    "the same with a tax credit": {"loan_share": 0.7, "tax_rate": 0.3, "tax_credit_share": 0.25},
    "a depreciation schedule": {"tax_rate": 0.3, "depreciation": MACRS_5},
    "tax without depreciation, and a capped grant": {
        "tax_rate": 0.3,
        "depreciation": "none",
        "grant_share": 0.3,
        "grant_max": 5000,
    },
}


def ours(folder: Path, tariff: dict[str, Any], **tables: Any) -> dict[str, float]:
    if "energyratestructure" in tariff:
        (folder / "rate.json").write_text(json.dumps({"items": [tariff]}), encoding="utf-8")
        tariff = {"urdb": folder / "rate.json"}
    else:
        tariff = {"export_per_kwh": 0.05} | tariff
    if isinstance(tariff.get("import_per_kwh"), str):
        tariff = tariff | {"import_per_kwh": folder / tariff["import_per_kwh"]}
    roof = {"type": "source", "output": folder / "sun.csv", "size": SIZE_KW, "life_years": YEARS}
    roof |= {"capex_per_size": CAPEX_PER_KW, "om_share": OM_SHARE}
    description = {
        "site": {"weather": "potsdam", "years": YEARS, "discount_rate": RATE, "ageing": False},
        "tariffs": {"own": {"summer_time": False} | tariff},
        "members": {
            "a": {"power": folder / "load.csv", "tariff": "own", "devices": {"roof": roof}}
        },
    }
    return Site(description | tables).simulate({})


def our_money(folder: Path, funding: dict[str, Any]) -> list[float]:
    tariff = {"import_per_kwh": 0.3, "escalation": ESCALATION, "export_escalation": ESCALATION}
    finance = {"loan_rate": 0.05, "loan_years": 12} | funding
    outputs = ours(folder, tariff, finance=finance)
    return [outputs[name] for name in MONEY]


def sam_bills(model: Any, rates: dict[str, Any], escalation: float = 0.0) -> Any:
    net_billing = {"ur_metering_option": 2, "en_electricity_rates": 1}
    schedule = {"ur_ec_sched_weekday": ALL_DAY, "ur_ec_sched_weekend": ALL_DAY}
    rise = {"rate_escalation": [100 * escalation]}
    model.ElectricityRates.assign(net_billing | schedule | rise | rates)
    model.Lifetime.assign(
        {"analysis_period": YEARS, "inflation_rate": 0, "system_use_lifetime_output": 0}
    )
    model.SystemOutput.assign({"gen": (SIZE_KW * SUN_PER_KW).tolist(), "degradation": [0]})
    model.Load.assign({"load": LOAD_KW.tolist(), "load_escalation": [0]})
    if rates.get("ur_enable_billing_demand"):  # the year before the first is like the first
        months = pd.date_range("2018", periods=8760, freq="h").month
        peaks_kw = pd.Series(LOAD_KW - SIZE_KW * SUN_PER_KW).groupby(months).max()
        model.ElectricityRates.ur_yearzero_usage_peaks = peaks_kw.tolist()
    model.execute()
    return model


def sam_urdb(rate: dict[str, Any]) -> dict[str, Any]:
    """A URDB rate as PySAM reads it. Its reader would let a month pay less than its own peak."""
    from PySAM.UtilityRateTools import URDBv8_to_ElectricityRates

    rates = URDBv8_to_ElectricityRates(json.loads(json.dumps(rate)))
    if rates["ur_enable_billing_demand"]:
        rates["ur_billing_demand_lookback_percentages"] = [[100 * rate["lookbackpercent"], 1]] * 12
    return rates | {"ur_metering_option": 2}


def sam_money(funding: dict[str, Any]) -> list[float]:
    from PySAM import Cashloan, Utilityrate5

    model = Cashloan.default("PVWattsCommercial")
    bills = Utilityrate5.from_existing(model)  # the two share their data
    sam_bills(bills, FLAT, ESCALATION)
    capex = SIZE_KW * CAPEX_PER_KW
    percent = {
        key: 100 * share for key, share in funding.items() if key.endswith(("share", "rate"))
    }
    # SAM's own MACRS table, none, or the equal parts below, without the half years of US law.
    depreciation = {str(MACRS_5): 1, "none": 0}.get(str(funding.get("depreciation")), 3)
    values = {
        "analysis_period": YEARS,
        "inflation_rate": 0,
        "real_discount_rate": 100 * RATE,
        "system_capacity": SIZE_KW,
        "total_installed_cost": capex,
        "om_capacity": [0],
        "om_fixed": [OM_SHARE * capex],
        "insurance_rate": 0,
        "property_tax_rate": 0,
        "salvage_percentage": 0,
        "debt_fraction": percent.get("loan_share", 0),
        "loan_rate": 5,
        "loan_term": 12,
        "federal_tax_rate": [percent.get("tax_rate", 0)],
        "state_tax_rate": [0],
        "depr_fed_type": depreciation,
        "depr_fed_custom": [10] * 10,
        "depr_sta_type": 0,
        "itc_fed_percent": [percent.get("tax_credit_share", 0)],
        "itc_fed_percent_deprbas_fed": 0,
        "ibi_oth_percent": percent.get("grant_share", 0),
        "ibi_oth_percent_maxvalue": funding.get("grant_max", UNLIMITED),
        "ibi_oth_percent_tax_fed": 0,
        "ibi_oth_percent_tax_sta": 0,
    }
    for name, value in values.items():
        model.value(name, value)
    model.execute()
    return [model.Outputs.npv, model.Outputs.payback, model.Outputs.discounted_payback]


def write_series(folder: Path) -> None:
    pd.DataFrame({"power [kW]": LOAD_KW}).to_csv(folder / "load.csv", index=False)
    pd.DataFrame({"power [kW]": SUN_PER_KW}).to_csv(folder / "sun.csv", index=False)
    pd.DataFrame({"price [EUR/kWh]": PRICES}).to_csv(folder / "prices.csv", index=False)


def main() -> None:
    from PySAM import Utilityrate5  # the tests use this file without it

    def row(name: str, own: float, peer: float) -> None:
        print(f"| {name} | {own:,.3f} | {peer:,.3f} | {own / peer - 1:.1e} |")

    with tempfile.TemporaryDirectory() as name:
        write_series(folder := Path(name))
        print("| First year's bill | site | Utilityrate5 | Relative difference |")
        from_urdb = {title: (rate, sam_urdb(rate)) for title, rate in URDB_RATES.items()}
        for title, (tariff, rates) in (TARIFFS | from_urdb).items():
            peer = sam_bills(Utilityrate5.new(), rates)
            row(title, ours(folder, tariff)["bill_eur"], peer.Outputs.utility_bill_w_sys_year1)
        print("\n| Money | site | Cashloan | Relative difference |")
        for title, funding in FUNDINGS.items():
            for each in zip(MONEY, our_money(folder, funding), sam_money(funding), strict=True):
                row(f"{title}: {each[0]}", *each[1:])


if __name__ == "__main__":
    main()
