"""Checks of the names and numbers that a problem is stated in."""

import math
import unicodedata
from contextlib import suppress
from numbers import Real as Number
from typing import Any

from surrogate_cec.errors import UsageError

RESERVED = ("trial", "status", "stage", "scenario", "fidelity", "error")


def composed(text: str) -> str:
    """One spelling for texts that look alike: macOS writes an accent as a character of its own.

    Parameters
    ----------
    text
        Any text.

    Returns
    -------
    Its Unicode normal form NFC.
    """
    return unicodedata.normalize("NFC", text)


def check_texts(name: Any, **shown: Any) -> None:
    if not isinstance(name, str) or not name.strip():
        raise UsageError(f"A name must be a text that is not empty, not {name!r}.")
    if name in RESERVED:
        raise UsageError(f"The name {name!r} is reserved for a column of the results. Rename it.")
    for key, text in shown.items():
        if not isinstance(text, str):
            raise UsageError(f"{name}: {key} must be a text, not {text!r:.80}.")


def check_flags(owner: str, **flags: Any) -> None:
    for key, flag in flags.items():
        if flag not in (True, False):
            raise UsageError(f"{owner}: {key} must be True or False, not {flag!r:.80}.")


def finite_number(what: str, value: Any) -> float:
    if isinstance(value, Number) and not isinstance(value, bool):
        with suppress(OverflowError):
            if math.isfinite(value):
                return float(value)
    raise UsageError(f"{what} must be a finite number, not {value!r:.80}.")


def positive_number(what: str, value: Any, *, most: float = math.inf) -> float:
    if isinstance(value, bool) or not isinstance(value, Number) or not 0 < float(value) <= most:
        limit = f" and at most {most:g}" if most < math.inf else ""
        raise UsageError(f"{what} must be a number above 0{limit}, not {value!r:.80}.")
    return float(value)
