import warnings

import pytest

import surrogate_cec as sc

PARTS = """
[variables]
wall_mm = { low = 50, high = 400 }
n = { low = -5, high = 120, integer = true }
cell = { choices = ["lfp", "sodium"] }
[formulas]
area = "n * 2.5"
specific = "y / area"
[objectives]
y = "minimize"
"""
DESIGN = {"wall_mm": 300.0, "n": 3, "cell": "lfp"}


@pytest.fixture
def load(tmp_path):
    def make(text, more=""):
        (tmp_path / "deck.in").write_text(text + "\n{{wall_mm}} {{n}} {{cell}}")
        (tmp_path / "study.toml").write_text(
            f'[simulator]\ncommand = ["python"]\ninput_template = "deck.in"\n{PARTS}{more}'
        )
        with warnings.catch_warnings(action="error"):
            return sc.load_problem(tmp_path / "study.toml")

    return make


@pytest.mark.parametrize(
    ("text", "filled"),
    [
        ("{{ wall_mm / 1000 }}", "0.3"),
        ("{{ wall_mm / 1000 :.3f }}|{{wall_mm: 7.1f}}|{{ n :<4d}}|", "0.300|  300.0|3   |"),
        (
            "{{ n * 0.1 }} {{ 2 * n + 1 }} {{ ceil(wall_mm / 70) }} {{ wall_mm * 2 }}",
            "0.3 7 5 600.0",
        ),
        ("{{ area }} {{ 7 if cell == 'lfp' else 9 :3d}}", "7.5   7"),
        ("run_{{ trial :04d }} {{ trial + 1 }} {{ wall_mm:1.1f }}", "run_0012 13 300.0"),
        (
            "{{1,2}} {{a, b}} {{1, 2}, {n, 4}} {{{n}}, 1}",
            "{{1,2}} {{a, b}} {{1, 2}, {n, 4}} {3, 1}",
        ),
        ("{{ '{{' }}n}} {{\"key\": 1}}", '{{n}} {{"key": 1}}'),
    ],
)
def test_what_a_placeholder_writes(load, text, filled):
    template = load(text).simulate.function.templates["deck.in"]
    assert template.text(DESIGN | {"trial": 12}).partition("\n")[0] == filled


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            "\n{{ wall_mm | round }}",
            r"deck.in, line 2: \{\{ wall_mm \| round \}\} is not understood",
        ),
        ("{{ wall_mm / }}", "not understood"),
        ("{{ wall.mm }}", "not understood"),
        ("{{ wall_mm, n }}", "not understood"),
        ("{{ }}", "not understood"),
        ("{{ wal_mm / 1000 }}", "Did you mean 'wall_mm'"),
        ("{{ specific }}", "known only after the simulation"),
        ("{{ scenario }}", "Unknown placeholder"),
        ("{{ wall_mm } and", "not closed"),
        ("{{ wall_mm:.2q }}", "cannot show"),
        ("{{ n / 2 :d}}", "cannot show"),
        ("{{wall_mm:5.2f}}", "would write 400.00, which takes 6 characters of 5"),
        ("{{ wall_mm * n :7.2f}}", "characters of 7"),
        ("{{n:2d}}", "would write 120"),
        ("{{cell:4}}", "would write sodium"),
        ("{{wall_mm:8}}", "characters of 8"),
    ],
)
def test_a_placeholder_that_cannot_work_is_refused(load, text, message):
    with pytest.raises(sc.UsageError, match=message):
        load(text)


def test_a_baseline_beyond_the_bounds_must_fit_too(load):
    with pytest.raises(sc.UsageError, match="would write 1000"):
        load("{{n:3d}}", '[baseline]\nwall_mm = 50\nn = 1000\ncell = "lfp"')


def test_a_change_of_unit_rounds_the_variable_and_other_coarse_formats_get_a_note(load):
    assert load("{{ wall_mm / 1000 :.3f }}").variables[0].rounding == ".0f"
    assert load("{{ 1000 * wall_mm :.2e }}").variables[0].rounding == ".3g"
    with pytest.raises(UserWarning, match="Give it more digits"):
        load("{{ wall_mm / 1000 :.1f }}")
