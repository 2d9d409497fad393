"""Made-up values in the layouts of utilities' and markets' exports."""

import json

import numpy as np
import pandas as pd
import pytest

from cec_simulators import InputError, read_load, read_prices

pytestmark = pytest.mark.filterwarnings("ignore::cec_simulators.inputs.readers.notices.InputNotice")


def hourly(start="2023-01-20", zone="Europe/Berlin", days=2, step="1h"):
    first = pd.Timestamp(start, tz=zone)
    index = pd.date_range(first, first + pd.DateOffset(days=days), freq=step, inclusive="left")
    return pd.Series(np.random.default_rng(0).integers(1, 900, len(index)) / 100, index=index)


def lines(header, row, kw):
    """`row` may name the start t, the end e, the value v, and the period n, hour h, quarter q."""
    step = kw.index[1] - kw.index[0]
    periods = kw.groupby(kw.index.date).cumcount() + 1
    rows = [
        row.format(t=t, e=t + step, v=v, n=n, h=t.hour + 1, q=t.minute // 15 + 1)
        for t, v, n in zip(kw.index, kw, periods, strict=True)
    ]
    return "\n".join([header, *rows]) + "\n"


def assert_same(series, expected):
    assert list(series.index) == list(expected.index)
    np.testing.assert_allclose(series, expected, rtol=1e-6, atol=1e-9)


@pytest.mark.parametrize("start", ["2023-03-25", "2023-10-28"])
@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("Date,Hours", "{t:%d-%m-%Y},{t:%H}\xa0-\xa0{e:%H}"),
        ("Datum,Stunde", "{t:%d.%m.%Y},{t.hour}–{h}"),
        ("Period", "{t:%Y-%m-%d} {t:%H}-{h:02}"),
        ("Dato", "{t:%Y-%m-%d} Kl. {t:%H}-{h:02}"),
        ("Date,Period", "{t:%Y-%m-%d},{t:%H}00-{h:02}00"),
        ("Date,From,To", "{t:%Y-%m-%d},{t.hour},{h}"),
        ("Date,Hour", "{t:%Y-%m-%d},H{n}"),
        ("Date,Hour Ending", "{t:%Y-%m-%d},HE{h:02}"),
        ("Data,Godzina", "{t:%Y%m%d},{n}"),
        ("Date,Hour", "{t:%Y-%m-%d},{t:%I %p}"),
        ("Leto,Mesec,Dan,Ura", "{t.year},{t.month},{t.day},{t.hour}"),
        ("Čas", "{t.value!s:.10}"),
        ("Year,DOY,Time", "{t:%Y},{t.day_of_year},{t:%H%M}"),
        ("Year,Month,Day,Time", "{t:%Y,%m,%d,%H:%M}"),
        ("Interval", "{t:%Y-%m-%dT%H:%M:%S%z}/{e:%Y-%m-%dT%H:%M:%S%z}"),
        ("Time,Time Zone", "{t:%Y-%m-%d %H:%M},{t:%Z}"),
        ("Time", "{t:%Y}年{t.month}月{t.day}日 {t:%H:%M}"),
    ],
)
def test_forms_of_time_over_a_clock_change(write, start, header, row):
    kw = hourly(start, days=3)
    # Where the clock goes back, an hour's range ends where it began.
    text = lines(f"{header},kW", row + ",{v}", kw).replace("02\xa0-\xa002", "02\xa0-\xa003")
    assert_same(read_load(write(text.replace("01\xa0-\xa003", "01\xa0-\xa002"))), kw)


def test_an_hour_with_numbered_quarters(write):
    kw = hourly("2023-11-04", "America/Chicago", 3, "15min")
    text = lines("Delivery Date,Delivery Hour,Delivery Interval,kW", "{t:%m/%d/%Y},{h},{q},{v}", kw)
    assert_same(read_load(write(text), timezone="America/Chicago", date_order="mdy"), kw)


