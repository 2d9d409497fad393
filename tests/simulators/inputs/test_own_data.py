import numpy as np
import pandas as pd
import pytest

from cec_simulators import InputError
from cec_simulators.inputs.alignment import align
from cec_simulators.inputs.calendar import model_index
from cec_simulators.inputs.own_data import OwnData, OwnDataForTwo
from cec_simulators.inputs.readers.notices import InputNotice
from cec_simulators.inputs.reference.dwd import reference_year

pytestmark = pytest.mark.filterwarnings("ignore::cec_simulators.inputs.readers.notices.InputNotice")
HOURS, QUARTERS = model_index(60), model_index(15)


def measured(start, end, step="60min", zone="Europe/Berlin"):
    index = pd.date_range(start, end, freq=step, tz=zone, inclusive="left")
    return pd.Series(np.random.default_rng(0).integers(1, 900, len(index)) / 100, index=index)


def export(**columns):
    table = pd.DataFrame(columns)
    return table.tz_localize(None).reset_index(names="time")


@pytest.mark.parametrize("minutes", [1, 5, 15, 20, 60])
@pytest.mark.parametrize(
    ("start", "end", "zone"),
    [
        ("2023-01-01", "2024-01-01", "Europe/Berlin"),
        ("2020-01-01", "2021-01-01", "UTC"),
        ("2021-07-14 09:00", "2022-07-14 09:00", "Asia/Kolkata"),
    ],
)
def test_alignment_keeps_the_energy(minutes, start, end, zone):
    kw = measured(start, end, f"{minutes}min", zone)
    for index, hours in ((HOURS, 1), (QUARTERS, 0.25)):
        assert align(kw, index).sum() * hours == pytest.approx(kw.sum() * minutes / 60)


@pytest.mark.parametrize("start", ["2021-01-01", "2022-01-01", "2020-01-01", "2022-09-15"])
def test_alignment_matches_weekday_season_and_hour(start):
    end = pd.Timestamp(start) + pd.DateOffset(years=1)
    times = measured(start, end, zone="UTC+01:00").index

    def moved(values):
        return align(pd.Series(values, index=times, dtype=float), HOURS, is_power=False).round()

    assert (moved(times.hour) == HOURS.hour).all()
    assert (moved(times.day_of_week) != HOURS.day_of_week).sum() <= 24
    days_apart = (moved(times.day_of_year) - HOURS.day_of_year + 182) % 365 - 182
    assert days_apart.abs().max() <= 8


def test_the_same_data_in_quarters_and_hours_gives_the_same_load(write):
    quarters = measured("2023-01-01", "2024-01-01", "15min")
    fine = OwnData(load=write(export(kW=quarters), "fine.csv"))
    coarse = OwnData(load=write(export(Wh=quarters.resample("h").sum() * 250), "coarse.csv"))
    np.testing.assert_allclose(fine.own_load_kw(HOURS), coarse.own_load_kw(HOURS))
    assert coarse.own_load_kw(QUARTERS).sum() == pytest.approx(quarters.sum())


def test_the_latest_whole_year_is_used_unless_another_is_chosen(write):
    kw = measured("2020-11-01", "2023-02-01")
    path = write(export(kW=kw.drop(kw["2020-12"].index)))
    with pytest.warns(InputNotice, match="the year from 2022-01-01 was used. Set `data_year`"):
        assert OwnData(load=path).own_load_kw(HOURS).sum() == pytest.approx(kw["2022"].sum())
    chosen = OwnData(load=path, data_year=2021).own_load_kw(HOURS)
    assert chosen.sum() == pytest.approx(kw["2021"].sum())


def test_a_part_year_is_refused_unless_the_user_chooses(write):
    kw = measured("2023-01-09", "2023-02-06")
    path = write(export(kW=kw))
    with pytest.raises(InputError, match=r"only part of a year: 28 days.*`fill_gaps`"):
        OwnData(load=path).own_load_kw(HOURS)

    def heat(how):
        return OwnData(heat_load=path, fill_gaps=how).own_heat_load_kw(HOURS)

    assert heat("zero").sum() == pytest.approx(kw.sum())
    assert heat("repeat").mean() == pytest.approx(kw.mean(), rel=0.05)
    assert 0 < heat("profile")["2018-07"].mean() < 0.3 * kw.mean()


