"""Sample files in the layouts of public downloads, and the figures that a reader should find.

`make_up` writes them with made-up values. `PUBLIC` has the figures of the real downloads, which
are not part of the project and have the same names.
"""

import json

import numpy as np
import pandas as pd

PVGIS = "weather/tmy_45.000_8.000_2005_2023.csv"
EPW = "weather/tmy_37.116_14.561_2005_2020.epw"
MONTHLY = "weather/potsdam_monthly_2003_2018.csv"
PUBLIC = {
    "pvgis": {"kwh_per_m2": 1435.9, "temp_air": 13.56},
    "epw_kwh_per_m2": 1785.3,
    "fluvius_kwh": 18.192,
    "homewizard_kwh": 9206.09 - 8350.274 + 5150.888 - 4650.277,
    "opsd_kwh": {"import": 3918, "export": 8731, "pv": 11001, "heat_pump": 2598},
    "least_eur_and_kg": {
        "summer": (26.6, 48.4),
        "mid-season": (110.25, 119.09),
        "winter": (266.03, 374.43),
    },
    "community": {},
}
_YEARS = [2018, 2007, 2009, 2013, 2008, 2006, 2011, 2010, 2020, 2006, 2007, 2016]  # by month


def make_up(folder):
    """Write every sample, and give its figures as they were put in."""
    for name in ("weather", "meters", "golla2021"):
        (folder / name).mkdir()
    rng = np.random.default_rng(0)
    _monthly(folder / MONTHLY, rng)
    return {
        "pvgis": _pvgis(folder / PVGIS, rng),
        "epw_kwh_per_m2": _epw(folder / EPW, rng),
        "fluvius_kwh": _fluvius(folder / "meters/fluvius_kwartiertotalen.csv", rng),
        "homewizard_kwh": _homewizard(folder / "meters/homewizard_2022-09_15min_elec.csv", rng),
        "opsd_kwh": _opsd(folder / "meters/opsd_residential4_60min.csv", rng),
        **_weeks(folder / "golla2021"),
    }


def _typical_year(latitude, longitude, instant_h, rng):
    """Hazy days in UTC, with the radiation of an instant after each full hour."""
    from pvlib import atmosphere, clearsky, solarposition

    hours = pd.date_range("2018-01-01", periods=8760, freq="h", tz="UTC")
    sun = solarposition.ephemeris(hours + pd.Timedelta(hours=instant_h), latitude, longitude)
    airmass = atmosphere.get_relative_airmass(sun["apparent_zenith"])
    year = clearsky.ineichen(sun["apparent_zenith"], airmass, 3).fillna(0).set_axis(hours)
    year = year.mul(rng.uniform(0.5, 1, 365).repeat(24), axis=0)
    year["temp"] = 13 - 9 * np.cos(np.arange(8760) / 8760 * 2 * np.pi) + year["ghi"] / 200
    year["wind"] = rng.uniform(0, 6, 8760)
    year["stated"] = [t.replace(year=_YEARS[t.month - 1]) for t in hours]
    return year.round(2)


def _pvgis(path, rng):
    year = _typical_year(45, 8, 0.1761, rng)
    names = {"temp": "T2m", "ghi": "G(h)", "dni": "Gb(n)", "dhi": "Gd(h)", "wind": "WS10m"}
    table = year[list(names)].rename(columns=names)
    table.insert(0, "time(UTC)", [f"{t:%Y%m%d:%H%M}" for t in year["stated"]])
    months = pd.DataFrame({"month": range(1, 13), "year": _YEARS})
    path.write_text(
        "Latitude (decimal degrees): 45.000\nLongitude (decimal degrees): 8.000\n"
        "Elevation (m): 250.0\nIrradiance Time Offset (h): 0.1761\n"
        + "".join(part.to_csv(index=False, lineterminator="\n") for part in (months, table))
        + "\nT2m: air temperature (degree Celsius)\nG(h): global irradiance (W/m2)\n"
    )
    place = {"latitude": 45, "longitude": 8, "elevation": 250, "irradiance_time_offset": 0.1761}
    outputs = {"months_selected": months.to_dict("records"), "tmy_hourly": table.to_dict("records")}
    document = {"inputs": {"location": place}, "outputs": outputs, "meta": {"inputs": {}}}
    path.with_suffix(".json").write_text(json.dumps(document))
    return {"kwh_per_m2": year["ghi"].sum() / 1000, "temp_air": year["temp"].mean()}


def _epw(path, rng):
    """As PVGIS writes it: the header says UTC+1, but the rows are in UTC."""
    year = _typical_year(37.116, 14.561, 0.17, rng)
    lines = ["LOCATION,unknown,-,unknown,made up,unknown,37.116000,14.561000,1,306"]
    lines += ["DESIGN CONDITIONS,0", "TYPICAL/EXTREME PERIODS,0", "GROUND TEMPERATURES,0"]
    lines += ["HOLIDAYS/DAYLIGHT SAVING,No,0,0,0", "COMMENTS 1", "COMMENTS 2"]
    lines += ["DATA PERIODS,1,1,Data,Thursday, 1/ 1,12/31"]
    for t, w in zip(year["stated"], year.itertuples(), strict=True):
        lines.append(
            f"{t.year},{t.month},{t.day},{t.hour + 1},0,?0?0,{w.temp},4,80,99000,9999,9999,280,"
            f"{w.ghi},{w.dni},{w.dhi},999999,999999,999999,9999,5,{w.wind}" + ",99" * 13
        )
    path.write_text("\n".join(lines))
    return year["ghi"].sum() / 1000


