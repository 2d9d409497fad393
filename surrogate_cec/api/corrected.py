"""Saying so when a stored study was simulated before a correction that touches it."""

import warnings
from dataclasses import replace

from surrogate_cec.errors import UsageError
from surrogate_cec.problem.corrections import corrected_since, redefined_since, simulate_again
from surrogate_cec.study.results.result import Result

_BEFORE = "This study was simulated before the simulator was corrected."


def with_corrections(result: Result, folder: object) -> Result:
    """`result`, with a warning and a note for its reports if corrections touch it.

    To find out, a built-in problem is built again from the study's options and files.
    """
    stored = result.problem
    if "builtin" not in stored.source:
        return result
    from surrogate_cec.problems.builtin import rebuilt, stored_options

    try:
        today = rebuilt(stored)
    except (UsageError, OSError) as error:
        why = str(error).removeprefix(f"{stored.source['builtin']}: ")
        note = "The simulator was corrected after this study.", f"That may touch it, but: {why}"
        warnings.warn(" ".join(note), stacklevel=3)
    else:
        if today is None:
            return result
        if texts := corrected_since(stored, today):
            note = _BEFORE, " ".join([*texts, simulate_again(folder)])
            warnings.warn(" ".join(note), stacklevel=3)
        elif redefined := redefined_since(stored, today):
            now = " ".join(dict.fromkeys(redefined.values()))
            note = (
                f"This study keeps an earlier meaning of {', '.join(redefined)}.",
                f"Today: {now}",
            )
        else:
            return result
    notes = [list(note), *stored.source.get("notes", ())]
    result.problem = replace(
        stored, source={**stored.source, "notes": notes, "options": stored_options(stored)}
    )
    return result
