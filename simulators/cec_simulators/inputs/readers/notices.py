"""How a reader tells the user what it assumed or corrected."""

import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path

from cec_simulators.corrections import touched
from cec_simulators.errors import InputError
from cec_simulators.inputs.readers.options import ReadOptions


class InputNotice(UserWarning):
    """Something that a reader assumed, filled in or corrected."""


class ReadError(InputError):
    """A file that cannot be read yet: the `options` that settle it, and column `choices`."""

    options: tuple[str, ...] = ()
    choices: tuple[str, ...] = ()


def listed(names: Iterable[object], most: int = 30) -> str:
    """Names in quotation marks, for a message."""
    names = list(names)
    return ", ".join(map(repr, names[:most])) + and_more(len(names) - most)


def and_more(count: int) -> str:
    """The end of a list that is cut short."""
    return f" and {count:,} more" if count > 0 else ""


@dataclass
class Reading:
    """The record of reading one file: its notices, and what its options are called.

    A problem spells the option `unit` as `load_unit`, so messages look the name up here.
    """

    path: Path
    option_names: dict[str, str] = field(default_factory=dict)
    notices: list[str] = field(default_factory=list)
    choices: tuple[str, ...] = ()  # the columns that a question was about
    corrections: list[str] = field(default_factory=list)  # those among the notices

    def option(self, name: str) -> str:
        """The user's name for an option, quoted for a message."""
        return f"`{self.option_names.get(name, name)}`"

    def note(self, text: str) -> None:
        """Keep a notice, once."""
        if text not in self.notices:
            self.notices.append(text)

    def correct(self, text: str, *, quietly: bool = False) -> None:
        """Keep a notice of something that an earlier release read as other values.

        A stored study that used the file is then told why its results are out of date.
        """
        touched("files", text and f"{self.path.name}: {text}")
        if not quietly and text not in self.notices:
            self.notices.append(text)
            self.corrections.append(text)

    def announce(self) -> None:
        """Issue the notices as warnings."""
        for text in self.notices:
            warnings.warn(f"{self.path.name}: {text}", InputNotice, stacklevel=3)

    @contextmanager
    def naming_the_file(self) -> Iterator[None]:
        """Turn any InputError into a ReadError that starts with the file's path."""
        try:
            yield
        except InputError as error:
            # What was taken out of the file may be why the rest falls short.
            text = " ".join([str(error), *(f"Note: {x}" for x in self.corrections)])
            named = ReadError(text if text.startswith(str(self.path)) else f"{self.path}: {text}")
            named.options = tuple(n for n in ReadOptions.model_fields if self.option(n) in text)
            named.choices = self.choices
            raise named from None
