import json
import re

import pandas as pd
import pytest
from typer.testing import CliRunner

from cec_simulators import InputError
from cec_simulators.inputs.reference.dwd import reference_year_path
from surrogate_cec.cli.app import app


def inspect(*arguments):
    result = CliRunner().invoke(app, ["inspect", *map(str, arguments)], catch_exceptions=False)
    assert result.exit_code == 0
    return result.stdout


@pytest.fixture
def meter(tmp_path):
    """A year of 2 kW with one peak, a day missing, and a second column without a unit."""
    times = pd.date_range("2023-01-01", periods=8760, freq="h", tz="UTC")
    table = pd.DataFrame({"Import Wh": 2000.0, "Other": 55.5}, index=times.rename("time"))
    table.loc["2023-06-01 12:00", "Import Wh"] = 7000
    table.drop(times[240:264]).to_csv(tmp_path / "meter.csv", sep=";", decimal=",")
    return tmp_path / "meter.csv"


def test_a_load_is_shown_with_its_gaps_rather_than_refused(meter):
    shown = " ".join(inspect(meter).split())
    for line in (
        "Format CSV (utf-8, semicolons), read as load",
        "Unit Wh, per step",
        "Step 60 min",
        "Time zone UTC",
        "Period 2023-01-01 00:00 to 2024-01-01 00:00",
        "Gaps a gap of 24 h from 2023-01-11 00:00",
        "Annual total 17,477.0 kWh",
        "Peak 7.000 kW at 2023-06-01 12:00",
        "Not readable 'Other' states no unit. Set `--unit`",
    ):
        assert line in shown


def test_options_settle_a_doubt(meter):
    with pytest.raises(InputError, match="--unit"):
        inspect(meter, "--column", "other")
    found = json.loads(inspect(meter, "--column", "other", "--unit", "ct/kWh", "--json"))
    assert found["kind"] == "prices"
    assert found["series"][0]["mean_eur_per_kwh"] == pytest.approx(0.555)


def test_weather_is_recognised():
    shown = inspect(reference_year_path("potsdam"))
    assert "DWD test reference year" in shown
    assert "1,074.5 kWh/m²" in shown


@pytest.mark.parametrize(
    ("header", "expected"),
    [
        ("Day-ahead spot (EUR),Area", "Set `--unit` to EUR/kWh or EUR/MWh"),
        ("Spotpris,Area", "Set `--unit` to EUR/kWh"),
        ("SE3 (SEK),SE4 (SEK)", "SEK/kWh or SEK/MWh"),
        ("Price (AUD/MWh),Volume (MWh)", "read as prices .* Mean 0.0015 AUD/kWh"),
        ("Use (kWh),Price (EUR/kWh)", "read as load .* set `--kind prices`"),
        ("Consumption,Cost (EUR)", "read as load"),
        ("Consumption,Temperature (°C)", "read as load"),
        ("Global_active_power (kW),Voltage", "read as load"),
        ("temperature_2m (°C),rain (mm)", "no global radiation"),
        ("GHI,Humidity", "no air temperature"),
    ],
)
def test_the_kind_is_told_from_names_and_units(tmp_path, header, expected):
    rows = [f"2024-01-15 {hour:02}:00,{1 + hour % 2}.0,{3 + hour % 3}.5" for hour in range(24)]
    path = tmp_path / "download.csv"
    path.write_text("\n".join([f"time,{header}", *rows]), encoding="utf-8")
    try:
        said = inspect(path)
    except InputError as error:
        said = str(error)
    assert re.search(expected, " ".join(said.split()))
