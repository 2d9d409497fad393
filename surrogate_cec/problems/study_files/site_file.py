"""Study files with a `[site]` table, which describe a place instead of naming a simulator."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, cast

from cec_simulators.parameters import dotted, merge, nest
from surrogate_cec.errors import UsageError, unknown_name
from surrogate_cec.problem import Objective, Problem
from surrogate_cec.problems.builtin import builtin_options, builtin_problem

SITE_TABLES = ("site", "tariffs", "fuels", "members", "links", "sharing", "finance", "dispatch")


def site_problem(
    name: str, document: Mapping[str, Any], folder: Path, options: Mapping[str, Any]
) -> tuple[Problem, list[Objective]]:
    """The problem of a file's site with `options` laid over it, and every output that it has."""
    from surrogate_cec.problems.builtin.site import Options, outputs

    tables = {key: document[key] for key in SITE_TABLES if key in document}
    tables = merge(tables, nest(options)) | {"example": "none"}
    try:
        # A path in the file starts from its folder, and one among the options from the user's.
        described = builtin_options("site", tables)
        paths = {
            key: str(folder / value.expanduser())
            for key, value, _ in described.listed()
            if isinstance(value, Path) and key not in dotted(options)
        }
        problem = builtin_problem("site", merge(tables, nest(paths)))
    except UsageError as error:
        raise UsageError(str(error).removeprefix("site: ")) from None
    known = outputs(cast(Options, described))
    names = [*(each.name for each in known), *document.get("formulas", ())]
    for judged in (*document.get("objectives", ()), *document.get("constraints", ())):
        if judged not in names:
            raise unknown_name("output", judged, names)
    return replace(problem, name=name), known
