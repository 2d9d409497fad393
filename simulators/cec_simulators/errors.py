"""The error that bad input raises."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from difflib import get_close_matches


class InputError(ValueError):
    """A mistake in a file, a size or a parameter. The message names the cause and the way out."""


def unknown_name(kind: str, name: object, known: Iterable[str]) -> InputError:
    """The error for a name that is none of `known`, with the nearest of them as a suggestion."""
    names = list(known)
    typed, folded = str(name).casefold(), {each.casefold(): each for each in names}
    near = [each for each in folded if each.startswith(f"{typed}_")]  # the unit was left out
    near = [typed] if typed in folded else near or get_close_matches(typed, folded, n=1)
    hint = f" Did you mean {folded[near[0]]!r}?" if near else ""
    return InputError(f"Unknown {kind} {name!r}.{hint} Choose from: {', '.join(names)}.")


@contextmanager
def naming(key: str) -> Iterator[None]:
    """Put a key of the user's description before any mistake."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{key}: {error}") from None