def test_prices_are_averaged_not_summed(write):
    prices = measured("2020-01-01", "2021-01-01") * 0 - 5
    own = OwnData(prices=write(export(price=prices)), prices_unit="ct/kWh")
    np.testing.assert_allclose(own.own_prices_eur_per_kwh(QUARTERS), -0.05)


def test_measured_weather_keeps_its_year_so_that_loads_stay_with_it(write):
    data = reference_year("kassel").data
    data = data.set_axis(model_index(60, year=2021))
    own = OwnData(
        weather=write(data.reset_index(names="time"), "weather.csv"),
        weather_latitude=51.3,
        weather_longitude=9.45,
        heat_load=write(export(kW=40 - data["temp_air"])),
    )
    year = own.own_weather().model_year().data
    np.testing.assert_allclose(own.own_heat_load_kw(year.index), 40 - year["temp_air"])


def test_several_households_and_a_second_site(write, tmp_path):
    kw = measured("2023-01-01", "2024-01-01")
    path = write(export(**{"1 el kW": kw, "2 el kW": 2 * kw, "1 heat kW": 3 * kw}))
    houses = OwnData(load=path, load_column="el").own_loads_kw(HOURS)
    assert list(houses.sum()) == pytest.approx([kw.sum(), 2 * kw.sum()])
    two = OwnDataForTwo(load=path, load_column="1 el", load_b_column=2)
    assert two.own_load_b_kw(HOURS).sum() == pytest.approx(2 * kw.sum())
    assert two.own_heat_load_b_kw(HOURS) is None
    write(export(heat_kw=kw), "second.csv")
    folder = OwnData(heat_load=tmp_path, heat_load_column="heat").own_heat_loads_kw(HOURS)
    assert list(folder.sum()) == pytest.approx([3 * kw.sum(), kw.sum()])


def test_messages_name_the_problems_own_options(write):
    path = write(export(value=measured("2023-01-01", "2023-01-03", "15min")))
    with pytest.raises(InputError, match="Set `heat_load_unit`"):
        OwnData(heat_load=path).own_heat_load_kw(HOURS)


def test_options_that_would_do_nothing_are_refused():
    class Electric(OwnData):
        unused_files = ("heat_load",)

    with pytest.raises(InputError, match="no use for `heat_load`"):
        Electric(heat_load="heat.csv")
    with pytest.raises(InputError, match="`load_unit` needs a file"):
        OwnData(load_unit="kW")
    with pytest.raises(InputError, match="`load_b_column` needs a file"):
        OwnDataForTwo(load_b_column="b")


@pytest.mark.parametrize(
    ("year", "zone", "offset_h", "shifted"),
    [
        (2023, "Europe/Berlin", 1, False),
        (2024, "Europe/Berlin", 1, True),
        (2019, "Australia/Adelaide", 9.5, True),  # not among the zones that are guessed
    ],
)
def test_a_file_keeps_its_hours_by_the_clock_of_the_place(write, year, zone, offset_h, shifted):
    times = measured(str(year), str(year + 1), "30min", zone).index
    own = OwnData(load=write(export(kW=pd.Series(1.0 * (times.hour == 8), times))))
    index = model_index(30, utc_offset_h=offset_h)
    assert ((own.own_load_kw(index, zone) > 0) == (index.tz_convert(zone).hour == 8)).all()
    assert own.has_shifted_hours == shifted


def test_a_load_from_far_away_from_the_weather_gets_a_notice(write):
    kw = measured("2023-01-01", "2024-01-01", zone="America/New_York")
    own = OwnData(load=write(export(kW=kw)), timezone="America/New_York")
    with pytest.warns(InputNotice, match="clock is UTC-5.*noon is the model's 18 h"):
        own.own_load_kw(HOURS)
