"""Three properties of `site`, on random sites that combine tariffs, clocks, steps and devices.

- idle: with perfect foresight, a device that may stay idle does not raise the operating cost.
- bills: each bill equals one that is worked out here, from the table of flows.
- steps: inputs that are constant within each hour give the same outputs at 60, 30 and 15 minutes.
"""

import argparse
import copy
import sys
import tempfile
import warnings
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from cec_simulators.arrays import Flags, Floats
from cec_simulators.systems.site import Site

Tables = dict[str, Any]

# What counts as equal. The first is a share of what the site's energy costs without any device.
LIMITS = {"idle": 5e-4, "bills": 1e-9, "steps": 1e-6}
PLACES = {"potsdam": "Europe/Berlin", "essen": "America/New_York", "hamburg": "Australia/Sydney"}
_HOUR, _DAY = np.arange(8760) % 24, np.arange(8760) // 24
_WEEKDAYS, _SUMMER = range(5), (6, 7, 8, 9)


class Draw:
    """One random site. Its files go into `folder`; with `hourly` no device follows the weather."""

    def __init__(self, seed: int, folder: Path, *, hourly: bool = False) -> None:
        self._rng, self._folder, self._hourly = np.random.default_rng(seed), folder, hourly
        self.series: dict[str, Floats] = {}
        self.kw = self._pick(1.0, 30.0)  # the mean load of a member
        names = "abc"[: self._pick(1, 1, 1, 1, 2, 2, 3)]
        place = self._pick(*PLACES)
        self.tables: Tables = {
            "site": {"weather": place, "timezone": PLACES[place], "ageing": False, "years": 2},
            "tariffs": {name: self._tariff(name) for name in names},
            "fuels": {"diesel": {"price_per_kwh": self._pick(0.07, 0.16)}},
            "members": {name: self._member(name) for name in names},
        }
        self.tables["site"]["step_minutes"] = self._pick(60, 60, 60, 30, 15)
        if len(names) > 1 and self._pick(True, True, False):
            shares = {"key": "fixed", "shares": dict.fromkeys(names, 0.3)}
            terms = {"price_per_kwh": 0.15, "fee_per_kwh": self._pick(0.0, 0.04)}
            self.tables["sharing"] = terms | self._pick({}, {}, shares)

    def add_outages(self) -> None:
        """Perhaps an outage, of which only a share of the demand is to be served."""
        if self._pick(True, False, False):
            self.tables["site"] |= {"outages": [{"start": "02-03 17:00", "hours": 30}]}
            self.tables["site"] |= {"survival_hours": [4]}
            self.tables["fuels"]["diesel"]["stock_kwh"] = 40 * self.kw
            self.tables["members"]["a"]["critical_share"] = 0.5

    def optional(self) -> list[tuple[str, str]]:
        """The member and the name of each device that may stay idle."""
        members = self.tables["members"].items()
        return [
            (member, name)
            for member, each in members
            for name, device in each["devices"].items()
            if not device.get("existing")
        ]

    def _pick(self, *values: Any) -> Any:
        return values[self._rng.integers(len(values))]

    def _file(self, name: str, values: Floats, heading: str = "power [kW]") -> str:
        path = self._folder / f"{name}.csv"
        self.series[str(path)] = values.round(4)
        pd.DataFrame({heading: self.series[str(path)]}).to_csv(path, index=False)
        return str(path)

    def _tariff(self, name: str) -> Tables:
        evening = {"hours": "16-21"} | self._pick({}, {"days": "mon-fri"}, {"months": "jun-sep"})
        spot = 0.2 + 0.08 * np.sin((_HOUR - 13) * np.pi / 6) + self._rng.normal(0, 0.07, 8760)
        buying = self._pick(
            0.2,
            0.32,
            [{"price": 0.42, **evening}, {"price": 0.18}],
            [{"price": 0.1, "hours": "22-6"}, {"price": 0.3}],
            [{"price": 0.12, "up_to_kwh": 400 * self.kw}, {"price": 0.36}],
            self._file(f"{name}_prices", spot, "price [EUR/kWh]"),
        )
        selling = self._pick(0.0, 0.07, 0.07, 0.45, [{"price": 0.5, **evening}, {"price": 0.04}])
        demand = self._pick(
            *[{}] * 6,
            {"demand_per_kw_month": self._pick(4, 15)},
            {"demand_per_kw_month": [{"price": 5}, {"price": 12, **evening}]},
            {"demand_per_kw_year": 100},
            {"demand_per_kw_month": [{"price": 3, "up_to_kw": 2 * self.kw}, {"price": 16}]},
            {"demand_per_kw_month": 8, "ratchet": {"share": 0.8, "months": self._pick(2, 11)}},
        )
        terms = {"import_per_kwh": buying, "export_per_kwh": selling, "fixed_per_month": 10}
        if isinstance(buying, float) and selling == 0.07:
            terms |= self._pick({}, {"net_metering": "month"}, {"net_metering": "year"})
        if terms.get("net_metering") != "year":  # whose months' bills are a matter of convention
            terms |= self._pick({}, {}, {}, {"minimum_per_month": 120 * self.kw})
        terms |= self._pick({}, {}, {"holidays": ["01-01", "05-01", "12-25"]})
        return terms | demand | self._pick({}, {}, {"export_limit_kw": self.kw})

    def _load(self, name: str, weather: Floats | float = 1.0) -> str:
        shape = weather * (0.4 + np.exp(-(((_HOUR - self._pick(7, 13, 19)) / 3) ** 2)))
        shape = shape * self._rng.lognormal(0, self._pick(0.01, 0.25), 8760)
        return self._file(name, self.kw * shape / shape.mean())

    def _member(self, name: str) -> Tables:
        kw, winter = self.kw, np.cos(2 * np.pi * (_DAY + 10) / 365)
        sun = (0.6 - 0.35 * winter) * self._rng.uniform(0.15, 1, 365)[_DAY]
        sun *= np.maximum(np.cos((_HOUR - 11.5) * np.pi / 12), 0)
        engine = {"min_load": self._pick(0, 0.3, 0.6), "om_per_kw_hour": self._pick(0, 0.02)}
        engine["unavailable"] = self._pick([], [{"start": "07-10", "hours": 200}])
        offers: list[Tables] = [
            {"type": "source", "size": 6, "output": self._file(f"{name}_sun", sun)},
            {"type": "battery", "size": 6, "grid_charging": self._pick(True, False)},
            {"type": "genset", "size": 2, **engine},
            {
                "type": "genset",
                "size": 0.6,
                "no_load_fuel": 0.3,
                "standby": self._pick(True, False),
            },
            *([] if self._hourly else [{"type": "pv", "size": 5}]),
        ]
        member: Tables = {"power": self._load(f"{name}_power"), "tariff": name, "devices": {}}
        member |= self._pick({}, {}, {}, {"growth": 0.04})
        if self._pick(True, False):
            member["heat"] = self._load(f"{name}_heat", 1.2 + winter)
            member["devices"]["gas"] = {"type": "fuel_boiler", "size": 20 * kw, "existing": True}
            offers += [
                {"type": "chp", "size": 0.8, **engine},
                {"type": "electric_boiler", "size": 2},
                {"type": "heat_pump", "size": 2, **({"cop": 3} if self._hourly else {})},
                {"type": "heat_tank", "size": 8},
            ]
        if self._pick(True, False, False, False):
            car = {"annual_kwh": 2500 * kw, "smart": self._pick(True, False), "existing": True}
            member["devices"]["car"] = {"type": "ev_charger", "size": 3 * kw, **car}
        for k in sorted(self._rng.permutation(len(offers))[: self._pick(1, 2, 3, 4)]):
            size = offers[k]["size"] * kw * self._pick(0.5, 1, 2)
            member["devices"][f"{offers[k]['type']}{k}"] = offers[k] | {"size": size}
        for device in member["devices"].values():
            device |= {"capex_per_size": 100, "om_share": 0}
        return member


