import random
import re
import tomllib
from copy import deepcopy

import pytest

from surrogate_cec.app.toml_edits import edited

# Much the same site, in the ways that TOML allows.
LAYOUTS = [
    """[members.home]  # 1
power.annual_kwh = 4500  # 2
tariff = "flat"  # 3
power.profile = "house"  # 4
devices.roof.type = "pv"  # 5
devices.roof.size.high = 12  # 6
[site]
weather = "potsdam"  # 7
""",
    """site.weather = "potsdam"  # 1
members.home.tariff = "flat"  # 2
members.home.power = { annual_kwh = 4500, profile = "house" }  # 3
members.home.devices.roof = { type = "pv", size.high = 12, size.low = 1 }  # 4
""",
    """[members.home]
tariff = "flat"  # 1
[site]
weather = "potsdam"  # 2
[members.home.devices.roof]
type = "pv"  # 3
size.high = 12  # 4
[members.shop]
tariff = "flat"  # 5
[members.home.power]
annual_kwh = 4500  # 6
""",
]
PLACES = [
    "site.weather",
    "members.home",
    "members.hall",
    "members.home.power",
    "members.home.power.profile",
    "members.home.heat.annual_kwh",
    "members.home.devices",
    "members.home.devices.roof",
    "members.home.devices.store",
    "members.home.devices.roof.size",
    "members.home.devices.roof.size.high",
    "members.home.devices.roof.size.low",
    "tariffs.flat.import_per_kwh",
]
VALUES = [
    None,
    None,
    3,
    "a.csv",
    {},
    {"file": "a", "unit": "kW"},
    {"size": {"high": 2}},
    [{"p": 1}],
]


def change(table, keys, value):
    for key in keys[:-1]:
        if not isinstance(table.get(key), dict):
            if value is None:
                return
            table[key] = {}
        table = table[key]
    table[keys[-1]] = deepcopy(value)
    if value is None:
        del table[keys[-1]]


@pytest.mark.parametrize("layout", LAYOUTS)
def test_any_edits_give_what_they_give_in_a_dict(layout):
    rng = random.Random(0)
    for _ in range(40):
        text, wanted = layout, tomllib.loads(layout)
        for _ in range(4):
            keys, value = rng.choice(PLACES).split("."), rng.choice(VALUES)
            text = edited(text, [(keys, value)])
            change(wanted, keys, value)
            assert tomllib.loads(text) == wanted


@pytest.mark.parametrize("layout", LAYOUTS)
def test_comments_on_other_keys_stay(layout):
    for place in PLACES[2:]:
        keys = place.split(".")
        others = [line for line in layout.splitlines() if re.search("weather|tariff =", line)]
        for value in VALUES:
            assert set(others) <= set(edited(layout, [(keys, value)]).splitlines()), (keys, value)
