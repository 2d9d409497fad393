"""Search strategies behind one ask/tell protocol: published algorithms, and the hybrid scheme."""

import inspect
from collections.abc import Mapping
from importlib import import_module
from typing import Any

from surrogate_cec.errors import UsageError, unknown_name
from surrogate_cec.search.protocol import Strategy, Task

STRATEGIES = {
    "hybrid": "hybrid:Hybrid",
    "sobol": "algorithms.sobol:Sobol",
    "nsga2": "algorithms.nsga2:Nsga2",
    "nsga3": "algorithms.nsga3:Nsga3",
    "rvea": "algorithms.rvea:Rvea",
    "krvea": "algorithms.krvea:Krvea",
    "parego": "algorithms.parego:Parego",
    "de": "algorithms.de:De",
    "ade": "algorithms.ade:Ade",
    "aie": "algorithms.aie:Aie",
    "two-stage": "algorithms.two_stage:TwoStage",
    "borg": "algorithms.borg:Borg",
    "pmomvo": "algorithms.pmomvo:Pmomvo",
}


def make_strategy(name: str, task: Task, options: Mapping[str, Any]) -> Strategy:
    """The strategy called `name`. Its options are its constructor's keyword-only arguments."""
    if name not in STRATEGIES:
        raise unknown_name("strategy", name, STRATEGIES)
    module, _, attribute = STRATEGIES[name].partition(":")
    kind = getattr(import_module(f"{__name__}.{module}"), attribute)
    parameters = inspect.signature(kind).parameters.values()
    known = [each.name for each in parameters if each.kind is each.KEYWORD_ONLY]
    for option in options:
        if not known:
            raise UsageError(f"The strategy {name!r} takes no options, so leave out {option!r}.")
        if option not in known:
            raise unknown_name(f"option of {name}:", option, known)
    return kind(task, **options)
