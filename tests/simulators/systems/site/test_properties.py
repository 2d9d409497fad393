"""A few of the random sites of scripts/check_site_properties.py."""

import runpy
from pathlib import Path

import pytest

SCRIPT = runpy.run_path(str(Path(__file__).parents[4] / "scripts" / "check_site_properties.py"))


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("seed", [2, 3, 6])
@pytest.mark.parametrize("name", SCRIPT["PROPERTIES"])
def test_a_random_site_has_the_property(name, seed, tmp_path):
    assert SCRIPT["PROPERTIES"][name](seed, tmp_path) <= SCRIPT["LIMITS"][name]