@pytest.mark.parametrize(
    ("header", "suffix", "zone"),
    [
        ("Delivery Start (CET)", "", "Europe/Berlin"),
        ("MTU (WET/WEST)", "", "Europe/Lisbon"),
        ("Time (GMT/BST)", "", "Europe/London"),
        ("Time (GMT)", "", "UTC"),
        ("Time (UTC+05:30)", "", "Asia/Kolkata"),
        ("datetime_beginning_ept", "", "America/New_York"),
        ("Time (MST)", "", "America/Phoenix"),
        ("Time [Pacific Time]", "", "America/Los_Angeles"),
        ("Time (America/Sao_Paulo)", "", "America/Sao_Paulo"),
        ("Time", " AEST", "Australia/Brisbane"),
        ("Time", " JST", "Asia/Tokyo"),
        ("Time", " Europe/Athens", "Europe/Athens"),
        ("Time zone:,Europe/Helsinki\n\nTime", "", "Europe/Helsinki"),
        ("# All times are in UTC\nTime", "", "UTC"),
        ("# Units: time in UTC, local_time in Europe/Berlin\ntime", "", "UTC"),
        ("Zeitzone: UTC-3\nZeit", "", "America/Sao_Paulo"),
        ("Created 2023-09-01 12:00 UTC\nDate et heure", "", "Europe/Moscow"),
    ],
)
def test_a_stated_zone_counts_before_the_option(write, header, suffix, zone):
    kw = hourly("2023-07-20", zone)
    text = lines(f"{header},kW", "{t:%Y-%m-%d %H:%M}" + suffix + ",{v}", kw)
    assert_same(read_load(write(text), timezone="Europe/Moscow"), kw)


@pytest.mark.parametrize(("header", "suffix"), [("Time (IST)", ""), ("Time", " IST")])
def test_a_zone_with_several_meanings_needs_the_option(write, header, suffix):
    kw = hourly(zone="Asia/Kolkata")
    path = write(lines(f"{header},kW", "{t:%Y-%m-%d %H:%M}" + suffix + ",{v}", kw))
    with pytest.raises(InputError, match=r"IST.* not understood.*`timezone`"):
        read_load(path)
    assert_same(read_load(path, timezone="Asia/Kolkata"), kw)


@pytest.mark.parametrize(
    ("header", "per_kw"),
    [
        ("time,Energy (kW h)", 0.25),
        ("time,Energy [kW·h]", 0.25),
        ("time,Потребление кВт·ч", 0.25),
        ("time,Energy [kWh/15min]", 0.25),
        ("time,Effekt (kWh/h)", 1),
        ("time,Heat [MJ/h]", 3.6),
        ("time,Heat (kBtu/hr)", 3.412142),
        ("time,Gas (therms)", 0.25 / 29.30711),
        ("time,Energy [0.1 kWh]", 2.5),
        ("# energy: Wh\n# voltage: V\n# peak power: 17 kW\ntime,energy", 250),
        ("Meter,Unit,Owner\n17,MW,Town\n\ntime,value", 1e-3),
    ],
)
def test_spellings_and_places_of_a_unit(write, header, per_kw):
    kw = hourly(step="15min", days=1)
    assert_same(read_load(write(lines(header, "{t:%Y-%m-%d %H:%M},{v}", kw * per_kw))), kw)


@pytest.mark.parametrize(
    ("header", "cell", "stated"),
    [
        ("All in kWh\ntime,Gas [m³]", "", "m³"),
        ("All in kWh\ntime,Apparent power (kVA)", "", "kVA"),
        ("All in kWh\ntime,Current (A)", "", "A"),
        ("All in kWh\ntime,Usage [furlongs]", "", "furlongs"),
        ("time,reactive_kvarh", "", "kvarh"),
        ("time,Heat [kWh/d]", "", "kWh/d"),
        ("time,Heat [kWh/m²]", "", "kWh/m²"),
        ("time,Energy [mWh]", "", "mWh"),
        ("time,Energy (kWh x 1000)", "", "kWh x 1000"),
        ("time,Price [EUR/MWh]", "", "EUR/MWh"),
        ("time,Usage,UOM", ",CCF", "CCF"),
        ("time,Usage,Unit", ",bushels", "bushels"),
        ("time,Usage", " m³", "m³"),
        ("Unit:,litres\n\ntime,Usage", "", "litres"),
        ("Gas use in m3\ntime,Usage", "", "m3"),
    ],
)
def test_a_unit_that_is_not_understood_is_refused(write, header, cell, stated):
    with pytest.raises(InputError, match="not understood") as error:
        read_load(write(lines(header, "{t:%Y-%m-%d %H:%M},{v}" + cell, hourly())))
    assert repr(stated) in str(error.value)
    assert set(error.value.options) == {"column", "unit"}


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("Alkuaika;Määrä;Yksikkötyyppi", "{t:%Y-%m-%d %H:%M};{v};kWh"),
        ("Datum;Tid;kWh", "{t:%Y-%m-%d};{t:%H.%M};{v}"),
        ("UOM: kWh\n\nMeter,Time,Duration,Consumed", "4711,{t:%Y-%m-%d %H:%M},15,{v}"),
        ("time,tariff,kWh", "{t:%Y-%m-%d %H:%M},1,{v}\n{t:%Y-%m-%d %H:%M},2,0"),
        ("Timestamp,Diverter Energy (kWh)", "{t:%Y-%m-%d %H:%M:%S}.000+01:00,{v}"),
    ],
)
def test_the_one_series_among_labels_needs_no_option(write, header, row):
    kw = hourly(step="15min", days=1)
    assert_same(read_load(write(lines(header, row, kw / 4))), kw)


