import numpy as np
import pandas as pd
import pytest

from cec_simulators import InputError, read_load
from cec_simulators.inputs.readers.notices import InputNotice

pytestmark = pytest.mark.filterwarnings("ignore::cec_simulators.inputs.readers.notices.InputNotice")
BERLIN = "Europe/Berlin"
QUARTER = pd.Timedelta("15min")


def power(start="2023-01-20", days=2, step="15min", zone=BERLIN):
    first = pd.Timestamp(start, tz=zone)
    index = pd.date_range(first, first + pd.DateOffset(days=days), freq=step, inclusive="left")
    return pd.Series(np.random.default_rng(0).integers(1, 900, len(index)) * 0.004, index=index)


def table(kw, spelling="%Y-%m-%d %H:%M", name="load (kW)", shift="0s"):
    return pd.DataFrame({"time": (kw.index + pd.Timedelta(shift)).strftime(spelling), name: kw})


def assert_same(load, kw):
    assert list(load.index) == list(kw.index)
    np.testing.assert_allclose(load, kw, atol=1e-9)


@pytest.mark.parametrize(
    "spelling",
    [
        "%Y-%m-%dT%H:%M:%S%z",
        "%Y-%m-%d %H:%M:%S.000 %Z",
        "%d.%m.%Y %H:%M",
        "%d.%m.%y, %H.%M",
        "%m/%d/%Y %I:%M %p",
        "%d-%b-%Y %H:%M",
        "%A, %B %d, %Y %H:%M",
        "%d. Jänner %Y %H:%M",
        "%Y/%m/%d %Hh%M",
        "%Y%m%d%H%M",
        "%Y%m%d:%H%M",
        "%d/%m/%Y %H:%M-%H:%M",
    ],
)
def test_date_spellings(write, spelling):
    assert_same(read_load(write(table(power(), spelling))), power())


