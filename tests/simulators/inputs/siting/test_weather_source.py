import numpy as np
import pytest

from cec_simulators import InputError
from cec_simulators.inputs.reference.dwd import reference_year, reference_year_path
from cec_simulators.inputs.reference.sites import (
    REGIONS,
    Region,
    Stations,
    climate_at,
    site_climate,
)
from cec_simulators.inputs.siting.land import land_in
from cec_simulators.inputs.siting.source import SitingOptions, WeatherSource


@pytest.mark.parametrize(
    ("latitude", "longitude", "is_land"),
    [(55.12, 14.92, True), (55.0, 14.0, False), (55.6, 13.2, True), (54.8, 15.5, False)],
)
def test_bornholm_and_scania_are_land(latitude, longitude, is_land):
    for most_cells in (10**6, 10**3):
        (south, north, west, east), cells = land_in(Region(54.5, 56, 13, 16), most_cells)
        row = int((latitude - south) / (north - south) * cells.shape[0])
        column = int((longitude - west) / (east - west) * cells.shape[1])
        assert cells[row, column] == is_land


@pytest.mark.parametrize(
    "given",
    [
        "36.5,38.5,12,16",
        [36.5, 38.5, 12.0, 16],
        {"west": 12, "east": 16, "south": 36.5, "north": 38.5},
    ],
)
def test_ways_to_give_a_box(given):
    assert SitingOptions(region=given).region == "36.5, 38.5, 12, 16"


@pytest.mark.parametrize("given", ["38, 36, 12, 16", "36, 38, 12", "36N 38N 12W 16W", "catanya"])
def test_a_wrong_box_is_explained(given):
    with pytest.raises(InputError, match="south, north, west, east"):
        SitingOptions(region=given)


@pytest.mark.parametrize("name", ["bremen", "catania"])
def test_the_thesis_s_boxes_have_weather_up_to_their_corners(name):
    source = WeatherSource(SitingOptions(region=name))
    south, north, west, east = REGIONS[name]
    low, high = (source.sky(place, 0, 1) for place in ((south, east), (north, west)))
    assert low.ghi.sum() > 1.1 * high.ghi.sum() > 0
    assert low.temp_air.mean() > high.temp_air.mean()


def test_the_climate_has_no_jump_where_the_stations_end():
    inside = climate_at(54.999, 14.999)
    with pytest.warns(UserWarning, match="beyond the stations"):
        outside = climate_at(55.001, 15.001)
    np.testing.assert_allclose(outside.ghi_kwh_per_m2_day, inside.ghi_kwh_per_m2_day, atol=0.005)
    np.testing.assert_allclose(outside.temp_air_c, inside.temp_air_c, atol=0.01)


def test_distances_follow_the_great_circle():
    sicily = Stations({"sicily": site_climate("sicily")})
    assert sicily.distance_km(47.116, 14.561)[0] == pytest.approx(1112, abs=1)  # ten degrees


@pytest.fixture(scope="module")
def places(tmp_path_factory):
    folder = tmp_path_factory.mktemp("places")
    rows = [f"{name.title()},{reference_year_path(name)}" for name in ("kassel", "hof")]
    (folder / "places.csv").write_text("\n".join(["name,weather", *rows]), encoding="utf-8")
    return folder / "places.csv"


def test_candidates_have_their_own_weather(places):
    source = WeatherSource(SitingOptions(places=places))
    design = {"place": "Hof", "pv_a_kw": 1.0}
    place = source.take_place(design)
    assert (design, source.latitude(place)) == ({"pv_a_kw": 1.0}, reference_year("hof").latitude)
    np.testing.assert_allclose(source.sky(place, 0, 25).ghi, reference_year("hof").data["ghi"])
    with pytest.raises(InputError, match="Did you mean 'Hof'"):
        source.take_place({"place": "hof"})
    with pytest.raises(InputError, match="its own coordinates"):
        SitingOptions(places=places, weather_latitude=50)


def test_in_a_region_the_user_s_places_are_the_stations(places):
    source = WeatherSource(SitingOptions(places=places, region="50, 52, 9, 12"))
    hof = reference_year("hof")
    sky = source.sky((hof.latitude, hof.longitude), 3, 1)
    assert sky.ghi.sum() == pytest.approx(hof.data["ghi"].sum())
    assert sky.wind_speed.mean() == pytest.approx(hof.data["wind_speed"].mean())


def test_a_region_far_from_central_europe_keeps_its_own_clock():
    source = WeatherSource(SitingOptions(region="37, 40, 27, 33"))  # Turkey, on UTC+3
    by_hour = source.sky((38.5, 30.0), 0, 1).ghi.reshape(365, 24).sum(axis=0)
    assert np.average(np.arange(24) + 0.5, weights=by_hour) == pytest.approx(13, abs=0.2)
