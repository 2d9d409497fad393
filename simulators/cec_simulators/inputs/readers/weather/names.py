"""Which column of a table holds which quantity of weather."""

import re
from dataclasses import replace

from cec_simulators.inputs.readers.tables.cells import Cells
from cec_simulators.inputs.readers.tables.layout import DATA_TYPE, column_kind, words
from cec_simulators.inputs.readers.tables.title import legend
from cec_simulators.inputs.readers.weather import units

# Each quantity's names in weather services, stations and design tools, the surest first.
# `bhi` is the direct radiation on the horizontal, and `wind_u` and `wind_v` are wind's components.
_NAMES = {
    "ghi": (
        r"^(ghi|g h|h h m|g gh|gh|glob ?hor|allsky sfc sw dwn|swgdn|ssrd|rsds|cglo|gsx"
        r"|glo|gre000\w\w)\b",
        r"global|globale|short ?wave|^(solar ?)?(ir)?ra(d\b|di[ae])|stra[hå]?l[nu]?i?ng|rayonnement"
        r"|irraggiamento|sol(ar)? (rad|irr)|insolation|pyranometer|^slr|kokonaissäteily",
    ),
    "dni": (
        r"^(dni|gb n|g bn|bni|dn|beam ?nor|allsky sfc sw dni)\b",
        r"(dire[ck]t|beam).*normal|normal.*(dire[ck]t|beam)|^beam (irr|rad)|^direct (nip|chp)",
    ),
    "dhi": (r"^(dhi|gd h|g dh|dif|df|diff ?hor|allsky sfc sw diff|ods000\w\w)\b", r"diff?us"),
    "bhi": (
        r"^(bhi|gb h|beam ?hor)\b",
        r"(dire[ck]t|beam).*horiz|^direct radiation|^direktstrahlung",
    ),
    "temp_air": (
        r"^(temp air|t2m|air ?t(emp\w*|c)?|temperature 2m|dry ?bulb|t ?dry|luft ?temp\w*|tre200\w0"
        r"|au(ss|ß)en ?temp\w*|2m temperature|temp out|out(door|side) temp\w*)\b",
        r"^(ambient |avg |mean |buiten|lucht|ilman )?(temp|lämpötila|t$|t (deg )?[cfk]$|t ?amb"
        r"|t ?air|(ta|tas|tl|ttx|tt tu|tt 10|tdb)\b)|(air|ambient) temp",
        r"\btemperature\b",
    ),
    "wind_speed": (
        r"^(ws10m|wind ?speed 10 ?m|fh|fkl010\w0|fu3010\w0)\b",
        r"wind ?(speed|spd|vel|geschw|snelheid)|^(wspd|ws(\d+m)?\b|ff[x]?\b|sfc ?wind|vindhast)"
        r"|^wind( \d+ ?m)?( (m (per )?s|km ?h|kph|mph|kn|kts?|knots|bft|avg|mean))*$|vitesse.*vent"
        r"|veloci.*vi?ento|tuulen nopeus",
    ),
    "wind_u": (r"^(u10m?|10m u component of wind)\b",),
    "wind_v": (r"^(v10m?|10m v component of wind)\b",),
}
_NOT_THESE = (
    r"clear ?sky|clrsky|tilt|poa|plane|uncert|source|flag|status|qualit|gust|dew|dauw|module|panel"
    r"|cell|soil|water|sea\b|surface temp|batt|inverter|room|"
    r"bodem|ground|indoor|inside|tempin|\bin$|wet ?bulb|apparent|feels|chill|accum|cumul"
    r"|terrestrial|\btoa\b|net\b|reflect|upwell|long ?wave|\buv|\bpar\b|active|intensity|duration"
    r"|duur|direction|richt|\b(std|dev|sd|hi|high|low|peak)\b|max(imum)?\b|minimum"
    r"|(?<!\d )\bmin\b|tempmin"  # a minimum, unlike "15 min"
)
_OTHER_COMPONENTS = r"diff?us|dire[ck]t|beam"
_USUAL_HEIGHT_M = {"temp_air": 2.0, "wind_speed": 10.0}


def with_units_in_headings(cells: Cells) -> Cells:
    """The table with a unit that stands beside each number, as in "12.5 °C", in its heading."""
    text, names = cells.text.copy(deep=False), {}
    for name in text:
        sample = text[name][text[name] != ""].head(50)
        found = sample.str.extract(r"^[-−+]?\d[\d.,]*\s*([°º%℃℉A-Za-z].{0,7})$")[0]
        if len(sample) and found.notna().mean() > 0.8 and found.nunique() == 1:
            unit = found.dropna().iloc[0]
            if any(units.conversion(quantity, unit) for quantity in ("ghi", *units.UNITS)):
                text[name] = text[name].str.removesuffix(unit).str.strip()
                names[name] = f"{name} [{unit}]"
    return replace(cells, text=text.rename(columns=names))


def weather_columns(cells: Cells) -> dict[str, list[str]]:
    """The columns that may hold each quantity, by their heading or else by the title's legend."""
    numeric = [name for name in cells.text if column_kind(cells.text[name]) == "number"]
    title = f"{cells.title}\n{cells.footer}"
    headings = {name: words(name) for name in numeric}
    bare = {name: words(re.sub(r"(?<=.)[(\[].*", "", name)) for name in numeric}
    # What follows in brackets or after a slash is a remark or a translation.
    legends = {
        name: words(re.split(r"[(\[/]", (legend(title, name) or [""])[0])[0]) for name in numeric
    }
    found: dict[str, list[str]] = {}
    above = {name: words("".join(cells.above.get(name, ())[-1:])) for name in numeric}
    above = {name: text for name, text in above.items() if re.match(DATA_TYPE, name)}
    for texts in (headings, bare, legends, above):
        for quantity, patterns in _NAMES.items():
            taken = {name for names in found.values() for name in names}
            free = {
                name: text
                for name, text in texts.items()
                if name not in taken and not re.search(_NOT_THESE, headings[name])
            }
            if quantity not in found and (names := _matching(quantity, patterns, free)):
                found[quantity] = _best(quantity, names)
    return found


def _matching(quantity: str, patterns: tuple[str, ...], texts: dict[str, str]) -> list[str]:
    unfit = f"{_NOT_THESE}|{_OTHER_COMPONENTS}" if quantity == "ghi" else _NOT_THESE
    texts = {name: text for name, text in texts.items() if not re.search(unfit, text)}
    matches = ([name for name, text in texts.items() if re.search(each, text)] for each in patterns)
    return next(filter(None, matches), [])


def _best(quantity: str, names: list[str]) -> list[str]:
    """Those in a fitting unit, at the usual height, and means rather than instants."""

    def rank(name: str) -> tuple[bool, float, bool]:
        usual = _USUAL_HEIGHT_M.get(quantity)
        off_m = abs((units.height_m(name) or usual) - usual) if usual else 0.0
        return units.conversion(quantity, name) is None, off_m, "instant" in name.lower()

    best = min(map(rank, names))
    return [name for name in names if rank(name) == best]
