import json
from importlib.metadata import version

import pytest

from surrogate_cec.cli.common import pairs


def rows(printed):
    return [" ".join(line.split()) for line in printed.out.splitlines()]


def test_lists_the_built_in_problems(command):
    names = ["site", "microgrid", "building", "community", "households", "neighbourhood"]
    assert list(json.loads(command("problems --json").out)) == names
    assert [row.split()[0] for row in rows(command("problems"))[1:]] == names


def test_describes_one_with_its_options(command):
    shown = rows(command("problems building --option heat_kwh=5000"))
    assert any(row.startswith("resilience_s maximize s ") for row in shown)
    assert any(row.startswith("pv_kw 10 to 450 kW") for row in shown)
    described = json.loads(command("problems building --option heat_kwh=5000 --json").out)
    assert (len(described["variables"]), len(described["objectives"])) == (9, 10)
    assert described["options"]["heat_kwh"]["value"] == 5000


def test_describes_a_study_file(command):
    command("init")
    assert {
        "battery_modules 0 to 40 (whole numbers) 0",
        "cell lfp, nmc lfp",
        "curtailed_share 0.2",
    } <= set(rows(command("problems study.toml")))


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("bulding", "Did you mean 'building'?"),
        ("absent.toml", "There is no study file absent.toml"),
        ("building --option heat_kw=1", "Did you mean 'heat_kwh'?"),
        ("building --option heat_kwh=-1", "heat_kwh cannot be -1"),
        ("building --option heat_kwh", "--option takes KEY=VALUE"),
        ("building --option site=a --option site=b", "site is given twice"),
    ],
)
def test_a_mistake_gets_one_line_and_status_2(command, line, message):
    printed = command(f"problems {line}", status=2)
    assert message in printed.err
    assert (printed.out, printed.err.count("\n")) == ("", 1)


def test_values_of_flags_are_typed():
    found = pairs("--option", ["a=2", "b=.5", "c=true", "d=[1, 2]", "e=x=y"])
    assert found == {"a": 2, "b": 0.5, "c": True, "d": [1, 2], "e": "x=y"}


def test_version(command):
    assert command("--version").out.strip() == version("surrogate-cec")
