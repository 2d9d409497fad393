import sys
from types import ModuleType

import pytest

from cec_simulators.exports import lazy_names


@pytest.fixture
def module(monkeypatch):
    made = ModuleType("made")
    made.__getattr__ = lazy_names("made", {"sqrt": "math"}, renamed={"root": "sqrt"})
    monkeypatch.setitem(sys.modules, "made", made)
    return made


def test_an_old_name_works_and_warns_its_caller(module):
    with pytest.deprecated_call(match="made.root is now called sqrt") as caught:
        assert module.root(9) == 3
    assert caught[0].filename == __file__


def test_an_unknown_name_is_an_attribute_error(module):
    assert module.sqrt(4) == 2
    assert not hasattr(module, "cube")
