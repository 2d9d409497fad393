import json
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pvlib
import pytest

from cec_simulators import InputError, read_weather
from cec_simulators.inputs.readers.notices import InputNotice
from cec_simulators.inputs.reference.dwd import reference_year, reference_year_path

pytestmark = pytest.mark.filterwarnings("ignore::cec_simulators.inputs.readers.notices.InputNotice")
PLACE = {"latitude": 48.0, "longitude": 11.0}


@pytest.fixture(scope="module")
def sky():
    """Thirty clear days from pvlib's own models, as hourly means in UTC+1."""
    fine = pd.date_range("2021-04-15 00:05+01:00", periods=30 * 144, freq="10min")
    clear = pvlib.location.Location(**PLACE, altitude=0).get_clearsky(fine, linke_turbidity=3)
    hourly = clear.resample("h").mean().round(1)
    return hourly.assign(temp_air=5 + hourly.index.hour / 2, wind_speed=3.0)


def epw(sky, offset_h=1):
    lines = [f"LOCATION,München,-,DEU,made up,0,48.0,11.0,{offset_h},500", *["COMMENTS"] * 6]
    lines.append("DATA PERIODS,1,1,Data,Sunday,1/1,12/31")
    for t, w in zip(sky.index, sky.itertuples(), strict=True):
        when = f"{t.year},{t.month},{t.day},{t.hour + 1},0,?,{w.temp_air},0,50,99000,9999,9999,300"
        lines.append(f"{when},{w.ghi},{w.dni},{w.dhi},0,0,0,0,180,{w.wind_speed}" + ",99" * 13)
    return "\n".join(lines) + "\n"


def plain(sky, names=("ghi", "dni", "dhi", "temp_air", "wind_speed")):
    return sky[list(names)].reset_index(names="time")


def assert_same(weather, sky, atol=1e-6):
    assert (weather.latitude, weather.longitude) == (48, 11)
    assert list(weather.data.index) == list(sky.index)
    np.testing.assert_allclose(weather.data, sky[weather.data.columns], atol=atol)


def pv_power(weather):
    """A south-facing array under pvlib's exact sun, and the hours from solar noon."""
    data = weather.data
    middle = data.index + (data.index[1] - data.index[0]) / 2
    sun = pvlib.solarposition.ephemeris(middle, weather.latitude, weather.longitude)
    sun = sun.set_axis(data.index)
    plane = pvlib.irradiance.get_total_irradiance(
        30, 180, sun["zenith"], sun["azimuth"], data["dni"], data["ghi"], data["dhi"]
    )
    return plane["poa_global"], sun["solar_time"] - 12


@pytest.mark.parametrize(
    "resave",
    [
        lambda text: text.encode("cp1252"),
        lambda text: text.replace("\n", "\r\n\r\n").encode("utf-16"),
        lambda text: text.replace(",", ";").replace(".", ",").replace("COMMENTS", "COMMENTS;;;"),
    ],
)
def test_epw(write, sky, resave):
    weather = read_weather(write(resave(epw(sky)), "http.epw"))
    assert_same(weather, sky)
    assert weather.notices == ()


def with_field(text, at, value, rows=slice(None)):
    lines = text.splitlines()
    records = [line.split(",") for line in lines[8:]]
    for n, record in enumerate(records[rows]):
        record[at] = str(value(n) if callable(value) else value)
    return "\n".join([*lines[:8], *map(",".join, records)])


@pytest.mark.parametrize(
    "edit",
    [
        lambda text: with_field(text, 4, 60),
        lambda text: with_field(text, 4, ""),
        lambda text: with_field(text, 5, '"?9?9 *'),
        lambda text: with_field(text, 3, lambda n: n % 24),
        lambda text: with_field(with_field(text, 7, ""), 27, "n/a"),
        lambda text: text.replace(",99" * 13, ""),
        lambda text: text.replace(",99" * 13, "," * 15),
        lambda text: text.replace("COMMENTS", 'COMMENTS 1,"A 5" rain gauge; tab\t, "open', 1),
        lambda text: text.replace("COMMENTS\n", "", 2),
        lambda text: text.replace("München", "München, Riem"),
        lambda text: text.replace(",500\n", ",\n", 1),
        lambda text: text.replace("1,1,Data", "2,1,A,Sunday,1/1,4/30,B"),
    ],
)
def test_epw_fields_that_are_not_used_may_hold_anything(write, sky, edit):
    weather = read_weather(write(edit(epw(sky))))
    assert_same(weather, sky)
    assert weather.notices == ()


