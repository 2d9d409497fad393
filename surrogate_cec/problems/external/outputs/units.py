"""The units that programs print after their numbers, as far as one can be taken for another."""

import re
import unicodedata
from collections import Counter
from fractions import Fraction
from functools import lru_cache

_PREFIXES = {"p": -12, "n": -9, "u": -6, "μ": -6, "m": -3, "k": 3, "M": 6, "G": 9, "T": 12}
# Each with its size in base units. Temperatures stay apart: a difference converts otherwise.
_PREFIXED = {
    **{each: (each, "1") for each in "W g m s Pa V A Hz N F H Ω VA var".split()},  # noqa: SIM905
    "J": ("W s", "1"),
    "Wh": ("W s", "3600"),
    "Wp": ("W", "1"),
    "Ah": ("A s", "3600"),
    "t": ("g", "1e6"),
    "l": ("m m m", "0.001"),
    "L": ("m m m", "0.001"),
    "bar": ("Pa", "1e5"),
    "Ohm": ("Ω", "1"),
    "ohm": ("Ω", "1"),
}
_MONEY = {
    "€": "EUR",
    "$": "USD",
    "£": "GBP",
    **{each: each for each in ("EUR", "USD", "GBP", "CHF")},
}
_UNITS: dict[str, tuple[str, Fraction]] = {
    **{
        prefix + symbol: (base, Fraction(size) * Fraction(10) ** power)
        for symbol, (base, size) in _PREFIXED.items()
        for prefix, power in {"": 0, **_PREFIXES}.items()
    },
    **{
        prefix + symbol: (base, Fraction(size))
        for symbol, base in _MONEY.items()
        for prefix, size in {"": 1, "k": 1000, "T": 1000, "M": 10**6}.items()  # T for Tausend
    },
    **{
        symbol: (base, Fraction(size))
        for symbols, base, size in (
            ("%", "", "0.01"),
            ("fraction", "", "1"),
            ("ppm", "", "1e-6"),
            ("KW kw", "W", "1e3"),
            ("KWh KWH kwh", "W s", "3.6e6"),
            ("MWH", "W s", "3.6e9"),
            ("Btu BTU", "W s", "1055.05585262"),
            ("kBtu", "W s", "1055055.85262"),
            ("MMBtu", "W s", "1055055852.62"),
            ("watt watts", "W", "1"),
            ("kilowatt kilowatts", "W", "1e3"),
            ("megawatt megawatts", "W", "1e6"),
            ("B bytes", "B", "1"),
            ("kB", "B", "1e3"),
            ("MB", "B", "1e6"),
            ("GB", "B", "1e9"),
            ("KiB", "B", "1024"),
            ("MiB", "B", "1048576"),
            ("GiB", "B", "1073741824"),
            ("cm", "m", "0.01"),
            ("ft", "m", "0.3048"),
            ("lb lbs", "g", "453.59237"),
            ("tonne tonnes", "g", "1e6"),
            ("hPa", "Pa", "100"),
            ("psi", "Pa", "6894.757293168"),
            ("sec second seconds", "s", "1"),
            ("min minute minutes", "s", "60"),
            ("h hr hour hours", "s", "3600"),
            ("d day days", "s", "86400"),
            ("a yr year years", "s", "31536000"),
        )
        for symbol in symbols.split()
    },
    **{each: (each, Fraction(1)) for each in ("K", "°C", "°F", "dB", "mw", "mwh", "ct", "hp")},
}

Measure = tuple[frozenset[tuple[str, int]], Fraction]  # base units with their powers, and a size


@lru_cache(maxsize=1024)
def measure(unit: str) -> Measure | None:
    """What a unit such as kWh/m² measures, and its size. None for a word that is no known unit."""
    powers: Counter[str] = Counter()
    size = Fraction(1)
    parts = re.split(r"([/*·])", unicodedata.normalize("NFKC", unit).strip())
    for sign, part in zip(["*", *parts[1::2]], parts[::2], strict=True):
        match = re.fullmatch(r"(\D+?)(?:\^?([23]))?", part)
        if not match or (match[1] not in _UNITS and sign == "*"):
            return None
        base, own = _UNITS.get(match[1], (match[1], Fraction(1)))  # such as per person
        power = int(match[2] or 1) * (-1 if sign == "/" else 1)
        for each in base.split():
            powers[each] += power
        size *= own**power
    return frozenset((base, power) for base, power in powers.items() if power), size


def factor(given: str, wanted: str) -> Fraction | None:
    """How many of `wanted` make one of `given`; None unless they measure the same."""
    one, other = measure(given), measure(wanted)
    if one or other:
        return one[1] / other[1] if one and other and one[0] == other[0] else None
    # Units that are not known here may still differ in their prefixes, as kNm and Nm do.
    ours, theirs = _stems(given), _stems(wanted)
    common = max(ours.keys() & theirs.keys(), key=len, default=None)
    return None if common is None else Fraction(10) ** (ours[common] - theirs[common])


def _stems(unit: str) -> dict[str, int]:
    """What the unit may be a multiple of, with that power of ten."""
    stems = {unit: 0} | ({unit[1:]: _PREFIXES[unit[0]]} if unit[:1] in _PREFIXES else {})
    return {stem: power for stem, power in stems.items() if len(stem) > 1}