def test_headings_that_change_halfway_are_refused(write):
    row = "{t:%Y-%m-%d %H:%M},{v}"
    text = lines("time,kWh", row, hourly()) + lines("time,Wh", row, hourly("2023-01-22"))
    with pytest.raises(InputError, match="row 50: the headings change"):
        read_load(write(text))


def test_gas_is_converted_by_its_calorific_value(write):
    path = write(lines("time,Gas (m3)", "{t:%Y-%m-%d %H:%M},{v}", hourly()))
    assert_same(read_load(path, unit="10,5 kWh"), 10.5 * hourly())
    with pytest.raises(InputError, match="calorific value"):
        read_load(write(lines("time,Total gas used", "{t:%Y-%m-%d %H:%M},{v}", hourly())))


def test_the_title_s_unit_is_not_that_of_the_voltage(write):
    path = write(lines("In kWh\ntime,Use,Voltage", "{t:%Y-%m-%d %H:%M},{v},230.5", hourly()))
    assert_same(read_load(path), hourly())
    with pytest.raises(InputError, match="neither power nor energy"):
        read_load(path, "voltage")


@pytest.mark.parametrize(
    "names",
    [
        "Power L1 (kW),Power L2 (kW),Power L3 (kW)",
        "PowerL1_kW,PowerL2_kW,PowerL3_kW",
        "Phase A kW,Phase B kW,Phase C kW",
        "a_act_power kW,b_act_power kW,c_act_power kW",
        "1-0:21.7.0 kW,1-0:41.7.0 kW,1-0:61.7.0 kW",
        "Energy kWh (a),Energy kWh (b),Energy kWh (c)",
        "Power R [kW],Power S [kW],Power T [kW]",
        "Leistung U kW,Leistung V kW,Leistung W kW",
        "ActivePowerA_kW,ActivePowerB_kW,ActivePowerC_kW",
        "Energy A+ (A) kWh,Energy A+ (B) kWh,Energy A+ (C) kWh",
        "Pa (kW),Pb (kW),Pc (kW)",
        "F1 kWh,F2 kWh,F3 kWh",
        "Punta kWh,Llano kWh,Valle kWh",
    ],
)
def test_phases_and_tariffs_are_added(write, names):
    path = write(lines(f"time,{names}", "{t:%Y-%m-%d %H:%M},{v},{v},{v}", hourly()))
    assert_same(read_load(path), 3 * hourly())


@pytest.mark.parametrize("name", ["Flat {} kW", "Power of house {} kW", "{} kW"])
def test_lettered_neighbours_are_not_added(write, name):
    header = ",".join(["time", *map(name.format, "ABC")])
    with pytest.raises(InputError, match="several series"):
        read_load(write(lines(header, "{t:%Y-%m-%d %H:%M},{v},{v},{v}", hourly())))


def test_a_status_of_w_is_no_unit(write):
    kw = hourly(step="15min")
    assert_same(read_load(write(lines("time,kWh,Status", "{t:%Y-%m-%d %H:%M},{v},W", kw / 4))), kw)


