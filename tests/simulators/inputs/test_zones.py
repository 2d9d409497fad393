import pandas as pd
import pvlib
import pytest

from cec_simulators import read_weather
from cec_simulators.inputs.zones import same_clock, zone_near
from surrogate_cec.problems.builtin import builtin_problem

pytestmark = pytest.mark.filterwarnings("ignore::cec_simulators.inputs.readers.notices.InputNotice")


@pytest.fixture
def weather_file(write):
    def weather_file(latitude, longitude, offset, start="2023-01-01", days=30):
        hours = pd.date_range(f"{start} 00:00{offset}", periods=24 * days, freq="h")
        sun = pvlib.solarposition.ephemeris(hours + pd.Timedelta("30min"), latitude, longitude)
        ghi = pvlib.clearsky.haurwitz(sun["apparent_zenith"])["ghi"].to_numpy()
        table = pd.DataFrame({"time": hours, "ghi": ghi.round(), "temp_air": 9, "wind_speed": 3})
        return write(f"Latitude: {latitude}\nLongitude: {longitude}\n{table.to_csv(index=False)}")

    return weather_file


@pytest.mark.parametrize(
    ("place", "zone"),
    [
        ((39.9, 116.4), "Asia/Shanghai"),  # Beijing
        ((28.61, 77.21), "Asia/Kolkata"),  # Delhi
        ((48.39, -4.49), "Europe/Paris"),  # Brest
        ((42.24, -8.72), "Europe/Madrid"),  # Vigo
        ((31.76, -106.44), "America/Denver"),  # El Paso
        ((69.97, 23.27), "Europe/Oslo"),  # Alta
        ((-28.0, 153.4), "Australia/Brisbane"),  # Gold Coast
        ((54.01, 6.59), "Europe/Berlin"),  # a platform in the North Sea
        ((0, -140), "Etc/GMT+9"),  # the open Pacific
    ],
)
def test_the_zone_follows_the_borders(place, zone):
    assert same_clock(zone_near(*place), zone, 2023)


def test_a_stated_offset_decides_only_near_a_border():
    badajoz, madrid, haparanda = (38.88, -6.97), (40.4, -3.7), (65.83, 24.1)
    assert zone_near(*haparanda) == "Europe/Stockholm"
    assert zone_near(*haparanda, 2) == "Europe/Helsinki"
    assert zone_near(*badajoz, 0) == zone_near(*madrid, 2) == "Europe/Madrid"


@pytest.mark.parametrize(
    ("place", "offset", "start", "told"),
    [
        ((39.9, 116.4), "+08:00", "2023-01-01", False),
        ((39.9, 116.4), "+07:00", "2023-01-01", True),
        ((48.0, 11.0), "+00:00", "2023-01-01", True),
        ((48.0, 11.0), "+02:00", "2023-01-01", True),
        ((48.0, 11.0), "+02:00", "2023-06-01", False),
    ],
)
def test_another_clock_than_the_file_states_gets_a_notice(weather_file, place, offset, start, told):
    weather = read_weather(weather_file(*place, offset, start))
    assert weather.data.index[0] == pd.Timestamp(f"{start} 00:00{offset}")
    assert any("converted to the clock" in notice for notice in weather.notices) == told


def test_summer_time_that_was_abolished_gets_a_notice(weather_file):
    weather = read_weather(weather_file(-23.55, -46.63, "-03:00", "2018-05-01"))
    assert "America/Sao_Paulo has changed since" in " ".join(weather.notices)


def test_only_a_place_that_had_another_clock_is_marked_as_corrected(weather_file):
    def corrections(name, **options):
        return builtin_problem(name, options).source.get("corrections", {}).get("files")

    assert not corrections("building", weather=weather_file(48.0, 11.0, "+01:00", days=365))
    brest = weather_file(48.39, -4.49, "+01:00", days=365)
    assert not corrections("building", weather=brest, timezone="Europe/Paris")
    for name in ("building", "microgrid"):
        assert "Europe/Paris, not that of Europe/Guernsey" in corrections(name, weather=brest)[0]
