"""`{{name}}` and `{{name:.2f}}` in input templates and in a command's arguments."""

import codecs
import json
import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from surrogate_cec.errors import UsageError, unknown_name

_PLACEHOLDER = re.compile(r"\{\{\s*([^{}:\n]{1,200}?)\s*(?::([^{}\n]{0,20}?)\s*)?\}\}")


@dataclass(frozen=True)
class Template:
    """A program's input file. All but the placeholders stays as it is, byte for byte."""

    text: str
    encoding: str

    @classmethod
    def of(cls, content: bytes) -> "Template":
        marks = {codecs.BOM_UTF16_LE: "utf-16-le", codecs.BOM_UTF16_BE: "utf-16-be"}
        encoding = marks.get(content[:2], "utf-8")
        return cls(content.decode(encoding, errors="surrogateescape"), encoding)

    def filled(self, values: Mapping[str, Any]) -> bytes:
        return fill(self.text, values).encode(self.encoding, errors="surrogateescape")


def fill(text: str, values: Mapping[str, Any]) -> str:
    """`text` with its placeholders replaced. A misspelled one is an error."""

    def replacement(match: re.Match[str]) -> str:
        name, form = match.groups()
        if name not in values:
            if name.isidentifier():
                raise unknown_name("placeholder", name, values)
            return match[0]  # braces of the program's own language
        value = values[name]
        if not form:
            return json.dumps(value) if isinstance(value, bool) else str(value)
        try:
            return format(value, form)
        except ValueError as error:
            raise UsageError(f"{match[0]} cannot show {value!r}: {error}.") from None

    return _PLACEHOLDER.sub(replacement, text)


def placeholders(text: str) -> set[tuple[str, str]]:
    """The names that `text` asks for, each with its format."""
    return {(match[1], match[2] or "") for match in _PLACEHOLDER.finditer(text)}
