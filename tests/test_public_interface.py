"""Pins what users' programs may rely on, in public_interface.txt.

After an addition, `python tests/test_public_interface.py` rewrites that file. Nothing that a
release has listed there may go or change.
"""

import inspect
import re
import textwrap
from importlib import import_module
from pathlib import Path

import typer

import surrogate_cec as sc
from surrogate_cec.cli.app import app
from surrogate_cec.problems.builtin import BUILTIN, builtin_options
from surrogate_cec.search import STRATEGIES
from surrogate_cec.surrogates.models import MODELS

PINNED = Path(__file__).with_name("public_interface.txt")
ROOT = Path(__file__).resolve().parents[1]
MODULES = [
    "surrogate_cec",
    "surrogate_cec.adapters",
    "cec_simulators",
    "cec_simulators.finance",
    *(f"cec_simulators.systems.{name}" for name in BUILTIN),
]
RESULTS = (sc.Result, sc.Selection, sc.Surrogate, sc.Trial, sc.Validation)
METHODS = {
    sc.Study: ["ask", "tell", "result", "close"],
    sc.Surrogate: ["predict", "predict_interval", "outside", "using", "as_problem", "save"],
}
ATTRIBUTES = {
    "result": "trials front baseline predictions fitness confirmation timing stopped problem "
    "objectives settings",
    "timing": "simulating_s searching_s simulations mean_simulation_s break_even_s",
    "picked": "shortlist ranked nearest_misses notes conflicts drivers",
    "model": "problem chosen held_out",
    "validation": "metrics near_front by_model learning_curve screening speed",
}


def call(function):
    """A signature without its annotations. Only plain defaults are spelled out."""
    signature = inspect.signature(function)
    bare = []
    for each in signature.parameters.values():
        plain = each.default is each.empty or isinstance(each.default, str | int | float | None)
        bare.append(each.replace(annotation=each.empty, default=each.default if plain else ...))
    text = str(signature.replace(parameters=bare, return_annotation=signature.empty))
    return text.replace("Ellipsis", "...")


def python_names():
    for module in map(import_module, MODULES):
        for name in module.__all__:
            thing = getattr(module, name)
            # Results are not built by users, and settings are pinned as a problem's options.
            is_called = callable(thing) and thing not in RESULTS
            is_called &= not name.endswith(("Error", "Settings"))
            yield f"{module.__name__}.{name}{call(thing) if is_called else ''}"
    for kind, names in METHODS.items():
        for name in names:
            yield f"{kind.__name__}.{name}{call(getattr(kind, name))}"
    yield f"Trial: {' '.join(inspect.signature(sc.Trial).parameters)}"


def flag(parameter):
    if not parameter.opts[0].startswith("--"):
        return parameter.metavar
    text = "/".join([*parameter.opts, *parameter.secondary_opts]) + "..." * parameter.multiple
    if parameter.required:
        return text
    return f"[{text}]" if parameter.default is None else f"[{text}={parameter.default}]"


def commands():
    for name, command in typer.main.get_command(app).commands.items():
        yield f"surrogate-cec {name} {' '.join(map(flag, command.params))}"


def named_parts():
    yield f"models: {' '.join(MODELS)}"
    for name, home in STRATEGIES.items():
        module, _, attribute = home.partition(":")
        kind = getattr(import_module(f"surrogate_cec.search.{module}"), attribute)
        options = [
            p for p in inspect.signature(kind).parameters.values() if p.kind is p.KEYWORD_ONLY
        ]
        yield f"strategy {name}: {' '.join(each.name for each in options)}"
    for name in BUILTIN:
        problem = sc.load_problem(name)
        yield f"{name} variables: {' '.join(problem.variable_names)}"
        outputs = [*problem.output_names, *problem.source.get("former_objectives", ())]
        yield f"{name} outputs: {' '.join(outputs)}"
        keys = (key for key, *_ in builtin_options(name, {}).listed())
        if name == "site":  # its keys once, and not for each member and device of the example
            keys = (re.sub(r"\b(members|devices|tariffs|links)\.\w+", r"\1.*", k) for k in keys)
        yield f"{name} options: {' '.join(dict.fromkeys(keys))}"


def described():
    entries = [*python_names(), *commands(), *named_parts()]
    wrap = textwrap.TextWrapper(100, subsequent_indent="    ", break_on_hyphens=False)
    return "".join(f"{wrap.fill(entry)}\n" for entry in entries)


def test_names_signatures_and_flags_are_as_pinned():
    assert described().splitlines() == PINNED.read_text(encoding="utf-8").splitlines()


def test_results_keep_their_attributes():
    problem = sc.Problem(
        variables=[sc.Real("x", 0, 1)],
        objectives=[sc.Objective("a"), sc.Objective("b", maximize=True)],
        simulate=lambda design: {"a": design["x"], "b": design["x"] ** 2},
    )
    result = sc.optimize(problem, budget=32, strategy="sobol")
    model = sc.train(result, model="mlr")
    things = {
        "result": result,
        "timing": result.timing,
        "picked": sc.pick(result),
        "model": model,
        "validation": sc.validate(model, sc.make_dataset(problem, samples=16, seed=1)),
    }
    for key, names in ATTRIBUTES.items():
        assert set(names.split()) <= set(dir(things[key]))


def test_the_manual_documents_every_exported_name():
    manual = " ".join(page.read_text(encoding="utf-8") for page in (ROOT / "docs").rglob("*.md"))
    words = set(re.findall(r"\w+", manual))
    assert {name for each in MODULES for name in import_module(each).__all__} - words == set()


if __name__ == "__main__":
    PINNED.write_text(described(), encoding="utf-8")