def test_numbered_registers_are_added_only_if_they_take_turns(write):
    kw = hourly()
    by_day = kw.index.hour.isin(range(7, 23))
    table = pd.DataFrame({"import_1 kWh": kw * by_day, "import_2 kWh": kw * ~by_day})
    assert_same(read_load(write(table.reset_index())), kw)
    for other in (table + 1, pd.DataFrame({f"L{n} kW": kw for n in range(1, 5)})):
        with pytest.raises(InputError, match="several series") as error:
            read_load(write(other.reset_index()))
        assert error.value.choices == tuple(other.columns)


@pytest.mark.parametrize(
    "between",
    [
        "-----\nDay:,{day}\ntime,kWh",
        "\nData for {day}\n",
        "Subtotal,{total:.2f}",
        "Total {day},{total:.2f}",
        ",{total:.2f}",
        "Dygn,{total:.2f}",
        "{day},{total:.2f}",
    ],
)
def test_what_stands_between_days_is_left_out(write, between):
    kw = hourly(days=3)
    blocks = [
        lines("", "{t:%Y-%m-%d %H:%M},{v}", day) + between.format(day=date, total=day.sum())
        for date, day in kw.groupby(kw.index.date)
    ]
    load = read_load(write("time,kWh" + "".join(blocks)), timezone="Europe/Berlin")
    assert_same(load, kw)
    assert "left out" in load.attrs["notices"][0]


def test_blocks_of_import_and_export_alternate(write):
    kw = hourly()
    blocks = [
        lines(
            f"Energy {name} time period,kWh", "{t:%Y-%m-%d %H:%M} to {e:%Y-%m-%d %H:%M},{v}", part
        )
        for _, day in kw.groupby(kw.index.date)
        for name, part in (("Delivered", day), ("Received", day / 4))
    ]
    assert_same(read_load(write("\n".join(blocks)), "delivered"), kw)
    assert_same(read_load(write("\n".join(blocks)), "received"), kw / 4)


def test_a_count_that_starts_anew_each_day(write):
    kw = hourly(days=3)
    today = kw.groupby(kw.index.date).cumsum().round(2)
    load = read_load(write(lines("time,Energy today (kWh)", "{e:%Y-%m-%d %H:%M},{v}", today)))
    assert_same(load, kw[1:])


def test_power_that_is_logged_when_it_changes(write):
    rng = np.random.default_rng(1)
    seconds = np.r_[0, np.sort(rng.choice(np.arange(1, 86_400), 500, replace=False)), 86_400]
    watts = rng.integers(100, 3000, len(seconds))
    times = pd.Timestamp("2024-04-08", tz="UTC") + pd.to_timedelta(seconds, unit="s")
    load = read_load(write(pd.DataFrame({"state": watts, "last_changed": times})), unit="W")
    assert len(load) == 96
    assert load.sum() / 4 == pytest.approx((watts[:-1] * np.diff(seconds)).sum() / 3.6e6)


def notices(series):
    return " ".join(series.attrs["notices"])


@pytest.mark.parametrize(
    ("first", "last"),
    [
        ("", "Yhteensä,{sum}"),
        ("", "合計,{sum}"),
        ("", "Razem,{sum}\nŚrednia,{mean}\nSzczyt,{max}\nLiczba,72"),
        ("", "Keskiarvo,{mean}"),
        ("", "Celkem (MWh),{mwh}"),
        ("", "Összesen,{sum} kWh"),
        ("", "2023,{sum}"),
        ("", "20.01.2023 - 22.01.2023,{sum}"),
        ("", "2023-01-23 00:00,{sum}"),
        ("", "2023-01-22 23:00,{sum}"),
        ("", "Summa,{sum}\n\nExporterad av kunden"),
        ("\nSumma,{sum}", ""),
        ("\n,{sum}", ""),
    ],
)
def test_a_row_of_totals_is_told_by_its_numbers(write, first, last):
    kw = hourly(days=3)
    figures = kw.agg(["sum", "mean", "max"]).round(2).to_dict() | {"mwh": round(kw.sum() / 1e3, 3)}
    text = lines("time,kWh" + first.format(**figures), "{t:%Y-%m-%d %H:%M},{v}", kw)
    load = read_load(write(text + last.format(**figures)))
    assert_same(load, kw)
    assert "left out" in notices(load)


