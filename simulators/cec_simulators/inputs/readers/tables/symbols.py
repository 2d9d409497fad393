"""Telling that a text states a unit, whether or not a reader can convert it."""

import re
import unicodedata

from cec_simulators.inputs.readers.tables.layout import DATA_TYPE

_OTHER_UNITS = (
    r"(?<![^\W\d_])(?:[ns]?m\^?3|smc|[cms]cf|ft3|cubic[ _]\w+|kubik\w*|lit(?:er|re)s?|gallons?"
    r"|[km]?varh?|[km]vah?|vah|hz|volts?|amps?|amperes?|kg|°[cf]|deg ?[cf]|hpa|mbar|k?lux|k?lx"
    r"|bft|beaufort|[μu]mol|horsepower|tons?|tonnes?|lbs?|[dhk]l|gal|dth)(?![^\W_])|%"
)
# What else people put in brackets: counts, heights, phases, tariffs, directions and statistics.
_REMARK = (
    r"[\d\W]*|[lftpq] ?\d|[\d.]+ ?(?:m|cm|ft|min|h|s)|[bdeghim-uw-z]|[ap][-+]|[-+][ap]|ht|nt|hc"
    r"|avg|mean|sum|net|max|min|est|raw|el|elec|th|in|out|ac|dc|pv|ev|all|total|smp|tot|utc|day"
    r"|home|flat|grid|heat|load|main|site|east|west|roof|real|ist"
)


def other_unit(text: str) -> str | None:
    """A well-known unit in the text that measures neither energy nor radiation."""
    found = re.search(_OTHER_UNITS, unicodedata.normalize("NFKC", text), re.IGNORECASE)
    return found[0] if found else None


def stated_symbol(text: str) -> str | None:
    """What a heading or a legend gives as its unit: a well-known one, or a symbol in brackets."""
    for bracket, inside in re.findall(r"([\[(])\s*(?:in )?([^\[\]()]*?)\s*[\])]", text):
        if is_symbol(inside, longest=12 if bracket == "[" else 4):
            return str(inside)
    return other_unit(text)


def is_symbol(text: str, longest: int = 4) -> bool:
    """Whether the text is a unit rather than a word or a remark."""
    if other_unit(text) and len(text) < 20:
        return True
    if re.fullmatch(f"{_REMARK}|{DATA_TYPE}", text, re.IGNORECASE):
        return False
    is_rate = re.fullmatch(r"[^/]{1,12}(/[^/\s]{1,10}){1,2}|.*\b[kMG]?(Wh?|J)\b.*", text)
    return bool(is_rate) or (len(text) <= longest and " " not in text)
