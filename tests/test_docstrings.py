"""Every public name has a NumPy-style docstring that names its parameters; examples run."""

import doctest
import inspect
import re
import runpy
from functools import cached_property
from importlib import import_module
from pathlib import Path

import pytest
from pydantic import BaseModel

INTERFACE = runpy.run_path(str(Path(__file__).with_name("test_public_interface.py")))
INPUTS = ("climate_forecast", "generated_weather", "sites", "stochastic_loads")
MODULES = [*INTERFACE["MODULES"], *(f"cec_simulators.inputs.{name}" for name in INPUTS)]


def members(kind):
    for name, member in vars(kind).items():
        member = getattr(member, "__func__", member)
        documentable = inspect.isfunction(member) or isinstance(member, property | cached_property)
        is_field = name in getattr(kind, "__dataclass_fields__", ())
        if documentable and not is_field and not name.startswith(("_", "model_")):
            yield f"{kind.__name__}.{name}", member


def public():
    for module in map(import_module, MODULES):
        for name in module.__all__:
            thing = getattr(module, name)
            if callable(thing) and thing.__module__.startswith(("surrogate_cec", "cec_simulators")):
                yield name, thing
                if inspect.isclass(thing):
                    yield from members(thing)


PUBLIC = dict(public())


def section(text, title):
    found = re.search(rf"^{title}\n-+\n(.*?)(?=^\w[\w ]*\n-{{3,}}$|\Z)", text, re.M | re.S)
    return found[1] if found else ""


def lacks(thing):
    text = inspect.cleandoc(thing.__doc__ or "")
    if not text:
        yield "a docstring"
    if not callable(thing) or (inspect.isclass(thing) and issubclass(thing, Exception)):
        return
    if inspect.isclass(thing) and section(text, "Attributes"):
        return
    signature = inspect.signature(thing)
    names = set(signature.parameters) - {"self", "cls"}
    if inspect.isclass(thing) and issubclass(thing, BaseModel):
        names = {name for name, field in thing.model_fields.items() if not field.description}
    headings = re.findall(r"^\S.*", section(text, "Parameters"), re.M)
    yield from sorted(names - set(re.findall(r"\w+", " ".join(headings))))
    returns = not inspect.isclass(thing) and signature.return_annotation not in (None, "None")
    if returns and not section(text, "(?:Returns|Yields)"):
        yield "Returns"


def test_each_names_its_parameters_and_its_result():
    assert {name: gaps for name, thing in PUBLIC.items() if (gaps := list(lacks(thing)))} == {}


@pytest.mark.parametrize(
    "name", [n for n, thing in PUBLIC.items() if ">>>" in (thing.__doc__ or "")]
)
def test_example_runs(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    example = doctest.DocTestParser().get_doctest(PUBLIC[name].__doc__, {}, name, None, 0)
    runner = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE)
    assert runner.run(example).failed == 0