def idle_error(seed: int, folder: Path) -> float:
    """The most that either of two devices raises the first year's bills, fuel and O&M by."""
    draw = Draw(seed, folder)
    design = {}
    for member, name in draw.optional():
        device = draw.tables["members"][member]["devices"][name]
        unit = "kwh" if device["type"] in ("battery", "heat_tank") else "kw"
        design[f"{member}_{name}_{unit}"], device["size"] = device["size"], {"high": device["size"]}
    site = Site(draw.tables)
    saving, bare = site.simulate(design)["saving_eur"], site.simulate({})
    tried = np.random.default_rng(seed).permutation(list(design))[:2].tolist()
    without = max(site.simulate(design | {name: 0})["saving_eur"] for name in tried)
    return max(without - saving, 0.0) / (bare["bill_eur"] + bare["fuel_eur"])


def steps_error(seed: int, folder: Path) -> float:
    """The largest relative difference of any output from its value at steps of an hour."""
    draw, outputs = Draw(seed, folder, hourly=True), []
    draw.add_outages()
    tables = draw.tables
    for minutes in (60, 30, 15):
        tables = copy.deepcopy(tables)
        tables["site"]["step_minutes"] = minutes
        outputs.append(Site(tables).simulate({}))
    table = pd.DataFrame(outputs)
    return float(((table - table.iloc[0]).abs() / (table.iloc[0].abs() + 1e-3)).max().max())


