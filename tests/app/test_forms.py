import pytest

from cec_simulators.components.types import DEVICE_TYPES
from surrogate_cec.app import problems
from surrogate_cec.app.documents import StudyFile, create
from surrogate_cec.app.forms import title_and_unit
from surrogate_cec.app.site_form import site_form
from surrogate_cec.app.workspace import Workspace


def field(node, *keys):
    for key in keys:
        node = next(each for each in node.get("each", node)["fields"] if each["key"] == key)
    return node


@pytest.mark.parametrize(
    ("name", "title", "unit"),
    [
        ("import_per_kwh", "Import", "¤/kWh"),
        ("hydrogen_price_eur_per_kg", "Hydrogen price", "€/kg"),
        ("grid_co2_kg_per_kwh", "Grid CO₂", "kg/kWh"),
        ("tilt_deg", "Tilt", "°"),
        ("years", "Years", ""),
        ("c_rate", "C rate", ""),
        ("min_size", "Lowest size", ""),
    ],
)
def test_a_names_ending_is_its_unit(name, title, unit):
    assert title_and_unit(name) == (title, unit)


def test_every_declared_device_has_a_form_with_its_defaults():
    forms = {
        each["form"]: each for each in field(site_form(), "members", "devices")["each"]["forms"]
    }
    assert forms.keys() == DEVICE_TYPES.keys()
    for name, declared in DEVICE_TYPES.items():
        assert {each["key"] for each in forms[name]["fields"]} >= declared.model_fields.keys()
        price = field(forms[name], "capex_per_size")["default"]
        assert price == declared.model_fields["capex_per_size"].default
    efficiency = field(forms["battery"], "round_trip_efficiency")
    assert (efficiency["unit"], efficiency["scale"], efficiency["most"]) == ("%", 100, 1)
    assert "scale" not in field(forms["battery"], "c_rate")


def test_every_example_opens_with_a_form_and_a_preset_moves_its_defaults(tmp_path):
    space = Workspace(tmp_path)
    for example in problems.examples():
        name = create(space, example["name"], problems.example_text(example["name"]).encode())
        assert problems.as_written(StudyFile(space, name))["form"]["fields"]
    file = StudyFile(space, "microgrid-paper.toml")
    file.change([(["simulator", "options", "preset"], "off-grid")])
    assert field(problems.as_written(file)["form"], "grid", "outage_share")["default"] == 1
