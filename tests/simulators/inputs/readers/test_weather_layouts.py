"""Made-up weather in the layouts of weather services, stations and design tools."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pvlib
import pytest

from cec_simulators import InputError, read_load, read_weather

pytestmark = pytest.mark.filterwarnings("ignore::cec_simulators.inputs.readers.notices.InputNotice")
PLACE = {"latitude": 40.125, "longitude": -105.25}
PLAIN = "{t:%Y-%m-%d %H:%M},{ghi},{air},{wind}"


@pytest.fixture(scope="module")
def sky():
    """Three clear days around the end of February in Colorado, as hourly means in UTC-7."""
    fine = pd.date_range("2021-02-27 00:05-07:00", periods=3 * 144, freq="10min")
    clear = pvlib.location.Location(**PLACE, altitude=0).get_clearsky(fine, linke_turbidity=3)
    hourly = clear.resample("h").mean()
    return hourly.assign(air=hourly.index.hour / 2 - 5, wind=3 + hourly.index.hour % 3)


def lines(header, row, sky, **more):
    table = sky.assign(**more)
    rows = [row.format(t=t, e=t + pd.Timedelta("1h"), **w) for t, w in table.iterrows()]
    return "\n".join([header, *rows]) + "\n"


def assert_same(weather, sky, rtol=1e-4):
    assert (weather.latitude, weather.longitude) == pytest.approx(tuple(PLACE.values()))
    assert list(weather.data.index) == list(sky.index)
    assert weather.data["ghi"].sum() == pytest.approx(sky["ghi"].sum(), rel=rtol)
    np.testing.assert_allclose(
        weather.data[["temp_air", "wind_speed"]], sky[["air", "wind"]], atol=1e-3
    )


@pytest.mark.parametrize(
    "title",
    [
        "Lat (deg N):,40.125\nLong (deg W):,105.25",
        'Location:,"Lat, Lon: 40.125, -105.25"',
        'Location:,"Lat, Lng: 39.7, -105"\nLatitude (DD),40.125\nLongitude (DD),-105.25',
        "Boulder (40.125 N, 105.25 W)",
        '# {"params": {"lat": "40.125", "lon": "-105.25"}}',
        "Lon/Lat: -105.25/40.125",
        "Coordinates: 40.125N 105.25W",
        "Position: N 40°07'30'' W 105°15'",
        "Latitude: 40°07'30'' N\nLongitude: 105°15' W",
        "Latitude 40.125 North   Longitude 105.25 West",
        "# Longitude (positive East): 254.75\n# Latitude (positive North): 40.125",
        "Longitude [°W],Latitude [°N],Elevation\n105.25,40.125,1650",
        "Longitude (west is negative): -105.25\nLatitude: 40.125",
        "# STN   LON(east)   LAT(north)   ALT(m)\n# 391:   -105.25   40.125   19.5",
        "0,Town,CO,-7,40.125,-105.25,1650,Data Version: 3.6",
    ],
)
def test_ways_to_state_the_place(write, sky, title):
    assert_same(
        read_weather(write(lines(f"{title}\ntime,ghi,temp_air,wind_speed", PLAIN, sky))), sky
    )


def test_the_southern_hemisphere_by_the_name_of_the_latitude(write, sky):
    text = lines(
        "Lat (deg S):,33.5\nLong (deg W):,105.25\ntime,ghi,temp_air,wind_speed", PLAIN, sky
    )
    assert read_weather(write(text)).latitude == -33.5


def test_degrees_west_without_a_word_are_found_by_the_sun(write, sky):
    text = lines("Lat: 40.125\nLon: 105.25\ntime (UTC-7),ghi,temp_air,wind_speed", PLAIN, sky)
    with pytest.raises(InputError, match=r"fits longitude -105.25.*`longitude`"):
        read_weather(write(text))


@pytest.mark.parametrize(
    ("header", "radiation", "air", "wind"),
    [
        ("time,solarradiation,tempf,windspeedmph", 1, "f", 1 / 0.44704),
        ("time,Solar Rad. (W/m^2),Temp Out (deg F),Wind Speed (kts)", 1, "f", 3600 / 1852),
        ("time,GlobHor,T_Amb,WindVel\n,kW/m2,K,km/h", 1e-3, "k", 3.6),
        ("TIMESTAMP,SlrMJ,AirTC,WS\nTS,MJ/m^2,Deg C,meters/second\n,Tot,Avg,Avg", 36e-4, "c", 1),
        ("time,Globalstrahlung [Wh m-2],Temperatur [℃],Wind [m s-1]", 1, "c", 1),
        ("time,ghi_mj_m2,temp_c,wind_kph", 36e-4, "c", 3.6),
        ("time,GHI (Btu/h/ft2),Tdry (F),Wspd (ft/s)", 0.316998, "f", 1 / 0.3048),
        ("time,ssrd,t2m,ws10m", 3600, "k", 1),
        ("Units: J/cm2; °F; knots\ntime,ghi,temp_air,wind_speed", 0.36, "f", 3600 / 1852),
        ("# units: -, W/m2, F, mph\ntime,ghi,temp_air,wind_speed", 1, "f", 1 / 0.44704),
        ("Units: imperial\ntime,ghi,temp_air,wind_speed", 1, "f", 1 / 0.44704),
        ("Annual sum 1650 kWh/m2\nGusts of 90 km/h\ntime,ghi,temp_air,wind_speed", 1, "c", 1),
        (
            "GHI Units,Temperature Units,Wind Speed Units\nkw/m2,f,mph\n"
            "time,GHI,Temperature,Wind Speed",
            1e-3,
            "f",
            1 / 0.44704,
        ),
        (
            "# Q : Global radiation (in J/cm2)\n# T : Temperature (in 0.1 degrees Celsius)\n"
            "# FH : Hourly mean wind speed (in 0.1 m/s)\n# time,Q,T,FH",
            0.36,
            "tenths",
            10,
        ),
    ],
)
def test_names_and_units(write, sky, header, radiation, air, wind):
    airs = {"c": sky.air, "f": sky.air * 1.8 + 32, "k": sky.air + 273.15, "tenths": sky.air * 10}
    text = lines(header, PLAIN, sky, ghi=sky.ghi * radiation, air=airs[air], wind=sky.wind * wind)
    assert_same(read_weather(write(text), **PLACE), sky)


@pytest.mark.parametrize(
    ("header", "stated"),
    [
        ("time,ghi,temp_air,Wind speed (Bft)", "Bft"),
        ("time,ghi,temp_air,Wind speed [km/day]", "km/day"),
        ("time,Global radiation [klux],temp_air,wind_speed", "klux"),
        ("time,Global radiation (W/in2),temp_air,wind_speed", "W/in2"),
        ("time,ghi,temp_air,wind_bft", "bft"),
        ("time,ghi,Temperature [°R],wind_speed", "°R"),
        ("# wind_speed: beaufort\ntime,ghi,temp_air,wind_speed", "beaufort"),
        ("Speeds in mph or km/h\ntime,ghi,temp_air,wind_speed", "several units"),
    ],
)
def test_a_unit_that_is_not_understood_is_refused(write, sky, header, stated):
    with pytest.raises(InputError, match=f"{stated}.* not understood.*`columns`"):
        read_weather(write(lines(header, PLAIN, sky)), **PLACE)


def test_the_user_names_columns_and_units(write, sky):
    path = write(lines("Time,Ch1,Ch2,Ch3", PLAIN, sky, wind=sky.wind * 3.6))
    with pytest.raises(InputError, match=r"'Ch1'.*`columns`") as error:
        read_weather(path, **PLACE)
    assert error.value.choices == ("Time", "Ch1", "Ch2", "Ch3")
    as_text = "ghi=ch1, temp_air=Ch2, wind_speed=Ch3 [km/h]"
    for columns in (as_text, dict(pair.split("=") for pair in as_text.split(", "))):
        assert_same(read_weather(path, columns=columns, **PLACE), sky)
    with pytest.raises(InputError, match="Did you mean 'temp_air'"):
        read_weather(path, columns="temp=Ch2")


def test_the_right_one_of_several_sensors_is_taken(write, sky):
    header = (
        "DATE (MM/DD/YYYY),MST,Global PSP [W/m^2],Global CM22 [W/m^2],"
        "Global (Accumulated) [kWhr/m^2],"
        "Temperature @ 50m [deg C],Temperature @ 2m [deg C],Dew Point Temp [deg C],"
        "Avg Wind Speed @ 80m [m/s],Avg Wind Speed @ 10m [m/s],Peak Wind Speed @ 10m [m/s]"
    )
    row = "{t:%m/%d/%Y,%H:%M},{ghi},{other},1.5,-9.5,{air},-20,9,{wind},12"
    assert_same(read_weather(write(lines(header, row, sky, other=sky.ghi * 1.02)), **PLACE), sky)
    with pytest.raises(InputError, match=r"could each be ghi. Set `columns`"):
        read_weather(write(lines(header, row, sky, other=sky.ghi / 2)), **PLACE)


def test_open_meteo_with_its_other_tables_and_as_json(write, sky):
    names = (
        "time,temperature_2m (°C),wind_speed_10m (km/h),"
        "direct_radiation (W/m²),diffuse_radiation (W/m²)"
    )
    block = (
        "latitude,longitude,elevation,utc_offset_seconds,timezone\n"
        "40.125,-105.25,1650.0,-25200,America/Denver\n\n"
    )
    more = {"beam": sky.ghi - sky.dhi, "kmh": sky.wind * 3.6}
    text = lines(block + names, "{e:%Y-%m-%dT%H:%M},{air},{kmh},{beam},{dhi}", sky, **more)
    daily = "\ntime,temperature_2m_max (°C)\n2021-02-27,6.5\n2021-02-28,6.5\n"
    assert_same(read_weather(write(text + daily)), sky)
    hourly = {
        "time": list((sky.index + pd.Timedelta("1h")).strftime("%Y-%m-%dT%H:%M")),
        "temperature_2m": list(sky.air),
        "wind_speed_10m": list(more["kmh"]),
        "shortwave_radiation": list(sky.ghi),
    }
    units = dict(zip(hourly, ("iso8601", "°C", "km/h", "W/m²"), strict=True))
    document = PLACE | {"utc_offset_seconds": -25200, "hourly_units": units, "hourly": hourly}
    assert_same(read_weather(write(json.dumps(document))), sky)


@pytest.mark.parametrize("source", ["NSRDB", "Measured"])
def test_a_block_of_metadata_and_a_leap_year_without_its_day(write, sky, source):
    header = (
        "Source,Location ID,City,Latitude,Longitude,Time Zone,Elevation,Local Time Zone,Version\n"
        f"{source},17,-,40.125,-105.25,-7,1650,-7,3.2\n"
        "Year,Month,Day,Hour,Minute,GHI,Temperature,Wind Speed"
    )
    row = "2020,{t.month},{t.day},{t.hour},30,{ghi},{air},{wind}"
    weather = read_weather(write(lines(header, row, sky)))
    assert weather.altitude_m == 1650
    assert not any("gap" in notice or "repeated" in notice for notice in weather.notices)
    assert_same(weather, sky.set_axis(sky.index.map(lambda time: time.replace(year=2015))))


def test_wind_from_its_components_and_a_declared_code(write, sky):
    text = lines(
        "# No data value: -9\ntime,ghi,temp_air,u10,v10",
        PLAIN + ",{v}",
        sky,
        wind=sky.wind * 0.6,
        v=sky.wind * -0.8,
    )
    assert_same(read_weather(write(text), **PLACE), sky)
    with pytest.raises(InputError, match=r"row 3: -9 .* code for a missing value"):
        read_weather(write(text.replace(",0.0,", ",-9,", 1)), **PLACE)


def test_a_station_that_reports_at_uneven_times(write, sky):
    minutes = np.random.default_rng(0).uniform(3, 13, 530).cumsum()
    times = sky.index[0] + pd.to_timedelta(minutes.round(1), unit="min")
    table = sky.reindex(times, method="ffill")
    weather = read_weather(
        write(lines("time,ghi,temp_air,wind_speed", PLAIN.replace("%M", "%M:%S"), table)), **PLACE
    )
    assert weather.data["ghi"].sum() / 4 == pytest.approx(sky["ghi"].sum(), rel=0.01)


def test_tmy2_in_tenths_from_a_station_of_two_words(write):
    first, *rows = (Path(pvlib.__file__).parent / "data" / "12839.tm2").read_text().splitlines()
    path = write("\r\n".join([first.replace("MIAMI      ", "MIAMI BEACH"), *rows[:72]]))
    weather = read_weather(path)
    assert (weather.latitude, weather.longitude) == pytest.approx((25.8, -80 - 16 / 60))
    assert list(weather.data.iloc[0][["temp_air", "wind_speed"]]) == [20.0, 6.7]
    assert weather.data["ghi"].sum() == pytest.approx(sum(int(row[17:21]) for row in rows[:72]))
    with pytest.raises(InputError, match=r"a weather file \(TMY2\)"):
        read_load(path)
