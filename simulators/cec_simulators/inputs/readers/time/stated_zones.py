"""Time zones as cells, headings and titles name them."""

import datetime as dt
import re
from contextlib import suppress
from zoneinfo import ZoneInfo

from cec_simulators.errors import InputError
from cec_simulators.inputs.calendar import MODEL_YEAR, fixed_zone, standard_offset_h
from cec_simulators.inputs.readers.tables.layout import words
from cec_simulators.inputs.readers.tables.title import values_of
from cec_simulators.inputs.zones import parse_zone, zones_to_try

ZONE_WORD = r"(data |utc )?(time ?zone|tz)( name| id)?|zeitzone|tijdzone|fuseau horaire|fuso orario"
# Each zone's names for standard time, for summer time, and for whichever holds.
_NAMES = {
    "Europe/London": ("gmt", "bst", "uk time"),
    "Europe/Lisbon": ("wet", "west", ""),
    "Europe/Berlin": ("cet mez met", "cest mesz mest", "central european"),
    "Europe/Helsinki": ("eet oez", "eest oesz", "eastern european"),
    "America/St_Johns": ("nst", "ndt", ""),
    "America/Halifax": ("ast", "adt", ""),
    "America/New_York": ("est", "edt", "et|ept|eastern"),
    "America/Chicago": ("cst", "cdt", "ct|cpt|central"),
    "America/Denver": ("mst", "mdt", "mt|mpt|mountain"),
    "America/Los_Angeles": ("pst", "pdt", "pt|ppt|pacific"),
    "America/Anchorage": ("akst", "akdt", ""),
    "Australia/Sydney": ("aest", "aedt", "aet"),
    "Australia/Adelaide": ("acst", "acdt", ""),
    "Pacific/Auckland": ("nzst", "nzdt", "nzt"),
}
_FIXED_H = {"z": 0, "utc": 0, "ut": 0, "hst": -10, "brt": -3, "wat": 1, "sast": 2, "cat": 2}
_FIXED_H |= {"eat": 3, "msk": 3, "trt": 3, "pkt": 5, "ict": 7, "wib": 7, "awst": 8, "sgt": 8}
_FIXED_H |= {"hkt": 8, "jst": 9, "kst": 9, "nem": 10}
_SEASONS = {
    name: (zone, summer)
    for zone, names in _NAMES.items()
    for summer in (0, 1)
    for name in names[summer].split()
}
_ALSO_WORDS = {"est", "west", "met", "wet", "mest", "cat", "eat", "wat", "ut", "z", "nem", "ast"}
_LOCAL = r"local|lokal|\b(lt|lst|ldt|dst|std|tz)\b|standard|daylight|solar|sommer|winter|uhr"
_OFFSET = r"(?:utc|gmt)\s?([-+]\s?\d\d?(?:[:.]?\d\d?)?)(?!\d)"
_SENTENCE = (
    r"(?:\btimes?|time ?stamps?|dates?|hours|zeit(?:en|angaben|stempel)?|tijd(?:en)?)\b"
    r"[^\n]{0,70}?\b(?:in|are|reference:?)\s+([^\n]{2,40})"
)


def hours_of(name: str) -> float | None:
    """The offset from UTC that an abbreviation in lower case stands for."""
    if name in _SEASONS:
        zone, summer = _SEASONS[name]
        return standard_offset_h(ZoneInfo(zone)) + summer
    return _FIXED_H.get(name)