@pytest.mark.parametrize("year", [0, "", 9999, 99, lambda n: 1990 + n // 24 % 7])
def test_epw_years_that_mean_nothing_give_a_typical_year(write, sky, year):
    assert_same(read_weather(write(with_field(epw(sky), 0, year))), sky.shift(-1096, freq="D"))


@pytest.mark.parametrize(
    ("at", "value", "rows"),
    [
        *((13, value, slice(None)) for value in (0, 9999, "", 1, 500)),
        *((at, value, slice(100, 400)) for at in (13, 14, 15) for value in (9999, "", -999)),
        (13, 0, slice(100, 400)),
        (14, 0, slice(None)),
        (15, 0, slice(None)),
    ],
)
def test_epw_radiation_follows_from_the_other_two_components(write, sky, at, value, rows):
    weather = read_weather(write(with_field(epw(sky), at, value, rows)))
    np.testing.assert_allclose(weather.data.sum(), sky[weather.data.columns].sum(), rtol=0.02)
    assert any("derived" in notice for notice in weather.notices)


def test_direct_and_diffuse_zeros_beside_global_radiation_are_placeholders(write, sky):
    weather = read_weather(write(epw(sky.assign(dni=0, dhi=0))))
    assert weather.data["dni"].sum() == pytest.approx(sky["dni"].sum(), rel=0.15)
    assert "only zeros" in weather.notices[0]


def test_a_typical_year_names_the_leap_day_that_it_leaves_out(write, sky):
    dark = sky.set_axis(sky.index + (pd.Timestamp("2020-02-15") - pd.Timestamp("2021-04-15")))
    dark.loc[~dark.index.hour.isin(range(8, 17)), ["ghi", "dni", "dhi"]] = 0
    weather = read_weather(write(with_field(epw(dark), 0, 2017)))
    assert len(weather.data) == 29 * 24
    assert "29 February, from row 345" in weather.notices[0]


def test_epw_with_points_between_thousands(write, sky):
    bright = (sky * [1.25, 1.25, 1.25, 1, 1]).round({"ghi": 0, "dni": 0, "dhi": 0})
    text = epw(bright).replace(".0,", ",").replace(",", ";").replace(".", ",")
    grouped = re.sub(r"\b(\d)(\d{3});", r"\1.\2;", text.replace(";3;99", ";3,0;99"))
    assert_same(read_weather(write(grouped)), bright)


@pytest.mark.parametrize(
    ("unit", "speed"), [("mp/h", 3 / 0.44704), ("kn", 3 / 0.514444), ("km/h", 10.8), ("m/s", 3)]
)
def test_open_meteo_json(write, sky, unit, speed):
    hourly = {
        "time": list((sky.index + pd.Timedelta("1h")).strftime("%Y-%m-%dT%H:%M")),
        "temperature_2m": list(sky["temp_air"] * 1.8 + 32),
        "wind_speed_10m": [speed] * len(sky),
        "shortwave_radiation": list(sky["ghi"]),
    }
    units = dict(zip(hourly, ["iso8601", "°F", unit, "W/m²"], strict=True))
    daily = {"time": ["2021-04-15", "2021-04-16"], "rain_sum": [0, 1.5]}
    document = PLACE | {"utc_offset_seconds": 3600, "hourly_units": units, "hourly": hourly}
    weather = read_weather(write(json.dumps(document | {"daily": daily})))
    names = ["ghi", "temp_air", "wind_speed"]
    np.testing.assert_allclose(weather.data[names], sky[names], rtol=1e-5)
    assert "daily" in weather.notices[0]


def test_units_beside_each_number(write, sky):
    table = plain(sky).astype(str)
    table["temp_air"] = (sky["temp_air"] * 1.8 + 32).map("{:.2f} °F".format).to_numpy()
    table["wind_speed"], table["ghi"] = "10.8 km/h", table["ghi"] + " w/m²"
    assert_same(read_weather(write(table), **PLACE), sky)


def test_weather_that_is_marked_as_invalid_is_a_gap(write, sky):
    table = plain(sky).assign(temp_air_status="ok")
    table.loc[5, ["temp_air", "temp_air_status"]] = 0, "missing"
    assert_same(read_weather(write(table), **PLACE), sky)


def test_epw_in_quarter_hours(write, sky):
    quarters = sky.loc[sky.index[:48].repeat(4)]
    assert read_weather(write(epw(quarters))).data.index[1].minute == 15


@pytest.mark.parametrize(("offset_h", "words"), [(0, "1 h earlier"), (-5, "6 h earlier")])
def test_a_wrong_time_zone_is_corrected_with_a_notice(write, sky, offset_h, words):
    with pytest.warns(InputNotice, match=f"time zone does not fit the sun.*{words}"):
        assert_same(read_weather(write(epw(sky, offset_h))), sky)


@pytest.mark.parametrize(
    ("hour", "name", "value", "message"),
    [
        (12, "wind_speed", 999, "row 21: 999 in 'wind_speed' is a missing-value code"),
        (12, "temp_air", 99.9, "row 21: 99.9 in 'temp_air'"),
        (24, "ghi", 300, "row 33: 300 in 'ghi' is radiation at night"),
    ],
)
def test_impossible_values_are_named_with_their_row(write, sky, hour, name, value, message):
    wrong = sky.copy()
    wrong.loc[sky.index[hour], name] = value
    with pytest.raises(InputError, match=message):
        read_weather(write(epw(wrong)))
    with pytest.warns(InputNotice, match="treated as a gap"):
        assert_same(read_weather(write(epw(wrong)), fill_gaps="repeat"), sky, atol=30)


@pytest.mark.parametrize("given", [["ghi", "dni"], ["ghi", "dhi"], ["dni", "dhi"]])
def test_the_third_component_follows_from_two(write, sky, given):
    with pytest.warns(InputNotice, match="derived from the other two"):
        weather = read_weather(write(plain(sky, [*given, "temp_air", "wind_speed"])), **PLACE)
    np.testing.assert_allclose(weather.data.sum(), sky[weather.data.columns].sum(), rtol=0.02)


def test_global_radiation_alone_is_split_as_pvlib_splits_it(write, sky):
    with pytest.warns(InputNotice, match="Erbs"):
        weather = read_weather(write(plain(sky, ["ghi", "temp_air", "wind_speed"])), **PLACE)
    middle = sky.index + pd.Timedelta("30min")
    zenith = pvlib.solarposition.ephemeris(middle, **PLACE)["zenith"].to_numpy()
    split = pvlib.irradiance.erbs(sky["ghi"].to_numpy(), zenith, middle.day_of_year.to_numpy())
    for name in ("dni", "dhi"):
        assert weather.data[name].sum() == pytest.approx(split[name].sum(), rel=0.02)


def test_a_table_with_its_own_names_units_and_place(write, sky):
    table = {
        "Zeit": sky.index.tz_convert("Europe/Berlin").strftime("%d.%m.%Y %H:%M"),
        "Globalstrahlung [J/cm²]": sky["ghi"] * 0.36,
        "direct_normal_irradiance (W/m²)": sky["dni"],
        "Diffuse (kW/m2)": sky["dhi"] / 1000,
        "Temperature (°F)": sky["temp_air"] * 1.8 + 32,
        "wind_speed_10m (km/h)": sky["wind_speed"] * 3.6,
    }
    text = pd.DataFrame(table).to_csv(index=False)
    for title in ("latitude,longitude,elevation\n48.0,11.0,500\n\n", "Lat: 48°N, Lon: 11°E\n"):
        assert_same(read_weather(write(title + text)), sky)


@pytest.mark.parametrize(
    ("heading", "measured"),
    [
        ("wind_speed_100m (m/s)", 4.5),  # ln(100 / 0.1) / ln(10 / 0.1) = 1.5
        ("Windgeschwindigkeit in 1 m [km/h]", 1.5 * 3.6),
        ("Wind speed 2 (m/s)", 3.0),
        ("Wind speed, mean of 15 minutes", 3.0),
        ("Wind speed (10 min mean)", 3.0),
    ],
)
def test_wind_is_brought_to_ten_metres(write, sky, heading, measured):
    table = plain(sky).assign(wind_speed=measured).rename(columns={"wind_speed": heading})
    weather = read_weather(write(table.to_csv(index=False)), **PLACE)
    assert_same(weather, sky)
    assert any("to 10 m" in notice for notice in weather.notices) == (measured != 3)


def test_minutes_in_a_heading_are_no_minimum(write, sky):
    table = plain(sky).rename(columns={"temp_air": "Air temperature, 60-min mean"})
    table["Air temperature 2m min"] = table["Air temperature max"] = 0.0
    assert_same(read_weather(write(table.to_csv(index=False)), **PLACE), sky)


@pytest.mark.parametrize(
    ("names", "options", "message"),
    [
        (["ghi", "temp_air"], {}, "Set `latitude` and `longitude`"),
        (["ghi"], PLACE, "no air temperature"),
        (["dni", "temp_air"], PLACE, "no global radiation"),
        (["ghi", "temp_air"], PLACE | {"latitude": -65}, "at night at latitude -65"),
        (["ghi", "temp_air"], PLACE | {"year": 2021}, "335 days of weather are missing"),
    ],
)
def test_tables_that_lack_something(write, sky, names, options, message):
    with pytest.raises(InputError, match=message):
        read_weather(write(plain(sky, names)), **options)


def test_a_cut_off_epw_file(write, sky):
    with pytest.raises(InputError, match="row 728 has"):
        read_weather(write(epw(sky)[:-70]))


def test_a_pvgis_series_must_be_for_the_horizontal(write, sky):
    hours = [
        {"time": f"{t:%Y%m%d:%H}30", "G(i)": w.ghi, "T2m": w.temp_air, "WS10m": 3, "Int": 0}
        for t, w in zip(sky.index.tz_convert("UTC"), sky.itertuples(), strict=True)
    ]

    def saved(slope):
        inputs = {"location": PLACE, "mounting_system": {"fixed": {"slope": {"value": slope}}}}
        document = {"inputs": inputs, "outputs": {"hourly": hours}, "meta": {"inputs": {}}}
        return write(json.dumps(document))

    np.testing.assert_allclose(read_weather(saved(0)).data["ghi"], sky["ghi"])
    with pytest.raises(InputError, match="tilted by 35°"):
        read_weather(saved(35))


def test_tmy3_is_labelled_by_the_start_of_each_hour(write):
    path = Path(pvlib.__file__).parent / "data" / "723170TYA.CSV"
    weather = read_weather(path)
    np.testing.assert_array_equal(weather.data["ghi"], pvlib.iotools.read_tmy3(path)[0]["ghi"])
    assert weather.data.index[0] == pd.Timestamp("2018-01-01 00:00-05:00")
    assert weather.notices == ()
    edited = read_weather(write(path.read_text().lower()))  # which pvlib cannot read
    np.testing.assert_allclose(edited.data["ghi"], weather.data["ghi"])


def test_both_editions_of_the_dwd_format(write):
    potsdam = reference_year("potsdam")
    old = read_weather(reference_year_path("potsdam"))
    assert (old.latitude, old.longitude) == (potsdam.latitude, potsdam.longitude)
    np.testing.assert_allclose(old.data, potsdam.data)
    rows = [
        f"4162500 2733500 {t.month} {t.day} {t.hour + 1} {w.temp_air} 3 {w.ghi - w.dhi} {w.dhi}"
        for t, w in zip(potsdam.data.index, potsdam.data.itertuples(), strict=True)
    ]
    header = "Rechtswert : 4162500 Meter\nHochwert : 2733500 Meter\n RW HW MM DD HH t WG B D\n***\n"
    new = read_weather(write(header + "\n".join(rows)))
    # The DWD names the file of this grid point TRY2045_513564124162.
    assert (new.latitude, new.longitude) == pytest.approx((51.3564, 12.4162), abs=1e-4)
    np.testing.assert_allclose(new.data["ghi"], potsdam.data["ghi"])


def test_the_two_pvgis_forms_of_one_year_agree(samples, write):
    path = samples.folder / "weather" / "tmy_45.000_8.000_2005_2023.csv"
    as_csv, as_json = read_weather(path), read_weather(path.with_suffix(".json"))
    assert as_csv.data["ghi"].sum() / 1000 == pytest.approx(samples.pvgis["kwh_per_m2"], abs=0.05)
    assert as_csv.data["temp_air"].mean() == pytest.approx(samples.pvgis["temp_air"], abs=0.005)
    assert pv_power(as_csv)[0].sum() == pytest.approx(pv_power(as_json)[0].sum(), rel=1e-9)
    edited = read_weather(write(path.read_text().replace("month,year\n1,2018\n", "")))
    pd.testing.assert_frame_equal(edited.data, as_csv.data, check_freq=False, atol=0.01)


def test_sicilys_pv_peaks_at_solar_noon(samples):
    with pytest.warns(InputNotice, match="1 h later"):
        weather = read_weather(samples.folder / "weather" / "tmy_37.116_14.561_2005_2020.epw")
    assert weather.data["ghi"].sum() / 1000 == pytest.approx(samples.epw_kwh_per_m2, abs=0.05)
    power, from_noon_h = pv_power(weather.model_year(15))
    assert abs(np.average(from_noon_h, weights=power)) < 5 / 60
    assert power.groupby(from_noon_h.round()).mean().idxmax() == 0
