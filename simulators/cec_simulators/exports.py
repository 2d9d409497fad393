"""A package's public names: loaded on first use, and kept alive after a rename."""

import warnings
from collections.abc import Callable, Mapping
from importlib import import_module
from importlib.util import resolve_name
from typing import Any


def lazy_names(
    module: str, homes: Mapping[str, str], *, renamed: Mapping[str, str] | None = None
) -> Callable[[str], Any]:
    """A `__getattr__` for `module`, which loads each name on first use from its module in `homes`.

    `renamed` maps old names to present ones. They work, with a `DeprecationWarning`.
    """

    def find(name: str) -> Any:
        if present := (renamed or {}).get(name):
            message = f"{module}.{name} is now called {present}."
            warnings.warn(message, DeprecationWarning, stacklevel=2)
            return getattr(import_module(module), present)
        if name not in homes:
            raise AttributeError(f"module {module!r} has no attribute {name!r}")
        return getattr(__import__(resolve_name(homes[name], module), fromlist=[name]), name)

    return find
