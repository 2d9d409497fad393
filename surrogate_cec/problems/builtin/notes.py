"""The statements that head a built-in problem's reports."""

from collections.abc import Mapping
from typing import Any


def notes(assumed: str, others: Mapping[str, str] | None = None) -> dict[str, Any]:
    """The part of a problem's `source` that holds them, with what its system still assumes."""
    found = dict(others or {})
    if assumed:
        found["Not all inputs are yours."] = f"The model assumes {assumed.replace('`', '')}."
    return {"notes": [list(each) for each in found.items()]} if found else {}