def clocks_named(text: str, near: list[dt.tzinfo]) -> list[dt.tzinfo]:
    """The clocks that a text may mean, the likeliest first; none if it names no zone.

    An abbreviation with several meanings, such as IST or CST, is that of a zone `near` if it fits.
    """
    for name in re.findall(r"[A-Z][A-Za-z]+(?:/[A-Z][\w+-]+){1,2}", text):
        with suppress(InputError):
            return [parse_zone(name)]
    if offsets := re.findall(_OFFSET, text.lower().replace("−", "-")):
        first = _offset_zone(offsets[0])
        hours = standard_offset_h(first)
        alike = [z for z in zones_to_try(first) if z != first and standard_offset_h(z) == hours]
        return [*alike, first] if len(set(offsets)) > 1 else [first, *alike]
    plain = words(text)
    tokens = plain.split()
    bracketed = words(" ".join(re.findall(r"[\[(](.*?)[\])]", text))).split()
    sure = [t for t in tokens if t not in _ALSO_WORDS or t in bracketed or t == tokens[-1]]
    if re.search(r"utc|universal|\bnem time", plain):
        return [fixed_zone(10 if "nem time" in plain else 0)]
    for zone, (_, _, either) in _NAMES.items():
        if either and re.search(
            rf"\b(?:{either})(?: (?:prevailing |standard |daylight )?time)?$", plain
        ):
            return _both(ZoneInfo(zone), civil_first="standard" not in plain)
    own = {name: zone for zone in reversed(near) for name in _abbreviations(zone)}
    for token in sure:
        if token in _SEASONS or token in own:
            summer = any(_SEASONS.get(each, ("", 0))[1] for each in sure)
            # European exports say CET all year, and mean the clock on the wall.
            civil_first = summer or token in ("cet", "mez", "met", "eet", "oez", "wet", "ist")
            return _both(own.get(token) or ZoneInfo(_SEASONS[token][0]), civil_first=civil_first)
        if token in _FIXED_H:
            return [fixed_zone(_FIXED_H[token])]
    return []


def _both(zone: dt.tzinfo, *, civil_first: bool) -> list[dt.tzinfo]:
    clocks = [zone, fixed_zone(standard_offset_h(zone))]
    return clocks if civil_first else clocks[::-1]


def _abbreviations(zone: dt.tzinfo) -> list[str]:
    names = (dt.datetime(MODEL_YEAR, month, 15, tzinfo=zone).tzname() for month in (1, 7))
    return [name.lower() for name in names if name and name.isalpha()]


def _offset_zone(text: str) -> dt.tzinfo:
    text = text.replace(" ", "")
    if re.fullmatch(r"[-+]\d\d?\.(\d|25|75|50)", text) and abs(float(text)) <= 14:
        return fixed_zone(float(text))
    return parse_zone(text.replace(".", ":"))


def zone_in_heading(heading: str) -> str | None:
    """The heading of a column of times, if it names a zone, known or not."""
    is_named = clocks_named(heading, []) or re.search(r"[\[( _][A-Z]{1,3}[SD]T[\])]?$", heading)
    is_word = re.search(r"(?i)\b(lst|ldt|dst|last|first|cost|post|list|test)\W*$", heading)
    return heading if is_named and not is_word else None


def zone_in_cells(text: str) -> str | None:
    """What follows every time of day, if it is meant as a zone."""
    is_named = clocks_named(text, []) or re.fullmatch(r"[\[(]?[A-Z]{2,4}T[\])]?", text)
    return text if is_named and not re.search(_LOCAL, text.lower()) else None


def zone_in_title(title: str) -> str | None:
    """What a title says of the times below it. The zone of its own date does not count."""
    for seconds in values_of(title, "utc offset seconds"):
        if re.fullmatch(r"-?\d{1,5}", seconds):
            return f"UTC{int(seconds) / 3600:+g}"
    stated = values_of(title, rf"(?:{ZONE_WORD}|utc offset)(?: h| hours?| utc| gmt)?")
    for value in stated:
        if re.fullmatch(r"[-+]?(0?\d|1[0-4])([.,]\d\d?|:\d\d)?", value):
            return f"UTC{'' if value[0] in '+-' else '+'}{value.replace(',', '.')}"
    sentences = re.findall(_SENTENCE, title[:50_000], re.IGNORECASE)
    for value in [*stated, *(re.split(r"[,;\t]|\.(?:\s|$)", each)[0] for each in sentences)]:
        if not re.search(r"\d:\d\d(?!$|\))", re.sub(_OFFSET, "", value.lower())) and clocks_named(
            value, []
        ):
            return value
    return next((value for value in stated if not re.search(_LOCAL, value.lower())), None)