def bills_error(seed: int, folder: Path) -> float:
    """The largest error of a member's bill, as a share of what their demand would cost."""
    draw = Draw(seed, folder)
    draw.add_outages()
    tables, members = draw.tables, draw.tables["members"]
    details = Site(tables).details({})
    flows = [details[f"hourly_{name}" if len(members) > 1 else "hourly"] for name in members]
    net_kw = np.array([_net_import_kw(each) for each in flows])
    imports_kw, exports_kw = np.maximum(net_kw, 0), np.maximum(-net_kw, 0)
    taken_kw, given_kw = _shared(imports_kw, exports_kw, tables.get("sharing"))
    clock, errors = flows[0].index.tz_convert(tables["site"]["timezone"]), []
    step_h, sharing = tables["site"]["step_minutes"] / 60, tables.get("sharing", {})
    price, fee = sharing.get("price_per_kwh", 0), sharing.get("fee_per_kwh", 0)
    for k, name in enumerate(members):
        tariff = tables["tariffs"][members[name]["tariff"]]
        kwh = step_h * (imports_kw[k] - taken_kw[k]), step_h * (exports_kw[k] - given_kw[k])
        months = _energy_charges(tariff, clock, *kwh, draw.series) + tariff["fixed_per_month"]
        months += _demand_charges(tariff, clock, imports_kw[k])
        bill = np.maximum(months, tariff.get("minimum_per_month", -np.inf)).sum()
        bill += step_h * ((price + fee) * taken_kw[k].sum() - price * given_kw[k].sum())
        errors.append(abs(bill - details["members"]["after_eur"].iloc[k]) / (0.3 * 8760 * draw.kw))
    return max(errors)


def _net_import_kw(flows: pd.DataFrame) -> Floats:
    """What the loads and devices leave for the meter. The grid's own columns are not used."""
    own = flows.loc[:, ~flows.columns.str.contains("_grid_|_shared_")]
    return (
        own.filter(like="power_out").sum(axis=1) - own.filter(like="power_in").sum(axis=1)
    ).array


def _shared(imports_kw: Floats, exports_kw: Floats, sharing: Tables | None) -> Sequence[Floats]:
    pool_kw = exports_kw.sum(axis=0) * (sharing is not None)
    offered = imports_kw / np.maximum(imports_kw.sum(axis=0), 1e-300)
    if sharing and "shares" in sharing:
        offered = np.array([*sharing["shares"].values()])[:, None]
    taken_kw = np.minimum(imports_kw, offered * pool_kw)
    return taken_kw, exports_kw * taken_kw.sum(axis=0) / np.maximum(pool_kw, 1e-300)


