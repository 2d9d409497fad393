"""The error that a user's mistake raises."""

import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from difflib import get_close_matches


class UsageError(ValueError):
    """A mistake in a call, a command or a file. The message names the cause and the way out."""


def unknown_name(kind: str, name: object, known: Iterable[str]) -> UsageError:
    """The error for a name that is none of `known`, with the nearest of them as a suggestion."""
    names = [str(each) for each in known]
    typed, folded = str(name).casefold(), {each.casefold(): each for each in names}
    near = [each for each in folded if each.startswith(f"{typed}_")]  # the unit was left out
    near = [typed] if typed in folded else near or get_close_matches(typed, folded, n=1)
    hint = f" Did you mean {folded[near[0]]!r}?" if near else ""
    return UsageError(f"Unknown {kind} {name!r}.{hint} Choose from: {', '.join(names)}.")


@contextmanager
def writing(path: str | os.PathLike[str]) -> Iterator[None]:
    """Name `path` in the error of a write that fails. That of a full disk names no file."""
    try:
        yield
    except OSError as error:
        error.filename = os.fspath(path)
        raise


def whole_number(name: str, value: object, *, least: int, most: int | None = None) -> int:
    """`value` as an int, or an error if it is no whole number from `least` to `most`."""
    if isinstance(value, bool) or not hasattr(value, "__index__") or value.__index__() < least:
        raise UsageError(f"{name} must be a whole number of at least {least}, not {value!r}.")
    if most is not None and value.__index__() > most:
        raise UsageError(f"{name} must be at most {most:,}, not {value!r}.")
    return int(value.__index__())
