"""A number as programs print it. One that could be taken for another is refused with the cause."""

import re
from collections.abc import Iterable
from typing import Self

from surrogate_cec.problems.external.outputs.units import measure

_SUPERSCRIPTS = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻−–", "0123456789+---")
_GAPS = "'’\xa0\u2009\u202f"  # between groups of digits
_NUMBER = re.compile(
    rf"""(?P<sign>[-+−–]?) (?:(?P<money>[€$£]) \s? (?P<late_sign>[-−]?))?
    (?: (?P<special>(?i:nan|inf(?:inity)?))\b
      | (?P<digits>(?:[0-9.,]|[{_GAPS}](?=[0-9]{{3}}))*[0-9]\.?)
        (?: (?: [eEdDqQ] | [ ]+[eE] | [ ]+[dD](?=[-+]) ) (?P<exponent>[ ]?[-+−]?[ ]?[0-9]+)
          | (?<=[0-9]{{2}}) (?P<fortran>[-+][1-9][0-9]{{2}}) (?![0-9.])
          | \s*[xX×*·⋅]\s*10 (?: \s*(?:\^|\*\*)\s*[({{]?(?P<power>[-+−]?[0-9]+)[)}}]?
                              | (?P<raised>[⁺⁻]?[⁰¹²³⁴-⁹]+) )
        )?
    )""",
    re.VERBOSE,
)
_WITH = {
    mark: re.compile(rf"(?:[1-9]\d{{0,2}}(?:[{other}{_GAPS}]\d{{3}})+|\d*)(?:[{mark}]\d*)?")
    for mark, other in (".,", ",.")
}
_MARGIN = re.compile(r"\s*(?:±|\+/?-)\s*[\d.,]*\d(?:[eE][-+]?\d+)?(?!\s*%)")
_WORD = re.compile(r"[\s,;]*[\[(]?([^\s,;()\[\]=]+?)[\])]?\.?(?=[\s,;]|$)(?!\s*=)")
_MORE_DIGITS = re.compile(r"[\s,;]*(?:(?:[xX×*·⋅/^:–−]|\*\*|to\b|\+(?!-)|-)\s*\(?)?[-+.]?\d")
_MAGNITUDE = re.compile(r"[kMG]|(?i:thousands?|tsd|mio|mn|mrd|bn|meg|[mb]illions?(?:en)?)")
_SCALED = re.compile(
    r"(?i)\s*[\[(]\s*(?:in )?(?:[x×*]\s*1[0e]|10\s*(?:\^|\*\*|[³⁶])|1,?000|thous|[mb]illi?on)"
)
_SAFE_LETTERS = "WVs%€$£"  # right after digits, other letters may stand for a power of ten


class Quantity(float):
    """A number with the known `unit` beside it, or else with the `word` that may be one."""

    unit: str
    word: str

    def __new__(cls, value: float, unit: str = "", word: str = "") -> Self:
        quantity = super().__new__(cls, value)
        quantity.unit, quantity.word = unit, unit or word
        return quantity


class Unreadable(ValueError):
    """A text is not plainly one number. The message goes on from a sentence that quotes it."""


def read_quantity(text: str, decimal: str = "") -> Quantity:
    """The number at the start of `text`, which may go on with a unit or a remark.

    `decimal` is the decimal mark, if it is known. It settles 12,345 and 12.345.
    """
    text = text.strip()
    match = _NUMBER.match(text)
    if not match or (match["fortran"] and not re.fullmatch(r"\d?\.\d+", match["digits"])):
        raise Unreadable("which is not a number")
    exponent = match["exponent"] or match["fortran"] or match["power"] or match["raised"] or "0"
    plain = match["special"] or f"{_plain(match['digits'], decimal)}e{exponent.replace(' ', '')}"
    sign = match["sign"] or match["late_sign"] or ""
    value = float((sign + plain).translate(_SUPERSCRIPTS))
    word = _WORD.match(text, match.end())
    unit = _unit(text[match.end() :]) or match["money"] or ""
    return Quantity(value, unit, word[1] if word else "")


def number_end(text: str, start: int) -> int:
    """Where the number ends that begins at `start`, with its exponent; else `start`."""
    match = _NUMBER.match(text, start, start + 200)
    if not match or not match["digits"]:
        return match.end() if match else start
    # Digits that no one number has, such as 1.5,2.5, are several.
    return match.end() if _marks(match["digits"]) else start


def decimal_mark(values: Iterable[str]) -> str:
    """The decimal mark that some of the values prove, if they agree. Both, if they do not."""
    matches = (_NUMBER.match(each) for each in values)
    proven = {_marks(match["digits"]) for match in matches if match and match["digits"]}
    return "".join(mark for mark in ".," if mark in proven)


def _marks(digits: str) -> str:
    """The decimal marks with which the digits are a number."""
    return "".join(mark for mark, written in _WITH.items() if written.fullmatch(digits))


def _plain(digits: str, decimal: str) -> str:
    marks = _marks(digits) or _marks(digits := digits.removesuffix("."))  # a full stop
    if not marks:
        raise Unreadable("which is not one number")
    if marks == ".," and re.search("[.,]", digits):
        if decimal in (".", ","):
            marks = decimal
        elif "," in digits or decimal:
            raise Unreadable(
                'whose mark may be a decimal mark or group thousands. Set decimal = "." or '
                'decimal = "," in [simulator]'
            )
    elif marks == "," and decimal == ".":
        raise Unreadable("with a comma where other numbers have a decimal point")
    return re.sub(rf"[^\d{marks[0]}]", "", digits).replace(",", ".")


def _unit(rest: str) -> str:
    """The known unit with which the text after a number starts. It must not change the number."""
    if margin := _MARGIN.match(rest):
        rest = rest[margin.end() :]
    if _SCALED.match(rest):
        raise Unreadable("with a factor after it")
    if _MORE_DIGITS.match(rest):
        raise Unreadable("which is more than one number")
    word = _WORD.match(rest)
    unit = word[1] if word and measure(word[1]) else ""
    if word and _MAGNITUDE.fullmatch(word[1]):
        raise Unreadable(f"where {word[1]} may stand for a power of ten")
    is_attached = rest and not re.match(r"[\s,;)\]]|\.(\s|$)", rest)
    if is_attached and (not unit or (len(unit) == 1 and unit not in _SAFE_LETTERS)):
        raise Unreadable("which is not a number")
    second = word and unit and re.match(r"\s+\d[\d.]*\s*([^\s,;]+)", rest[word.end() :])
    if second and (other := measure(second[1])) and other[0] == (measure(unit) or [None])[0]:
        raise Unreadable("which is in two units")
    return unit
