"""How the functions of an hourly loop are compiled.

They create no array. Counting references to their arguments would then be all cost, so it is
switched off.
"""

from collections.abc import Callable
from typing import TypeVar

from numba import njit
from numba.extending import register_jitable

F = TypeVar("F", bound=Callable[..., object])

_OPTIONS = {"error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}


def kernel(function: F) -> F:
    """Compile a function that Python calls, and keep it in Numba's cache."""
    return njit(cache=True, **_OPTIONS)(function)


def part(function: F) -> F:
    """Compile a function into each kernel that calls it. From Python it runs uncompiled.

    That spares passing dozens of arrays on every call, and compiling a way in from Python.
    """
    return register_jitable(forceinline=True, **_OPTIONS)(function)
