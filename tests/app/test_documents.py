import tomllib

import pytest

import surrogate_cec as sc
from surrogate_cec.app.documents import StudyFile
from surrogate_cec.app.workspace import Workspace

TEXT = """# Our school
[site]
weather = "potsdam"  # the nearest station

[members.school]
power = "school.csv"  # from the supplier

[members.school.devices]  # what the council discussed
roof = { type = "pv", size = { high = 12 } }  # the south side
"""
ROOF = ["members", "school", "devices", "roof"]


@pytest.fixture
def file(tmp_path):
    (tmp_path / "school.toml").write_text(TEXT)
    return StudyFile(Workspace(tmp_path), "school.toml")


def test_a_change_touches_only_its_value(file):
    file.change([(["site", "weather"], "hamburg"), ([*ROOF, "size", "high"], 30)])
    assert file.text == TEXT.replace("potsdam", "hamburg").replace("12", "30")


def test_tables_come_and_go_and_the_comments_stay(file):
    periods = [{"price": 0.4, "hours": "16-21"}, {"price": 0.2}]
    store = {"type": "battery", "size": {"low": 0, "high": 20}}
    label = 'The "Old"\n[simulator]\nHall'
    file.change(
        [
            (["members", "hall"], {"label": label, "power": {"annual_kwh": 4000}}),
            (["members", "hall", "devices", "store"], store),
            (["members", "school", "power"], {"file": "a.csv", "unit": "kW"}),
            (["members", "school", "heat", "annual_kwh"], 9000),
            (["tariffs", "night", "import_per_kwh"], periods),
            (["constraints", "irr", "lower"], 0.05),
            ([*ROOF, "size", "high"], None),
            (["sharing", "key"], None),
        ]
    )
    assert tomllib.loads(file.text) == {
        "site": {"weather": "potsdam"},
        "members": {
            "school": {
                "power": {"file": "a.csv", "unit": "kW"},
                "heat": {"annual_kwh": 9000},
                "devices": {"roof": {"type": "pv", "size": {}}},
            },
            "hall": {"label": label, "power": {"annual_kwh": 4000}, "devices": {"store": store}},
        },
        "tariffs": {"night": {"import_per_kwh": periods}},
        "constraints": {"irr": {"lower": 0.05}},
    }
    for line in TEXT.splitlines():
        assert line.partition("#")[2] in file.text
    assert "[members.hall.devices]\nstore = {" in file.text


def test_a_comment_stays_when_its_value_changes_form_or_is_a_list(file):
    periods = "[tariffs.a]\nimport_per_kwh = [  # first fits\n  { price = 0.2 },  # by day\n]\n"
    file.write(TEXT + periods)
    for weather in ({"file": "a.epw"}, "potsdam"):
        file.change([(["site", "weather"], weather)])
    file.change([(["tariffs", "a", "import_per_kwh"], [{"price": 0.3}])])
    assert file.text == TEXT + periods.replace("0.2", "0.3")
    for prices in ([{"price": 1, "days": "mon"}, {"price": 2}], [{"price": 2}]):
        file.change([(["tariffs", "a", "import_per_kwh"], prices)])
        assert file.document["tariffs"]["a"]["import_per_kwh"] == prices


def test_text_that_is_broken_or_outdated_is_not_saved(file):
    with pytest.raises(sc.UsageError, match="Line 3 is not valid"):
        file.write(TEXT.replace('"potsdam"', "potsdam"))
    with pytest.raises(sc.UsageError, match="changed elsewhere"):
        file.write(TEXT + "\n", replacing="[site]")
    assert file.text == TEXT


def test_a_file_from_windows_keeps_its_line_ends(file):
    file.path.write_bytes(TEXT.replace("\n", "\r\n").encode("utf-8-sig"))
    file.change([(["site", "years"], 10)])
    assert file.document["site"] == {"weather": "potsdam", "years": 10}
    assert file.path.read_bytes().count(b"\n") == file.path.read_bytes().count(b"\r\n")
