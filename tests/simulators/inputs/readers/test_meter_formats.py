"""Made-up values in NEM12, Green Button and ENTSO-E's XML."""

import re

import numpy as np
import pandas as pd
import pytest

from cec_simulators import InputError, read_load, read_prices

pytestmark = pytest.mark.filterwarnings("ignore::cec_simulators.inputs.readers.notices.InputNotice")


def hourly(start="2023-01-20", zone="Europe/Berlin", days=2, step="1h"):
    first = pd.Timestamp(start, tz=zone)
    index = pd.date_range(first, first + pd.DateOffset(days=days), freq=step, inclusive="left")
    return pd.Series(np.random.default_rng(0).integers(1, 900, len(index)) / 100, index=index)


def assert_same(series, expected):
    assert list(series.index) == list(expected.index)
    np.testing.assert_allclose(series, expected, rtol=1e-6, atol=1e-9)


def test_nem12_leaves_out_null_intervals_and_follows_a_new_meter(write):
    half_hours, quarters = np.arange(48) / 10, np.arange(96) / 10
    text = f"""200,NMI1,E1,1,E1,N1,OLD,KWH,30,
300,20240603,{",".join(map(str, half_hours))},V,,,20240618080000,
400,1,47,A,,
400,3,3,N,,
200,NMI1,E1,1,E1,N1,NEW,KWH,15,
300,20240604,{",".join(map(str, quarters))},A,,,20240618080000,
900"""
    load = read_load(write(text.replace(",0.2,", ",0,", 1)))
    assert load.index[0] == pd.Timestamp("2024-06-02 14:00Z")
    assert load.sum() / 4 == pytest.approx(half_hours.sum() + quarters.sum(), abs=0.11)
    assert load.iloc[4:6].min() > 0
    with pytest.raises(InputError, match=r"row 2: .* has 48 values"):
        read_load(write(text.replace(",0.2,", ",", 1)))


def green_button(*channels, more=(), linked=True):
    entries = []
    for at, (direction, unit, power, values) in enumerate(channels):
        seconds = (values.index[1] - values.index[0]).total_seconds()
        readings = "".join(
            f"<e:IntervalReading><e:timePeriod><e:duration>{seconds:.0f}</e:duration><e:start>"
            f"{t.timestamp():.0f}</e:start></e:timePeriod><e:value>{v:.0f}</e:value>"
            "</e:IntervalReading>"
            for t, v in values.items()
        )
        entries += [
            f'<link rel="self" href="T/{at}"/><e:ReadingType><e:flowDirection>{direction}'
            f"</e:flowDirection><e:powerOfTenMultiplier>{power}</e:powerOfTenMultiplier>"
            f"<e:uom>{unit}</e:uom>{more[at] if more else ''}</e:ReadingType>",
            f'<link rel="self" href="M/{at}"/><link rel="related" href="T/{at}"/><e:MeterReading/>',
            f'<link rel="up" href="M/{at}/IntervalBlock"/><e:IntervalBlock>{readings}'
            "</e:IntervalBlock>",
        ]
    body = "".join(f"<entry>{entry}</entry>" for entry in entries)
    body = body if linked else re.sub("<link.*?>", "", body)
    return (
        f'<feed xmlns="http://www.w3.org/2005/Atom" xmlns:e="http://naesb.org/espi">{body}</feed>'
    )


def test_green_button_with_both_directions_and_gas(write):
    kw = hourly()
    path = write(green_button((1, 72, -3, kw * 1e6), (19, 72, 1, kw * 200)))
    assert_same(read_load(path, "import"), kw)
    assert_same(read_load(path, "export"), 2 * kw)
    with pytest.raises(InputError, match=r"'m3'.*calorific"):
        read_load(write(green_button((1, 42, 0, kw))))
    with pytest.raises(InputError, match="XML is damaged"):
        read_load(write(green_button((1, 72, 0, kw))[:-9]))


def test_entsoe_xml_repeats_the_prices_that_it_leaves_out(write):
    points = "".join(
        f"<Point><position>{at}</position><price.amount>{price}</price.amount></Point>"
        for at, price in ((1, 50.5), (2, -3), (4, 80))
    )
    text = f"""<Publication_MarketDocument xmlns="urn:iec62325.351:tc57wg16:451-3"><TimeSeries>
    <in_Domain.mRID>10YPL-AREA-----S</in_Domain.mRID><currency_Unit.name>PLN</currency_Unit.name>
    <price_Measure_Unit.name>MWH</price_Measure_Unit.name><curveType>A03</curveType><Period>
    <timeInterval><start>2024-01-01T23:00Z</start><end>2024-01-02T04:00Z</end></timeInterval>
    <resolution>PT60M</resolution>{points}</Period></TimeSeries></Publication_MarketDocument>"""
    prices = read_prices(write(text))
    assert list(prices * 1000) == pytest.approx([50.5, -3, -3, 80, 80])
    assert (prices.index[0], prices.attrs["currency"]) == (pd.Timestamp("2024-01-01 23:00Z"), "PLN")


def kind(commodity, accumulation):
    return (
        f"<e:commodity>{commodity}</e:commodity>"
        f"<e:accumulationBehaviour>{accumulation}</e:accumulationBehaviour>"
    )


