"""How functions are compiled with Numba, and kept in its cache."""

import ast
import hashlib
import sys
from collections.abc import Callable, Iterator
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

from numba import njit
from numba.extending import register_jitable

F = TypeVar("F", bound=Callable[..., object])

# Kernels and parts create no array, so counting references to their arguments would be all cost.
_OPTIONS = {"error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}


def cached(**options: Any) -> Callable[[F], F]:
    """`njit` with a cache that misses when any source that the function can reach has changed.

    Numba looks at the function's own file alone, so after an upgrade it would run the old
    equations of other files. It names its cache files after `__qualname__`.
    """

    def compile_(function: F) -> F:
        function.__qualname__ += f"_{_sources_digest(function.__module__)}"
        return njit(cache=True, **options)(function)

    return compile_


def kernel(function: F) -> F:
    """Compile a time-step loop that Python calls and that creates no array."""
    return cached(**_OPTIONS)(function)


def part(function: F) -> F:
    """Compile a function into each kernel that calls it. From Python it runs uncompiled.

    That spares passing dozens of arrays on every call, and compiling a way in from Python.
    """
    return register_jitable(forceinline=True, **_OPTIONS)(function)


@cache
def _sources_digest(module: str) -> str:
    """A checksum of the module, and of all in its package that it imports, however indirectly."""
    found, waiting = set(), [module]
    while waiting:
        if (name := waiting.pop()) not in found:
            found.add(name)
            waiting += _source(name)[1]
    return hashlib.sha256(b"".join(_source(name)[0] for name in sorted(found))).hexdigest()[:12]


@cache
def _source(module: str) -> tuple[bytes, list[str]]:
    file = Path(getattr(sys.modules[module], "__file__", None) or "")
    text = file.read_bytes() if file.suffix == ".py" else b""
    package = module.partition(".")[0]
    own = [name for name in _imports(text) if name.partition(".")[0] == package]
    return text, [name for name in own if name in sys.modules]


def _imports(text: bytes) -> Iterator[str]:
    for node in ast.parse(text).body:
        if isinstance(node, ast.Import):
            yield from (each.name for each in node.names)
        elif isinstance(node, ast.ImportFrom) and node.module:
            yield node.module
            yield from (f"{node.module}.{each.name}" for each in node.names)