def _monthly(path, rng):
    months = pd.period_range("2003-01", "2018-12", freq="M")
    summer = -np.cos((months.month.to_numpy() - 0.8) / 6 * np.pi)
    table = {
        "year": months.year,
        "month": months.month,
        "ghi_kwh_per_m2_day": (3 + 2.5 * summer) * rng.uniform(0.9, 1.1, len(months)),
        "temperature_c": 10 + 9 * summer + rng.normal(0, 1.2, len(months)),
    }
    pd.DataFrame(table).round(3).to_csv(path, index=False)


def _fluvius(path, rng):
    """A row for each direction, named by the tariff, over the end of summer time."""
    starts = pd.date_range("2021-10-12", "2021-10-31 23:45", freq="15min", tz="Europe/Brussels")
    kwh = (rng.uniform(0, 0.3, len(starts)) * (rng.random(len(starts)) < 0.6)).round(3)
    lines = ["Van datum;Van tijdstip;Tot datum;Tot tijdstip;EAN;Register;Volume;Eenheid;Status"]
    for start, used in zip(starts, kwh, strict=True):
        span = ";".join(f"{t:%d-%m-%Y;%H:%M:%S}" for t in (start, start + starts.freq))
        tariff = "Dag" if 7 <= start.hour < 22 and start.day_of_week < 5 else "Nacht"
        for name, value in (("Afname", used), ("Injectie", 0)):
            cells = f"{value:.3f};kWh;Gevalideerd" if value else ";kWh;Geen verbruik"
            lines.append(f'{span};="541400000000000000";{name} {tariff};{cells}'.replace(".", ","))
    path.write_text("\n".join(lines), encoding="utf-8-sig")
    return kwh.sum()


def _homewizard(path, rng):
    names = [f"{side} T{tariff} kWh" for side in ("Import", "Export") for tariff in (1, 2)]
    times = pd.date_range("2022-09-01", periods=2880, freq="15min", name="time")
    table = pd.DataFrame(4000 + rng.uniform(0, 0.4, (2880, 4)).cumsum(axis=0), times, names).round(
        3
    )
    table.to_csv(path, date_format="%Y-%m-%d %H:%M")
    return (table.iloc[-1] - table.iloc[0]).iloc[:2].sum()


def _opsd(path, rng):
    """Registers without a unit over sixteen months, with a late start and missing hours."""
    times = pd.date_range("2015-10-04 01:00", "2017-02-01", freq="h", tz="UTC")
    names = {"export": "grid_export", "import": "grid_import", "heat_pump": "heat_pump", "pv": "pv"}
    table = pd.DataFrame(rng.uniform(0, 1, (len(times), 4)).cumsum(axis=0), times, list(names))
    table = table.round(3)
    totals = table.loc["2016"].iloc[-1] - table.loc["2016"].iloc[0]
    table.iloc[:180, :2] = table.iloc[4800:4855] = np.nan
    local = times.tz_convert("Europe/Berlin").strftime("%Y-%m-%dT%H:%M:%S%z")
    table = table.rename(columns=lambda name: f"DE_residential_{names[name]}")
    table.insert(0, "cet_cest_timestamp", local)
    table.set_axis(times.strftime("%Y-%m-%dT%H:%M:%SZ")).to_csv(path, index_label="utc_timestamp")
    return totals.to_dict()


def _weeks(folder):
    """A steady load under a steady sun, whose cheapest and cleanest supply is known by hand."""
    least = {}
    for season, file, power_kw in (
        ("summer", "summer", 8),
        ("mid-season", "inbetween", 10),
        ("winter", "winter", 12),
    ):
        first = {"date": file, "hour": np.arange(-1, 168) % 24}
        week = np.r_[0, np.ones(168)]  # after a dummy row
        loads = {
            f"hh{n}: {kind}": week * kw
            for n in (1, 2)
            for kind, kw in (("el", power_kw / 2), ("heat", 0))
        }
        pd.DataFrame(first | loads).to_csv(folder / f"HH_{file}.CSV", index=False)
        pd.DataFrame(first | {"pv-output": week / 2}).to_csv(folder / f"PV_{file}.CSV", index=False)
        # All 25 kW of PV pay, at 1,400 € over 20 years. Of their 12.5 kW the rest is sold.
        cost_eur = 25 * 1400 / 20 * 168 / 8760 - 168 * (12.5 - power_kw) * 0.1
        least[season] = cost_eur, 168 * power_kw * 0.05
    return {"least_eur_and_kg": least, "community": {"pvt.max_kw": 0, "heat_store.max_kwh": 0}}
