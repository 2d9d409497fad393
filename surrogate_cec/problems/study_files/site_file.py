"""Study files with a `[site]` table, which describe a place instead of naming a simulator."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from surrogate_cec.errors import UsageError, unknown_name
from surrogate_cec.problem import Objective, Problem
from surrogate_cec.problems.builtin import builtin_problem, options_of_file

SITE_TABLES = (
    "site",
    "tariffs",
    "fuels",
    "members",
    "links",
    "sharing",
    "finance",
    "dispatch",
    "today",
)


def site_problem(
    name: str, document: Mapping[str, Any], folder: Path, options: Mapping[str, Any]
) -> tuple[Problem, list[Objective]]:
    """The problem of a file's site with `options` laid over it, and every output that it has."""
    from surrogate_cec.problems.builtin.site import Options, outputs

    tables = {key: document[key] for key in SITE_TABLES if key in document}
    try:
        chosen = options_of_file("site", tables | {"example": "none"}, folder, options)
        problem = builtin_problem("site", chosen)
    except UsageError as error:
        raise UsageError(str(error).removeprefix("site: ")) from None
    known = outputs(Options(**chosen))
    names = [*(each.name for each in known), *document.get("formulas", ())]
    for judged in (*document.get("objectives", ()), *document.get("constraints", ())):
        if judged not in names:
            raise unknown_name("output", judged, names)
    return replace(problem, name=name), known