@pytest.mark.parametrize(
    "columns",
    [
        lambda t: {"Datum": t.strftime("%d.%m.%Y"), "Uhrzeit": t.strftime("%H:%M")},
        lambda t: {"bis": (t + QUARTER).strftime("%F %R"), "von": t.strftime("%F %R")},
        lambda t: {"Interval end": (t + QUARTER).strftime("%F %R")},
        lambda t: {"time (UTC)": t.tz_convert("UTC").strftime("%F %R")},
        lambda t: {"timestamp": t.as_unit("s").asi8},
        lambda t: {"timestamp": t.as_unit("ms").asi8},
        lambda t: {"Zeit": t.tz_localize(None).to_julian_date() - 2415018.5},
        lambda t: {"Year": t.year, "Month": t.month, "Day": t.day, "Hour": t.hour, "Min": t.minute},
        lambda t: {"date": t.day + 44926, "time": t.strftime("%R")},
        lambda t: {"date": t.strftime("%Y%m%d"), "period": t.hour * 4 + t.minute // 15 + 1},
        lambda t: {
            "date": t.strftime("%F"),
            "time": (t + QUARTER).strftime("%R").str.replace("00:00", "24:00"),
        },
        lambda t: {
            "date": t.strftime("%F").where(t == t.normalize(), ""),
            "time": t.strftime("%R - ") + (t + QUARTER).strftime("%R"),
        },
    ],
)
def test_ways_to_state_the_time(write, columns):
    kw = power()
    assert_same(read_load(write(pd.DataFrame(columns(kw.index) | {"kW": kw.to_numpy()}))), kw)


@pytest.mark.parametrize(
    ("name", "per_kw"),
    [
        ("P [W]", 1000),
        ("load_mw", 1e-3),
        ("Wh", 250),
        ("EnergyKWh", 0.25),
        ("Wärme (K W)", 1),
        ("kWh_th", 0.25),
        ("Menge (MWh)", 25e-5),
    ],
)
def test_units(write, name, per_kw):
    assert_same(read_load(write(table(power() * per_kw, name=name))), power())


def test_the_unit_may_stand_in_the_title_a_row_a_column_or_the_cells(write):
    kw = power()
    plain = table(kw / 4, name="Wert")
    text = plain.to_csv(index=False)
    for content in (
        "Zählpunkt,DE0001\nEinheit,kWh\n\n" + text,
        text.replace("Wert\n", "Wert\n,[kWh]\n"),
        plain.assign(Einheit="kWh", Nr=range(len(kw)), Zählernummer=4711),
        plain.assign(Wert=plain["Wert"].astype(str) + " kWh"),
    ):
        assert_same(read_load(write(content)), kw)


def test_a_german_export_with_thousands_and_a_total(write):
    kw = power() * 1000
    rows = [f"{t:%d.%m.%Y;%H:%M};{v:_.2f};230,1" for t, v in kw.items()]
    rows = [row[:11] + row[11:].replace(".", ",").replace("_", ".") for row in rows]
    text = "Lastgang für Müller\r\n\r\nDatum;Zeit;Bezug [kW];Spannung [V]\r\n" + "\r\n".join(rows)
    assert_same(read_load(write((text + "\r\nSumme;;1,0;").encode("cp1252"))), kw)


def test_a_workbook_with_real_dates_and_times(tmp_path):
    kw = power()
    times = kw.index.tz_localize(None)
    sheet = pd.DataFrame({"Date": times.normalize(), "Time": times.time, "kW": kw.to_numpy()})
    sheet.to_excel(tmp_path / "export.xlsx", index=False, startrow=2, startcol=1)
    assert_same(read_load(tmp_path / "export.xlsx"), kw)


@pytest.mark.parametrize("start", ["2023-03-25", "2023-10-28"])
@pytest.mark.parametrize("step", ["15min", "60min"])
def test_clock_changes(write, start, step):
    kw = power(start, 3, step)
    assert_same(read_load(write(table(kw))), kw)
    assert_same(read_load(write(table(kw)[::-1])), kw)
    assert_same(read_load(write(table(kw).sort_values("time", kind="stable"))), kw)
    assert_same(read_load(write(table(kw, shift=step))), kw)
    by_old_clock = (kw.index.tz_localize(None) + pd.Timedelta(step)).strftime("%F %R")
    assert_same(read_load(write(table(kw).assign(time=by_old_clock))), kw)
    assert str(read_load(write(table(kw, "%FT%T%z"))).index.tz) == BERLIN


@pytest.mark.parametrize(
    ("start", "zone"),
    [
        ("2023-03-25", "Europe/London"),
        ("2023-11-04", "America/New_York"),
        ("2023-03-25", "UTC+01:00"),
        ("2023-10-28", "UTC+01:00"),
    ],
)
def test_the_zone_is_told_from_the_clock_changes(write, start, zone):
    kw = power(start, 3, zone=zone)
    with pytest.warns(InputNotice, match=f"read as {zone[:3]}.*`timezone`"):
        assert_same(read_load(write(table(kw))), kw)


def test_a_given_zone_needs_no_notice(write):
    kw = power(zone="Asia/Kolkata")
    load = read_load(write(table(kw)), timezone="asia/kolkata")
    assert_same(load, kw)
    assert load.attrs["notices"] == ()


@pytest.mark.parametrize("start", ["2023-01-20", "2023-03-25", "2023-10-28"])
def test_one_row_per_day_with_numbered_hours(write, start):
    kw = power(start, 3, "60min")
    days = [[str(day), *map(str, hours)] for day, hours in kw.groupby(kw.index.date)]
    header = ["Date", *map(str, range(1, 26))]
    assert_same(read_load(write("\n".join(map(",".join, [header, *days]))), unit="kWh"), kw)


@pytest.mark.parametrize("shift", [0, 1])
def test_one_row_per_day_with_times(write, shift):
    kw = power()
    names = (kw.index[:96] + shift * QUARTER).strftime("%H:%M")
    days = pd.DataFrame(kw.to_numpy().reshape(2, 96) / 4, columns=names)
    days.insert(0, "Tag", ["20.01.2023", "21.01.2023"])
    days["Summe kWh"] = 99.5
    assert_same(read_load(write(days, sep=";", decimal=",")), kw)


@pytest.mark.parametrize("count", [8760, 35040])
def test_bare_values(write, count):
    values = np.random.default_rng(1).integers(1, 400, count) / 100
    path = write("\n".join(map(str, values)).replace(".", ","))
    load = read_load(path, unit="kWh")
    assert load.sum() * 8760 / count == pytest.approx(values.sum())
    assert load.index[0] == pd.Timestamp("2018-01-01 00:00+01:00")


@pytest.fixture
def registers():
    """Two tariffs of import and one of export, as readings that count up."""
    kw = power()
    by_day = (kw.index.hour > 6) & (kw.index.hour < 22)
    parts = {"Import T1 kWh": kw * by_day, "Import T2 kWh": kw * ~by_day, "Export kWh": kw * 0}
    counts = {name: 5000 + np.r_[0, part.cumsum() / 4] for name, part in parts.items()}
    times = pd.date_range(kw.index[0], periods=len(kw) + 1, freq="15min").strftime("%F %R")
    return pd.DataFrame({"time": times} | counts)


def test_tariffs_of_one_direction_are_added(write, registers):
    long = registers.melt("time", var_name="what", value_name="value").sort_values("time")
    for path in (write(registers), write(long, "long.csv")):
        assert_same(read_load(path, "import"), power())
        assert read_load(path, "Export").max() == 0
        assert read_load(path, "t1").sum() < power().sum()


def test_obis_tariffs_are_added_but_not_to_their_own_total(write, registers):
    registers.columns = ["time", "1-0:1.8.1 kWh", "1-0:1.8.2 kWh", "1-0:2.8.0 kWh"]
    assert_same(read_load(write(registers), "1.8"), power())
    registers["1-0:1.8.0 kWh"] = registers.iloc[:, 1:3].sum(axis=1)
    assert_same(read_load(write(registers), "1.8"), power())
    registers["1-0:1.8.0 kWh"] *= 2
    with pytest.raises(InputError, match="matches several"):
        read_load(write(registers), "1.8")


@pytest.mark.parametrize(
    ("column", "message"),
    [(None, "holds several"), ("port", "matches several"), ("gas", "no column or register")],
)
def test_other_matches_are_listed(write, registers, column, message):
    with pytest.raises(InputError, match=message) as error:
        read_load(write(registers), column)
    assert all(word in str(error.value) for word in ("Import T1", "Export", "`column`"))


def test_a_register_keeps_its_energy_across_a_gap_and_uneven_readings(write, registers):
    with pytest.warns(InputNotice, match="spread evenly over a gap of 10.25 h"):
        load = read_load(write(registers.drop(range(20, 60))), "import")
    assert load.sum() == pytest.approx(power().sum())
    inner = pd.to_timedelta(np.r_[0, np.random.default_rng(2).integers(0, 800, 191), 0], unit="s")
    registers["time"] = pd.to_datetime(registers["time"]) + inner
    assert read_load(write(registers), "import").sum() == pytest.approx(power().sum())


@pytest.mark.parametrize(("rows", "change"), [([50], -5000), ([49], 900), (range(50, 193), -5000)])
def test_a_register_that_runs_backwards(write, registers, rows, change):
    registers.loc[rows, "Import T2 kWh"] += change
    with pytest.raises(InputError, match=r"row 52: .* backwards"):
        read_load(write(registers), "import")
    assert_same(read_load(write(registers), "import", fill_gaps="repeat"), power())


def test_short_gaps_are_filled_and_long_ones_need_a_choice(write):
    kw = power(days=15, step="60min")
    with pytest.warns(InputNotice, match="interpolation: a gap of 1 h from 2023-01-20 05:00"):
        load = read_load(write(table(kw).drop(kw.index[5])))
    assert load.iloc[5] == pytest.approx((kw.iloc[4] + kw.iloc[6]) / 2)
    path = write(table(kw).drop(kw.index[24:48]))
    with pytest.raises(InputError, match=r"24 h from 2023-01-21 00:00.*`fill_gaps`"):
        read_load(path)
    np.testing.assert_allclose(read_load(path, fill_gaps="repeat")[24:48], kw[192:216])
    assert not read_load(path, fill_gaps="zero")[24:48].any()
    assert read_load(path, fill_gaps="profile")[24:48].mean() == pytest.approx(kw.mean(), rel=0.2)


def test_an_empty_first_cell_shortens_the_period_with_a_notice(write):
    kw = power()
    with pytest.warns(InputNotice, match="values in rows 3 to 193"):
        assert_same(read_load(write(table(kw.mask(kw.index == kw.index[0])))), kw[1:])


@pytest.mark.parametrize(
    ("header", "row", "per_kw"),
    [
        (
            "Identifiant PRM;Grandeur;Unite\n12345678901234;Energie active;W\nHorodate;Valeur",
            "{end:%FT%T%z};{value:.0f}",
            1000,
        ),
        (
            "Consumption (kWh), Estimated Cost Inc. Tax (p), Start, End",
            "{value}, 12.5, {start:%FT%T%z}, {end:%FT%T%z}",
            0.25,
        ),
        (
            "MPRN,Meter Serial Number,Read Value,Read Type,Read Date and End Time",
            "10000000000,000000000024000000,{value},Active Import Interval (kW),{end:%d-%m-%Y %R}",
            1,
        ),
        (
            "Name,A Customer\nAccount Number,123\n\nTYPE,DATE,START TIME,USAGE,UNITS,COST,NOTES",
            "Electric usage,{start:%m/%d/%y},{start:%R},{value},kWh,$0.05,",
            0.25,
        ),
        ("Datum (MEZ),Netzbezug\n,Leistung (MW)", "{start:%FT%R%z},{value}", 1e-3),
    ],
)
def test_layouts_in_the_manner_of_utility_portals(write, header, row, per_kw):
    kw = power()
    rows = [row.format(start=t, end=t + QUARTER, value=v * per_kw) for t, v in kw.items()]
    assert_same(read_load(write("\n".join([header, *rows]))), kw)


def test_day_and_month_are_never_guessed_silently(write):
    kw = power("2023-02-01", 1)
    path = write(table(kw, "%d/%m/%Y %H:%M"))
    with pytest.raises(InputError, match=r"'01/02/2023' is ambiguous. Set `date_order`"):
        read_load(path)
    assert_same(read_load(path, date_order="dmy"), kw)
    kw = power("2023-02-01", 3)
    with pytest.warns(InputNotice, match="month first.*`date_order`"):
        assert_same(read_load(write(table(kw, "%m/%d/%Y %H:%M"))), kw)


@pytest.mark.parametrize(
    ("column", "cell", "message"),
    [
        (1, "-9999", "row 9: -9999 .* missing value"),
        (1, "9999.9", "row 9: 9999.9 .* missing value"),
        (1, "inf", "row 9: inf"),
        (1, "-0.5", "row 9: -0.5 .* negative"),
        (1, "broken", "row 9: 'broken' .* not a number"),
        (0, "2023-02-30 01:45", "row 9: '2023-02-30' is not a date"),
        (0, "2023-01-20 25:45", "row 9: .* not a time"),
        (0, "", "row 9: .* not a time"),
        (0, "2032-01-20 01:45", "row 9: .* days from its neighbour"),
        (0, "2023-01-20 01:30", "rows 8 and 9 give different values"),
        (0, "2023-01-20 01:50", "row 9: the time does not fit"),
    ],
)
def test_wrong_cells_are_named_with_their_row(write, column, cell, message):
    rows = table(power()).astype(str)
    rows.iloc[7, column] = cell
    with pytest.raises(InputError, match=f"export.csv: {message}"):
        read_load(write(rows))


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        (table(power(), name="value"), {}, "states no unit. Set `unit`"),
        (table(power()), {"unit": "hp"}, "`unit` cannot be 'hp'"),
        (table(power()), {"timezone": "Mars"}, "Unknown time zone"),
        (table(power()), {"fill_gaps": "magic"}, "fill_gaps cannot be"),
        (table(power(days=20, step="24h"), "%F"), {}, "no time of day"),
        (table(power(step="6h")), {}, "6 hours long"),
        (table(power()[:5].cumsum(), name="kWh"), {}, "`cumulative`"),
        (table(power()).head(1), {}, "at least two rows"),
        (table(power())[["time"]], {}, "no column holds numbers"),
        ("kW\n1\n2.5\n3\n", {}, "not a whole year"),
    ],
)
def test_doubts_name_the_way_out(write, content, options, message):
    with pytest.raises(InputError, match=message):
        read_load(write(content), **options)


def test_the_sample_meter_files(samples):
    meters = samples.folder / "meters"
    fluvius = read_load(meters / "fluvius_kwartiertotalen.csv", "Afname")
    assert fluvius.sum() / 4 == pytest.approx(samples.fluvius_kwh)
    assert len(fluvius) == 20 * 96 + 4
    homewizard = read_load(meters / "homewizard_2022-09_15min_elec.csv", "Import")
    assert homewizard.sum() / 4 == pytest.approx(samples.homewizard_kwh)
    # The totals run from the year's first reading to its last, at 23:00.
    for column, kwh in samples.opsd_kwh.items():
        load = read_load(meters / "opsd_residential4_60min.csv", column, year=2016)
        assert load.iloc[:-1].sum() == pytest.approx(kwh, abs=0.5)
