import re
from pathlib import Path

import pytest

from cec_simulators import InputError
from cec_simulators.parameters import merge, nest
from cec_simulators.systems.site import SiteDescription
from cec_simulators.systems.site.description.members import DEVICES, LINKS

ROOF = "members.home.devices.roof"
HOUSE = nest(
    {
        "site.weather": "potsdam",
        "tariffs.flat.import_per_kwh": 0.3,
        "members.home": {"power": {"annual_kwh": 4000}, "tariff": "flat"},
        ROOF: {"type": "pv", "size": {"high": 10}},
    }
)


def described(changes):
    return SiteDescription(**merge(HOUSE, nest(changes)))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"site.weather": "potsdm"}, "site.weather cannot be 'potsdm'"),
        ({"site.discount_rate": 4}, "site.discount_rate cannot be 4. It must be above -0.5 and"),
        ({"site.currency": "€"}, "three letters"),
        ({"site.currency": "USD"}, f"in EUR, but the site is in USD. Give {ROOF}.capex_per_size,"),
        ({"members.home.tariff": "flatt"}, "in members.home: 'flatt'. Did you mean 'flat'?"),
        ({"members.home.power": 4000}, "members.home.power cannot be 4000. Give a meter file"),
        ({"members.home.power.column": "x"}, "members.home.power: column says how to read a file"),
        ({f"{ROOF}.type": "solar"}, f"{ROOF}: Unknown type 'solar'"),
        ({f"{ROOF}.tilt": 30}, "Did you mean 'tilt_deg'?"),
        ({f"{ROOF}.size": "5 kW"}, f"{ROOF}.size cannot be '5 kW'. Give a number without a unit"),
        ({f"{ROOF}.size.low": 11}, f"{ROOF}.size: low (11) is above high (10)"),
        ({f"{ROOF}.existing": True}, "An existing device has one size"),
        ({f"{ROOF}.size": 10, "members.home.roof_m2": 20}, "but roof_m2 is 20"),
        ({"members.home.devices.b": {"type": "battery"}}, "members.home.devices.b.size is missing"),
        ({"members.home.devices.grid": {"type": "pv", "size": 1}}, "cannot be called 'grid'"),
        ({"members.hom.devices": {}}, "members.hom has no demand, tariff or link"),
        ({"members.Home": {}}, "Two things would both be called home"),
        ({"tariffs.flat.import_per_kwh": "0,30"}, "a number without quotes"),
        (
            {"tariffs.flat.import_per_kwh": [{"price": 1}, {"price": 2, "days": "mo"}]},
            "tariffs.flat.import_per_kwh[2]: days cannot be 'mo'",
        ),
        ({"sharing": {"key": "fixed", "shares": {"home": 60}}}, "add up to 60"),
        ({"sharing.members": ["hom"]}, "member in sharing.members: 'hom'"),
        ({"links.l": {"type": "cable", "size": 1, "between": ["home", "home"]}}, "two different"),
        ({"finance.loan_share": 0.5}, "finance: A loan needs its interest"),
        ({"fuels.gas.price_per_l": 1}, "fuels.gas.price_per_l does not fit"),
        ({"fuels.petrol.price_per_kwh": 1}, "Unknown fuel 'fuels.petrol'"),
    ],
)
def test_a_mistake_gets_its_key_and_a_way_out(changes, message):
    with pytest.raises(InputError, match=re.escape(message)):
        described(changes)


def test_default_prices_are_converted_and_stated_ones_are_not():
    genset = {"members.home.devices.g": {"type": "genset", "size": 1, "capex_per_size": 7}}
    euros, yen = (
        described(genset),
        described(genset | {"site": {"currency": "jpy", "per_eur": 160}}),
    )
    (roof, _), (roof_in_yen, genset_in_yen) = (
        d.members["home"].devices.values() for d in (euros, yen)
    )
    assert roof_in_yen.capex_per_size == 160 * roof.capex_per_size
    assert yen.fuels["diesel"].price_per_kwh == 160 * euros.fuels["diesel"].price_per_kwh
    assert (genset_in_yen.capex_per_size, yen.tariffs["flat"].import_per_kwh) == (7, 0.3)


def test_a_member_inherits_the_sites_funding():
    own = {"finance": {"tax_rate": 0.3, "grant_share": 0.1}, "members.home.finance.tax_rate": 0}
    funding = described(own).members["home"].finance
    assert (funding.tax_rate, funding.grant_share) == (0, 0.1)


def test_a_description_can_be_made_from_its_own_parts():
    hall = {"tariff": "flat", "devices": {"2nd roof": {"type": "pv", "size": {"high": 1}}}}
    first = described({"members.town-hall": hall})
    assert SiteDescription(**dict(first)) == first
    assert [each.variable for each in first.assets()] == ["home_roof_kw", "town_hall_2nd_roof_kw"]


def test_the_manual_gives_each_devices_default_price_om_and_life():
    page = Path(__file__).resolve().parents[4] / "docs" / "systems" / "site.md"
    rows = page.read_text(encoding="utf-8").partition("## Defaults")[2].replace(",", "")
    for name, kind in (DEVICES | LINKS).items():
        cells = re.search(rf"^\| `{name}` \|.*", rows, re.M)[0].split("|")[3:6]
        price, om, life = (
            kind.model_fields[key].default for key in ("capex_per_size", "om_share", "life_years")
        )
        assert [float(cell.split()[0]) for cell in cells] == pytest.approx([price, 100 * om, life])
