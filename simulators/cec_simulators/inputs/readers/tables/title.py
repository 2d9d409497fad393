"""What the lines around a table say: named entries, a column's legend, codes for no value."""

import re
from functools import lru_cache
from itertools import pairwise

from cec_simulators.inputs.readers.tables.layout import cell_kind, words

UNIT_WORD = r"units?|uom|einheit(?:en)?|ma(?:ß|ss)einheit|eenheid|unit[éàae]|unidade?|enhe[dt]"
_NO_VALUE = (
    r"missing|no[ _-]?(?:data|value)|fill[ _]?value|not available|invalid|\bn/?a\b|\bnan\b|\bnull\b"
    r"|fehl(?:wert|end|kenn)|kein wert|ontbre|manquant|mancant|faltant|sin dato|sakna[sd]"
)
_MAX_CHARACTERS = 50_000


def title_lines(title: str) -> list[str]:
    """The lines without the marks of a comment. Tabs stand between their cells."""
    return [re.sub(r"^[#*/;!% ]+", "", line) for line in title[:_MAX_CHARACTERS].splitlines()]


@lru_cache(maxsize=8)
def entries(title: str) -> list[tuple[str, str]]:
    """Every name with what may be its value: after a colon, in the next cell, or below it."""
    rows = [re.split(r" *\t *| {2,}", line) for line in title_lines(title)]
    found: list[tuple[str, str]] = []
    for cells, below in pairwise([*rows, [""]]):
        inline = (re.fullmatch(r"(.+?) *[:=] *(\S.*)", cell) for cell in cells)
        found += [(pair[1], pair[2]) for pair in inline if pair]
        all_names = not any(cell_kind(cell) == "number" or ":" in cell for cell in cells)
        if all_names and (len(cells) > 2 or cell_kind(below[0]) == "number"):
            found += zip(cells, below, strict=False)
        found += pairwise(cells)
    return [(name.strip(" :="), value.strip(" :=")) for name, value in found if name and value]


def values_of(title: str, pattern: str) -> list[str]:
    """What may be the value of an entry whose name, in plain words, is `pattern`."""
    return [value for name, value in entries(title) if re.fullmatch(pattern, words(name))]


def legend(title: str, column: str) -> list[str]:
    """What the title says about one column, such as its meaning or its unit."""
    name = re.escape(words(column))
    named = rf"(?:(?:{UNIT_WORD}) (?:of |for )?)?{name}(?: (?:{UNIT_WORD}))?"
    lines = (
        re.match(rf"{re.escape(column)}(?:\s*[:=]|\s)[\s:=-]*(.+)", line)
        for line in title_lines(title)
    )
    return values_of(title, named) + [line[1] for line in lines if line]


def missing_codes(title: str) -> list[float]:
    """The numbers that the title gives as codes for no value."""
    lines = [line for line in title_lines(title) if re.search(_NO_VALUE, line.lower())]
    lines += [value for name, value in entries(title) if re.search(_NO_VALUE, name.lower())]
    # Any other number on such a line is more likely a count of the missing values.
    code = r"(?<![\w.,:+-])(-\d+(?:[.,]\d+)?|(\d)\2[.,]?\2+(?:[.,]\d+)?)(?![\w:/-])"
    found = re.findall(code, "\n".join(lines).replace("−", "-"))
    return [float(number.replace(",", ".")) for number, _ in found]
