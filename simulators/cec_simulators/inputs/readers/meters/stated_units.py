"""Which unit a file gives for one of its series, from the cells up to the title."""

import re
from dataclasses import replace

from cec_simulators.inputs.readers.meters.currencies import currency_in
from cec_simulators.inputs.readers.meters.registers import Register
from cec_simulators.inputs.readers.meters.units import Unit, load_unit, price_unit
from cec_simulators.inputs.readers.tables.cells import Cells
from cec_simulators.inputs.readers.tables.layout import cell_kind, words
from cec_simulators.inputs.readers.tables.symbols import is_symbol, other_unit, stated_symbol
from cec_simulators.inputs.readers.tables.title import UNIT_WORD, legend, values_of

PRICE_WORDS = (
    r"pri[cxj]|preis|\bpris\b|prezz|preci?o|preço|hinta|\bcena|spot|day ahead"
    r"|\b(lmp|lbmp|rrp|pun|mcp|smp|hoep)\b"
)
_CURRENCY_WORD = r"currency( code| unit)?|währung|valuta|devise|moneda|moeda|waluta"
_OTHER_QUANTITY = (
    r"cost|kosten|temperat|voltage|spann?[iu]ng|frequen|power factor|cos ?phi|humid|reactive|blind"
    r"|\bcurrent( a| l\d)?$"
)


def stated_unit(register: Register, cells: Cells, *, price: bool) -> Unit | str | None:
    """The unit; or the words of one that is not understood; or None if the file gives none."""
    parse = price_unit if price else load_unit
    heading, label = register.heading, register.label
    if register.in_cells and not price:
        return parse(register.in_cells) or register.in_cells
    described = legend(f"{cells.title}\n{cells.footer}", heading)
    if parse(heading) is None and (symbol := _symbol(heading, price)):
        # A unit column or the title may be about another column.
        return _with_currency(symbol, register, cells) if price else symbol
    beside = "" if is_other_quantity(heading, price=price) else register.in_unit_column
    nearest = (register.in_cells, beside, heading, label, *described)
    if unit := next(filter(None, map(parse, nearest)), None):
        return _narrowed(unit, register, cells)
    others = [register.in_cells, beside, other_unit(label)]
    others += [text if is_symbol(text) else stated_symbol(text) for text in described]
    if symbol := next((text for text in others if text and not (price and _is_money(text))), None):
        return _with_currency(symbol, register, cells) if price else symbol
    if is_other_quantity(heading, price=price):
        return None
    if unit := parse(register.name):  # with the cells above its heading
        return _narrowed(unit, register, cells)
    named = [text for text in values_of(cells.title, UNIT_WORD) if cell_kind(text) == "text"]
    if unit := next(filter(None, map(parse, named)), None):
        return _narrowed(unit, register, cells)
    if symbol := next(filter(None, map(other_unit, named)), None):
        return symbol
    if unit := parse(cells.title):
        return _narrowed(unit, register, cells)
    if price:
        per = _with_currency(" ".join([heading, *named]), register, cells)
        return per if isinstance(per, Unit) else None
    return next(iter(named), None) or other_unit(cells.title.replace("%", ""))


def is_other_quantity(heading: str, *, price: bool) -> bool:
    """Whether the heading names something that the file's general unit cannot be meant for."""
    if price:
        return bool(re.search(rf"{_OTHER_QUANTITY}|volume|demand", words(heading)))
    return bool(re.search(f"{_OTHER_QUANTITY}|{PRICE_WORDS}", words(heading)))


def stated_currency(register: Register, cells: Cells) -> str | None:
    """The currency that the heading, a column of currencies or the title names."""
    texts = [register.heading, register.in_cells, register.in_unit_column]
    for name in cells.text:
        if re.fullmatch(_CURRENCY_WORD, words(name)):
            texts.append(" ".join(cells.text[name].iloc[register.at].unique()))
    texts += [*values_of(cells.title, _CURRENCY_WORD), cells.title]
    return next(filter(None, map(currency_in, texts)), None)


def _symbol(heading: str, price: bool) -> str | None:
    if price:
        energy = load_unit(heading)
        symbol = stated_symbol(heading) or (energy.name if energy else None)
        # Other short words in a price's heading are bidding zones and the like.
        is_unit = symbol and ("/" in symbol or other_unit(symbol) or load_unit(symbol))
        return symbol if is_unit else None
    if unit := price_unit(heading):
        return unit.name
    money = re.search(r"[€$£]|(?<![a-z])(eur|usd|gbp)$", heading, re.IGNORECASE)
    unclear = re.search(r"(?i)(?<![a-z])(mwh?|[km]wh?\s?[/x×*]\s?\w+)\b", heading)
    return stated_symbol(heading) or next((found[0] for found in (money, unclear) if found), None)


def _is_money(text: str) -> bool:
    return price_unit(f"{text}/kWh") is not None


def _with_currency(symbol: str, register: Register, cells: Cells) -> Unit | str:
    """A price "per MWh" whose currency stands elsewhere."""
    per = re.search(r"(?i)(?:currency ?/ ?|^/ ?|\bper[ _])([km]wh)", f"{symbol} {register.heading}")
    if register.in_unit_column == symbol and re.fullmatch("(?i)[km]wh", symbol):
        per = re.match("(.+)", symbol)
    money = register.in_cells or stated_currency(register, cells)
    unit = price_unit(f"{money}/{per[1]}") if per and money else None
    return _narrowed(unit, register, cells) if unit else symbol


def _narrowed(unit: Unit, register: Register, cells: Cells) -> Unit:
    """A sign such as $ or kr, with the currency that the file names elsewhere."""
    if len(unit.currencies) > 1 and (code := stated_currency(register, cells)) in unit.currencies:
        return replace(unit, currencies=(str(code),))
    return unit
