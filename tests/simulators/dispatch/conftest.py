import runpy
from pathlib import Path
from types import SimpleNamespace

import pytest

SCRIPTS = Path(__file__).parents[3] / "scripts"


@pytest.fixture(scope="session")
def check():
    """The script that holds the linear programme, and makes weather and loads."""
    return SimpleNamespace(**runpy.run_path(str(SCRIPTS / "check_dispatch.py")))


@pytest.fixture(scope="session")
def hard():
    """The script that holds the mixed-integer programme, and that of a whole community."""
    with pytest.MonkeyPatch.context() as patch:
        patch.syspath_prepend(SCRIPTS)
        return SimpleNamespace(**runpy.run_path(str(SCRIPTS / "check_hard_dispatch.py")))


@pytest.fixture(scope="session")
def spring(check):
    """Four weeks from a Monday, in two months."""
    return check.potsdam(77, 28)