@pytest.mark.parametrize("linked", [True, False])
def test_each_meter_reading_has_its_own_reading_type(write, linked):
    power, gas = hourly(step="15min"), hourly()
    dial = (gas * 100).cumsum().shift(fill_value=0)
    channels = (1, 72, -3, power * 250_000), (1, 169, -2, dial)
    path = write(green_button(*channels, more=[kind(1, 4), kind(7, 1)], linked=linked))
    assert_same(read_load(path, "electricity"), power)
    assert_same(read_load(path, "gas"), 29.30711 * gas[:-1])
    assert_same(read_load(path, "import of meter A"), power)


@pytest.mark.parametrize("stated", ["<e:intervalLength>3600</e:intervalLength>", ""])
def test_readings_without_a_time_follow_their_block(write, stated):
    kw = hourly()
    text = re.sub(
        "<e:timePeriod>.*?</e:timePeriod>", "", green_button((1, 72, 1, kw * 100), more=[stated])
    )
    with pytest.raises(InputError, match="when they were taken"):
        read_load(write(text))
    span = f"<e:duration>172800</e:duration><e:start>{kw.index[0].timestamp():.0f}</e:start>"
    text = text.replace("<e:IntervalBlock>", f"<e:IntervalBlock><e:interval>{span}</e:interval>")
    assert_same(read_load(write(text)), kw)


def test_green_button_says_whether_values_count_up(write):
    rising = hourly().sort_values().set_axis(hourly().index)
    assert_same(read_load(write(green_button((1, 72, 1, rising * 100), more=[kind(1, 4)]))), rising)
    mislabelled = read_load(write(green_button((1, 72, 1, hourly() * 100), more=[kind(1, 9)])))
    assert_same(mislabelled, hourly())
    assert "is said to count up" in mislabelled.attrs["notices"][0]


def test_green_button_names_the_daily_values_that_it_leaves_out(write):
    channels = (1, 72, 1, hourly() * 100), (1, 169, 0, hourly(step="24h"))
    load = read_load(write(green_button(*channels, more=[kind(1, 4), kind(7, 4)])))
    assert load.name == "electricity import"
    assert "'gas import' in steps of a day" in load.attrs["notices"][0]


def entsoe(*series):
    """Each series has its own fields, a resolution, and the prices of the two hours from `hour`."""
    body = "".join(
        f"<TimeSeries><mRID>{n}</mRID><in_Domain.mRID>AREA</in_Domain.mRID>{fields}"
        "<currency_Unit.name>EUR</currency_Unit.name><price_Measure_Unit.name>MWH"
        f"</price_Measure_Unit.name><Period><timeInterval><start>2024-01-01T0{hour}:00Z</start>"
        f"<end>2024-01-01T0{hour + 2}:00Z</end></timeInterval><resolution>{step}</resolution>"
        + "".join(
            f"<Point><position>{at}</position><price.amount>{price}</price.amount></Point>"
            for at, price in enumerate(prices, 1)
        )
        + "</Period></TimeSeries>"
        for n, (fields, step, hour, prices) in enumerate(series)
    )
    return (
        f'<Publication_MarketDocument xmlns="urn:iec62325.351">{body}</Publication_MarketDocument>'
    )


@pytest.mark.parametrize(
    ("tag", "codes", "names"),
    [
        ("contract_MarketAgreement.type", ("A01", "A07"), ("day-ahead", "intraday")),
        ("auction.type", ("A01", "A02"), ("A01", "A02")),
        ("classificationSequence_AttributeInstanceComponent.position", "12", ("1", "sequence 2")),
        ("businessType", ("A62", "A62"), ("PT60M", "PT30M")),
    ],
)
def test_entsoe_series_side_by_side(write, tag, codes, names):
    one, other = (f"<{tag}>{code}</{tag}>" for code in codes)
    hours = [(one, "PT60M", hour, [50 + hour, 60]) for hour in (0, 2)]
    path = write(entsoe(*hours, (other, "PT30M", 0, [1, 2, 3, 4])))
    assert list(1000 * read_prices(path, names[0])) == pytest.approx([50, 60, 52, 60])
    assert list(1000 * read_prices(path, names[1])) == pytest.approx([1, 2, 3, 4])
    with pytest.raises(InputError, match="several series"):
        read_prices(path)


def test_entsoe_series_that_changes_its_resolution(write):
    path = write(entsoe(("", "PT1H", 0, [5, 6]), ("", "PT30M", 2, [1, 2, 3, 4])))
    assert list(1000 * read_prices(path)) == pytest.approx([5, 5, 6, 6, 1, 2, 3, 4])


def test_entsoe_months_are_no_minutes(write):
    month = ("", "P1M", 0, [70])
    with pytest.raises(InputError, match="steps of a month"):
        read_prices(write(entsoe(month)))
    prices = read_prices(write(entsoe(month, ("", "PT60M", 0, [5, 6]))))
    assert len(prices) == 2
    assert "steps of a month" in prices.attrs["notices"][0]
    with pytest.raises(InputError, match="position 3"):
        read_prices(write(entsoe(("", "PT60M", 0, [5, 6, 7]))))