def test_a_last_row_that_is_no_total_is_not_left_out(write):
    text = lines("time,kWh", "{t:%Y-%m-%d %H:%M},{v}", hourly())
    with pytest.raises(InputError, match="row 50"):
        read_load(write(text + "Korrektur,77"))
    assert read_load(write(text + "2023-01-22 00:00,77")).iloc[-1] == 77


@pytest.mark.parametrize(
    ("header", "row", "total"),
    [
        ("kWh", "{v}", "{}"),
        ("Hour,kWh", "{n},{v}", "Summa,{}"),
        ("Vuosi,Kuukausi,Päivä,Tunti,kWh", "{t.year},{t.month},{t.day},{t.hour},{v}", "Yht,,,,{}"),
        ("Vuosi,Kuukausi,Päivä,Tunti,kWh", "{t.year},{t.month},{t.day},{t.hour},{v}", ",,,,{}"),
    ],
)
def test_a_total_below_a_year_without_a_column_of_times(write, header, row, total):
    kw = hourly("2023-01-01", "UTC", 365)
    load = read_load(write(lines(header, row, kw) + total.format(round(kw.sum()))))
    np.testing.assert_allclose(load, kw)


@pytest.mark.parametrize(
    "columns",
    [
        "{t.year},{t.month},{t.day}",
        "{t.week},{t.day_of_week},{t:%w}",
        "{t.hour},{h},{t.minute}",
        "{n},{q},{e.hour}",
        "{t:%Y%m},{t:%Y%m%d},{t:%H%M}",
        "{t.day_of_year},{t.quarter},{t.value}",
    ],
)
@pytest.mark.parametrize("start", ["2023-12-29", "2023-03-24"])
def test_columns_that_repeat_the_time_are_no_series(write, columns, start):
    kw = hourly(start, days=5, step="15min")
    text = lines("čas,x,y,z,moč", "{t:%Y-%m-%d %H:%M}," + columns + ",{v}", kw)
    text = text.replace("000000000,", ",")
    assert_same(read_load(write(text), unit="kW"), kw)
    in_utc = [
        f"{t.timestamp():.0f}{line[16:]}"
        for t, line in zip(kw.index, text.splitlines()[1:], strict=True)
    ]
    assert_same(read_load(write("\n".join(["time,x,y,z,moč", *in_utc])), unit="kW"), kw)


@pytest.mark.parametrize(
    ("header", "column"),
    [
        (",Shop,Home\n,Analog,Analog\ntime,kW,kW", "home"),
        (",Shop,Home\n,Counter,Analog\nhh:mm,[kW],[kW]", "Home"),
        ("time,Shop kW,Home kW\ndatetime,float,int", "Home kW"),
        ("Meter,Shop,Home\ntime,kW,kW", "Home"),
        ("Meter,Shop,Home\ntime,kW,kW", "kW (2)"),
        ("Meter,4711,4712\ntime,Power [kW],Power [kW]", "4712"),
        ("Name,Shop,Home\nKind,Mesure,Mesure\nUnit,kW,kW", "Home"),
        (",Home,\ntime,Export kW,Import kW", "home import"),
    ],
)
def test_a_column_is_found_by_a_name_above_its_heading(write, header, column):
    kw = hourly()
    assert_same(read_load(write(lines(header, "{t:%Y-%m-%d %H:%M},{h}.5,{v}", kw)), column), kw)


@pytest.mark.parametrize("codes", [("in", "out"), ("1", "2"), ("1.8.0", "2.8.0"), ("A+", "A-")])
@pytest.mark.parametrize("second", [slice(None), slice(1, 4)])
def test_registers_are_told_apart_by_any_column(write, codes, second):
    kw = hourly(days=4)
    text = lines("time,what,kWh", "{t:%Y-%m-%d %H:%M}," + codes[0] + ",{v}", kw)
    text += lines("", "{t:%Y-%m-%d %H:%M}," + codes[1] + ",{v}", kw[second] / 2)
    assert_same(read_load(write(text), codes[0]), kw)
    assert_same(read_load(write(text), f"{codes[1]} kWh"), kw[second] / 2)
    with pytest.raises(InputError, match="several series"):
        read_load(write(text))


