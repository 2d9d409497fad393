"""How a reader tells the user what it assumed or corrected."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path

from cec_simulators.errors import InputError


class InputNotice(UserWarning):
    """Something that a reader assumed, filled in or corrected."""


@dataclass
class Reading:
    """The record of reading one file: its notices, and what its options are called.

    A problem spells the option `unit` as `load_unit`, so messages look the name up here.
    """

    path: Path
    option_names: dict[str, str] = field(default_factory=dict)
    notices: list[str] = field(default_factory=list)

    def option(self, name: str) -> str:
        """The user's name for an option, quoted for a message."""
        return f"`{self.option_names.get(name, name)}`"

    def note(self, text: str) -> None:
        """Keep a notice, once."""
        if text not in self.notices:
            self.notices.append(text)

    def announce(self) -> None:
        """Issue the notices as warnings."""
        for text in self.notices:
            warnings.warn(f"{self.path.name}: {text}", InputNotice, stacklevel=3)

    @contextmanager
    def naming_the_file(self) -> Iterator[None]:
        """Start the message of any InputError with the file's path."""
        try:
            yield
        except InputError as error:
            if str(error).startswith(str(self.path)):
                raise
            raise InputError(f"{self.path}: {error}") from None
