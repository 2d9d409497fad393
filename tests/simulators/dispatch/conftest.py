import runpy
from pathlib import Path
from types import SimpleNamespace

import pytest


@pytest.fixture(scope="session")
def check():
    """The script that holds the linear programme, and makes weather and loads."""
    script = Path(__file__).parents[3] / "scripts" / "check_dispatch.py"
    return SimpleNamespace(**runpy.run_path(str(script)))


@pytest.fixture(scope="session")
def spring(check):
    """Four weeks from a Monday, in two months."""
    return check.potsdam(77, 28)