def test_registers_that_follow_each_other_get_a_notice_and_can_be_chosen(write):
    kw, row = hourly(), "{t:%Y-%m-%d %H:%M},CODE,{v},40"
    text = lines("time,code,kWh,multiplier", row.replace("CODE", "old"), kw[:30])
    path = write(text + lines("", row.replace("CODE", "new"), kw[30:]))
    assert "'code' changes from 'old' to 'new' in row 33" in notices(read_load(path))
    assert "not multiplied by 'multiplier'" in notices(read_load(path))
    assert_same(read_load(path, "new"), kw[30:])


@pytest.mark.parametrize(
    ("heading", "good", "bad"),
    [
        ("status", "valid", "INVALID"),
        ("Qualität", "W", "ungültiger Wert"),
        ("remark", "", "No data"),
        ("is_valid", "true", "false"),
        ("Valid", "1", "0"),
        ("missing", "0", "1"),
    ],
)
def test_values_that_are_marked_as_invalid_are_gaps(write, heading, good, bad):
    kw, row = hourly(days=3), "{t:%Y-%m-%d %H:%M},{v},"
    text = lines(f"time,kWh,{heading}", row + good, kw[:30]) + lines("", row + bad, kw[30:40] * 0)
    path = write(text + lines("", row + good, kw[40:]))
    with pytest.raises(InputError, match=f"a gap of 10 h.*marked '{bad}'"):
        read_load(path)
    assert read_load(path, fill_gaps="repeat").min() > 0


@pytest.mark.parametrize(
    ("heading", "good", "other", "factor"),
    [("Status", "W", "E", 1), ("Typ", "Messwert", "Ersatzwert", 1), ("állapot", "jó", "hibás", 0)],
)
def test_other_marks_get_a_notice(write, heading, good, other, factor):
    kw, row = hourly(), "{t:%Y-%m-%d %H:%M},{v},"
    text = lines(f"time,kWh,{heading}", row + good, kw[:30])
    text += lines("", row + other, kw[30:40] * factor) + lines("", row + good, kw[40:])
    assert f"marks 10 as '{other}'" in notices(read_load(write(text)))


def test_a_mark_counts_for_its_own_column(write):
    kw, row = hourly(), "{t:%Y-%m-%d %H:%M},{v},ok,0,invalid"
    assert_same(read_load(write(lines("time,kWh,Outside", "{t},{v},missing", kw))), kw)
    for header in ("time,Import kWh,Status,Gas kWh,Status", "time,Import kWh,x,Gas kWh,gas_status"):
        assert_same(read_load(write(lines(header, row, kw)), "import"), kw)


@pytest.mark.parametrize("code", [-999.99, -999.9, 9999.9, -99.9, 99999.99, 2**32 - 1, 6553.5])
def test_codes_in_single_precision(write, code):
    prices = hourly().astype("float32").astype(float)
    prices.iloc[[30, 40]] = float(np.float32(code))
    path = write(lines("time,ct/kWh", "{t:%Y-%m-%d %H:%M},{v}", prices))
    with pytest.raises(InputError, match=r"\(and 1 more\).* code for a missing value"):
        read_prices(path)


def test_rows_of_days_for_numbered_channels(write):
    kw = hourly()
    rows = [
        f"{date},{channel},{','.join(map(str, channel * day))},{channel * day.sum():.2f}"
        for date, day in kw.groupby(kw.index.date)
        for channel in (1, 2)
    ]
    header = ",".join(["date", "channel", *(f"{hour}:00" for hour in range(24)), "total kWh"])
    load = read_load(write("\n".join([header, *rows])), "2")
    assert_same(load, 2 * kw)
    assert "'total kWh'" in notices(load)


