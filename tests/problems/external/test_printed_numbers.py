import random

import pytest

import surrogate_cec as sc
from surrogate_cec.problems.external.command_outputs import outputs_from_file, outputs_from_text
from surrogate_cec.problems.external.outputs.numbers import Unreadable, read_quantity
from surrogate_cec.problems.external.outputs.units import factor


@pytest.mark.parametrize(
    ("text", "value", "unit"),
    [
        ("1.5 E+03", 1500, ""),
        ("0.15E 04", 1500, ""),
        ("1.5D+03 kWh", 1500, "kWh"),
        ("1.5 x 10^3", 1500, ""),
        ("1.5*10**(-3) m", 0.0015, "m"),
        ("1,5 × 10⁻³", 0.0015, ""),
        ("0.577-104", 0.577e-104, ""),
        ("-.4200000+105", -0.42e105, ""),
        ("−3.5", -3.5, ""),
        ("1,234,567", 1234567, ""),
        ("1,234.5 USD", 1234.5, "USD"),
        ("1.234,5 €", 1234.5, "€"),
        ("1'234.5", 1234.5, ""),
        ("12\u202f345", 12345, ""),
        ("0,125", 0.125, ""),
        ("12.345", 12.345, ""),
        ("-$1,200.50", -1200.5, "$"),
        ("950kW", 950, "kW"),
        ("12%", 12, "%"),
        ("1.2 ± 0.1 MW", 1.2, "MW"),
        ("1.2 [kWh/m²]", 1.2, "kWh/m²"),
        ("12.5.", 12.5, ""),
        ("12.5 kW.", 12.5, "kW"),
        ("3 - converged after 12 steps", 3, ""),
        ("3 (12 % less)", 3, ""),
        ("3.0e+00 at= 1.2e-03", 3, ""),
        ("3, m = 4", 3, ""),
    ],
)
def test_a_number_is_read_as_it_was_meant(text, value, unit):
    found = read_quantity(text)
    assert (found, found.unit) == (value, unit)


@pytest.mark.parametrize(
    "text",
    [
        *[
            "12,345",
            "12 345",
            "1.2.3",
            "1.5,2.5",
            "3, 4",
            "1/2",
            "1 / 2",
            "12:30",
            "2024-01-05",
            "10^3",
            "1.5 10^3",
            "1.5-100",
        ],
        *[
            "1.2k",
            "1.2 k",
            "$1.2M",
            "1.2 Mio. €",
            "3 million",
            "4.7u",
            "5m",
            "1 h 30 min",
            "12.5-",
            "(12.5)",
            "0x1F",
            "1_000",
        ],
        *[
            "1.5 + 2j",
            "3 to 5",
            "1.5E",
            "1.5 x 1000",
            "1.5 (x1000)",
            "1.5 [10^3 kW]",
            "1.5 (in thousands)",
            "< 0.01",
            "1.#INF",
            "",
            "information",
        ],
    ],
)
def test_what_could_be_another_number_is_refused(text):
    with pytest.raises(Unreadable):
        read_quantity(text)


def test_every_format_of_python_comes_back_in_either_decimal_mark():
    rng, swapped = random.Random(0), str.maketrans(".,", ",.")
    for _ in range(2000):
        value = rng.choice([-1, 1]) * 10 ** rng.uniform(-5, 9)
        text = format(value, rng.choice(["", ",.0f", ",.3f", ".3f", ".4e", "+g", "12.2E", ",.1f"]))
        wanted = float(text.replace(",", ""))
        assert read_quantity(text, ".") == read_quantity(text.translate(swapped), ",") == wanted


@pytest.mark.parametrize(
    ("given", "wanted", "ratio"),
    [
        ("MW", "kW", 1000),
        ("mW", "MW", 1e-9),
        ("GJ", "MWh", 1 / 3.6),
        ("W*s", "kWh", 1 / 3.6e6),
        ("kBtu/ft2", "kWh/m²", 3.154591),  # NIST Special Publication 811
        ("k€", "EUR", 1000),
        ("%", "fraction", 0.01),
        ("kNm", "Nm", 1000),
        ("kW", "kWh", None),
        ("°C", "K", None),
        ("USD", "EUR", None),
    ],
)
def test_units(given, wanted, ratio):
    assert factor(given, wanted) == pytest.approx(ratio)


@pytest.mark.parametrize(
    "text",
    [
        "3.0 y\n",
        "  3.000000000000000e+00 y  1.0 z\n2 warnings\n",
        "y: 9\ny: 3 kWh\ntotal y: 8",
        "step: 4, y: 3",
        "[INFO] y = 3\n[INFO] max y = 8",
        "2026-03-01 12:00:01,123 - plant.run - INFO - y = 3",
        "INFO:root:y: 3",
        "12:00:01 [main] [INFO] y=3",
        "y = 3\n[DEBUG] y = 99\ny: done",
        "computing y\ny: 3",
    ],
)
def test_common_lines_need_no_pattern(text):
    assert outputs_from_text(text, ["y"], "it")["y"] == 3


@pytest.mark.parametrize(
    "text",
    ["9 y\n***** y", "[INFO] y = 9\n[WARN] y = failed", "total y: 3", '{"a": {\n"y": 3\n}}\n9 x y'],
)
def test_no_other_line_passes_for_an_output(text):
    try:
        assert "y" not in outputs_from_text(text, ["y"], "it")
    except sc.UsageError as error:
        assert "gives y last as" in str(error) or "no line such as" in str(error)


@pytest.mark.parametrize(
    ("text", "decimal", "value"),
    [
        ("y\t12,345 USD\nshare\t0.8125", "", 12345),
        ("y\t12,345\nshare\t0,8125", "", 12.345),
        ("y;12.345\nshare;0,81;;", "", 12345),
        ('y,"12,345.5"\n', "", 12345.5),
        ("y = 12.345\nshape = 10,20", "", 12.345),
        ("y\t12,345", ",", 12.345),
        ("y: 12,345", ".", 12345),
        ("y\t12,345\nversion\t2.1", "", None),
        ("y;12.345\na;0,5\nb;0.5", "", None),
    ],
)
def test_other_numbers_or_the_study_file_settle_the_decimal_mark(tmp_path, text, decimal, value):
    (file := tmp_path / "out").write_text(text)
    if value is None:
        with pytest.raises(sc.UsageError, match="may be a decimal mark or group thousands"):
            outputs_from_file(file, ["y"], decimal)
    else:
        assert outputs_from_file(file, ["y"], decimal)["y"] == value


def test_further_outputs_are_those_in_the_same_form():
    assert outputs_from_text("y: 3\nz: 4\n2 warnings", ["y"], "it") == {"y": 3, "z": 4}
    assert outputs_from_text("3.0 y\n4.0 z\nsteps: 9", ["y"], "it") == {"y": 3, "z": 4}