def _holds(period: Tables, tariff: Tables, clock: pd.DatetimeIndex) -> Flags:
    start, end = map(int, period.get("hours", "0-24").split("-"))
    held = (clock.hour - start) % 24 < ((end - start) % 24 or 24)
    holidays = [int(date.replace("-", "")) for date in tariff.get("holidays", [])]
    working = clock.day_of_week.isin(_WEEKDAYS) & ~(100 * clock.month + clock.day).isin(holidays)
    held &= working | ("days" not in period)
    return held & (clock.month.isin(_SUMMER) | ("months" not in period))


def _prices(key: str, tariff: Tables, clock: pd.DatetimeIndex, series: dict[str, Floats]) -> Floats:
    if isinstance(given := tariff[key], str):
        hours = clock.tz_convert("UTC").tz_localize(None) + (clock[0].utcoffset() - clock[0].dst())
        return series[given][24 * (hours.day_of_year - 1) + hours.hour]  # in standard time
    periods = given if isinstance(given, list) else [{"price": given}]
    held = [_holds(each, tariff, clock) for each in periods]
    return np.select(held, [each["price"] for each in periods])


def _energy_charges(
    tariff: Tables, clock: pd.DatetimeIndex, bought: Floats, sold: Floats, series: dict[str, Floats]
) -> Floats:
    """By month, less what the exports earn."""

    def monthly(values: Floats) -> Floats:
        return np.bincount(clock.month - 1, values).astype(float)

    buying, selling = tariff["import_per_kwh"], tariff["export_per_kwh"]
    if netting := tariff.get("net_metering"):
        net_kwh = monthly(bought - sold)
        return net_kwh * np.where(
            (net_kwh if netting == "month" else net_kwh.sum()) > 0, buying, selling
        )
    earned = monthly(sold * _prices("export_per_kwh", tariff, clock, series))
    if isinstance(buying, list) and (top_kwh := buying[0].get("up_to_kwh")):
        return _in_tiers(monthly(bought), top_kwh, buying) - earned
    return monthly(bought * _prices("import_per_kwh", tariff, clock, series)) - earned


def _demand_charges(tariff: Tables, clock: pd.DatetimeIndex, imports_kw: Floats) -> Floats:
    total = np.full(12, tariff.get("demand_per_kw_year", 0) * imports_kw.max() / 12)
    given = tariff.get("demand_per_kw_month", [])
    for period in given if isinstance(given, list) else [{"price": given}]:
        counted_kw = pd.Series(imports_kw * _holds(period, tariff, clock))
        peaks_kw = counted_kw.groupby(clock.month).max().to_numpy()
        if "up_to_kw" in period:
            return _in_tiers(peaks_kw, period["up_to_kw"], given)
        if ratchet := tariff.get("ratchet"):
            earlier = [np.roll(peaks_kw, months) for months in range(1, ratchet["months"] + 1)]
            peaks_kw = np.maximum(peaks_kw, ratchet["share"] * np.max(earlier, axis=0))
        total += period["price"] * peaks_kw
    return total


def _in_tiers(amounts: Floats, top: float, tiers: Sequence[Tables]) -> Floats:
    beyond = np.maximum(amounts - top, 0.0)
    return (amounts - beyond) * float(tiers[0]["price"]) + beyond * float(tiers[1]["price"])


PROPERTIES: dict[str, Callable[[int, Path], float]] = {
    "idle": idle_error,
    "bills": bills_error,
    "steps": steps_error,
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sites", type=int, default=200, help="how many")
    parser.add_argument("--first", type=int, default=0, help="the seed of the first")
    parser.add_argument("--only", choices=PROPERTIES, help="check one property")
    args, failed = parser.parse_args(), False
    warnings.simplefilter("ignore")
    for name in [args.only] if args.only else PROPERTIES:
        errors = []
        for seed in range(args.first, args.first + args.sites):
            with tempfile.TemporaryDirectory() as folder:
                errors.append(PROPERTIES[name](seed, Path(folder)))
            if errors[-1] > LIMITS[name]:
                print(f"{name}: site {seed} is off by {errors[-1]:.2g}", flush=True)
        held = sum(error <= LIMITS[name] for error in errors)
        print(f"{name}: holds on {held} of {len(errors)} sites, at worst {max(errors):.2g}")
        failed |= held < len(errors)
    sys.exit(bool(failed))


if __name__ == "__main__":
    main()