@pytest.mark.parametrize(
    ("header", "cell", "currency", "factor"),
    [
        ("time,price [JPY/kWh]", "", "JPY", 1),
        ("time,Tariff (KES per kWh)", "", "KES", 1),
        ("time,Spotpris öre/kWh", "", "SEK", 0.01),
        ("time,NOK_per_kWh", "", "NOK", 1),
        ("time,Cena [zł/MWh]", "", "PLN", 1e-3),
        ("time,Hinta snt/kWh", "", "EUR", 0.01),
        ("time,PLD (R$/MWh)", "", "BRL", 1e-3),
        ("time,RRP (A$/MWh)", "", "AUD", 1e-3),
        ("time,LMP ($/MWh)", "", None, 1e-3),
        ("Currency: CAD\ntime,Pool price ($/MWh)", "", "CAD", 1e-3),
        ("time,Pris (øre/kWh),Valuta", ",DKK", "DKK", 0.01),
        ("time,Price [Currency/MWh],Currency", ",RON", "RON", 1e-3),
        ("time,PriceEurPerMWh", "", "EUR", 1e-3),
    ],
)
def test_prices_keep_their_currency(write, header, cell, currency, factor):
    prices = read_prices(write(lines(header, "{t:%Y-%m-%d %H:%M},{v}" + cell, hourly())))
    assert_same(prices, hourly() * factor)
    assert prices.attrs["currency"] == currency
    assert any("not converted" in text for text in prices.attrs["notices"]) == (currency != "EUR")


def test_the_unit_option_makes_no_euros_of_kroner(write):
    path = write(lines("time,SpotPriceDKK", "{t:%Y-%m-%d %H:%M},{v}", hourly()))
    with pytest.raises(InputError, match="DKK/kWh or DKK/MWh"):
        read_prices(path)
    assert read_prices(path, unit="EUR/MWh").attrs["currency"] == "DKK"
    with pytest.raises(InputError, match="'EUR/MW', which is not understood"):
        read_prices(write(lines("EUR/MWh\ntime,FCR [EUR/MW]", "{t:%Y-%m-%d %H:%M},{v}", hourly())))


@pytest.mark.parametrize(
    ("title", "code"),
    [("", -999.99), ("", 9999), ("", 9.96921e36), ("No data = -500\n", -500), ("NA: 999\n", 999)],
)
def test_codes_among_extreme_prices(write, title, code):
    prices = hourly() * 50
    prices.iloc[[10, 11, 12, 20, 21]] = -310, -691, -240, 3500, 4000
    prices.iloc[[30, 40]] = code
    path = write(lines(f"{title}time,SEK/MWh", "{t:%Y-%m-%d %H:%M},{v}", prices))
    with pytest.raises(InputError, match=r"\(and 1 more\).* code for a missing value"):
        read_prices(path)
    filled = read_prices(path, fill_gaps="repeat") * 1000
    assert (filled.min(), filled.max()) == pytest.approx((-691, 4000))


def test_json_with_parallel_lists_or_nested_records(write):
    prices = hourly()
    seconds = prices.index.as_unit("s").asi8.tolist()
    lists = {"unix_seconds": seconds, "price": list(prices), "unit": "EUR / MWh"}
    assert_same(read_prices(write(json.dumps(lists))), prices / 1000)
    records = [
        {"deliveryStart": t.isoformat(), "area": {"SE3": v, "FI": 1.5}} for t, v in prices.items()
    ]
    path = write(json.dumps({"currency": "SEK", "entries": records}))
    assert_same(read_prices(path, "SE3", unit="SEK/MWh"), prices / 1000)


def test_small_files_do_not_ask_for_much_memory(write, tmp_path):
    seconds = [f"2023-01-01 00:00:{second:02},1.5" for second in range(10)]
    wide = ["time,kW", *["2023-01-01 00:00,1.5"] * 500, "," * 16_000 + "1"]
    for content, message in (
        ("\n".join(["time,kW", *seconds, "2023-08-15 00:00:00,1.5"]), "row 12: .* its neighbour"),
        ("\n".join(wide), "row 502 has 16,001 cells"),
        (json.dumps([{f"key {n}": 1} for n in range(2000)]), "very little content"),
        ('<!DOCTYPE a [<!ENTITY b "c">]><feed xmlns="naesb.org/espi"/>', "entities"),
    ):
        with pytest.raises(InputError, match=message):
            read_load(write(content))
    pd.DataFrame({"kW": np.zeros(4_000_000, np.int8)}).to_parquet(tmp_path / "zeros.parquet")
    with pytest.raises(InputError, match="very little content"):
        read_load(tmp_path / "zeros.parquet")
