"""Currencies, by their ISO 4217 codes and by the signs that price files use."""

import re
from typing import NamedTuple

_COMMON = "EUR USD GBP CHF AUD CAD NZD DKK NOK SEK PLN CZK HUF RON BGN JPY CNY INR KRW BRL ZAR MXN"
_OTHERS = """
    AED AFN ALL AMD ANG AOA ARS AWG AZN BAM BBD BDT BHD BIF BMD BND BOB BSD BTN BWP BYN BZD CDF CLP
    COP CRC CUP CVE DJF DOP DZD EGP ERN ETB FJD FKP GEL GHS GIP GMD GNF GTQ GYD HKD HNL HRK HTG IDR
    ILS IQD IRR ISK JMD JOD KES KGS KHR KMF KPW KWD KYD KZT LAK LBP LKR LRD LSL LYD MAD MDL MGA MKD
    MMK MNT MOP MRU MUR MVR MWK MYR MZN NAD NGN NIO NPR OMR PAB PEN PGK PHP PKR PYG QAR RSD RUB RWF
    SAR SBD SCR SDG SGD SHP SLE SOS SRD SSP STN SYP SZL THB TJS TMT TND TOP TRY TTD TWD TZS UAH UGX
    UYU UZS VES VND VUV WST XAF XCD XCG XOF XPF YER ZMW ZWG
"""
CODES = frozenset((_COMMON + _OTHERS).split())
_DOLLARS = " ".join([*sorted(code for code in CODES if code[-1] == "D"), "MXN ARS CLP COP BRL UYU"])


class Money(NamedTuple):
    """A sign or code, its worth in the main unit, and the currencies that it may stand for."""

    name: str
    factor: float
    codes: tuple[str, ...]


# The more telling spellings come first.
_SIGNS = {
    pattern: Money(name, factor, tuple(codes.split()))
    for pattern, name, factor, codes in (
        (r"(?:euro?|€)[ _-]?(?:ct|cents?|c)|c€|snt|senti", "ct", 0.01, "EUR"),
        (r"ct|cts|cents?|c|¢", "ct", 0.01, f"EUR ZAR KES CHF {_DOLLARS}"),
        (r"€|euros?", "EUR", 1, "EUR"),
        (r"us ?\$", "USD", 1, "USD"),
        (r"au?\$", "AUD", 1, "AUD"),
        (r"ca?\$", "CAD", 1, "CAD"),
        (r"nz\$", "NZD", 1, "NZD"),
        (r"sg?\$", "SGD", 1, "SGD"),
        (r"hk\$", "HKD", 1, "HKD"),
        (r"r\$", "BRL", 1, "BRL"),
        (r"\$|dollars?", "$", 1, _DOLLARS),
        (r"£|pounds?", "GBP", 1, "GBP"),
        (r"p|pence", "p", 0.01, "GBP"),
        (r"rp\.?|rappen", "Rp", 0.01, "CHF"),
        (r"s?fr\.?", "CHF", 1, "CHF"),
        (r"öre", "öre", 0.01, "SEK"),
        (r"øre|oe?re", "øre", 0.01, "DKK NOK SEK"),
        (r"kr\.?", "kr", 1, "DKK ISK NOK SEK"),
        (r"z[łl]", "PLN", 1, "PLN"),
        (r"gr", "gr", 0.01, "PLN"),
        (r"k[čc]", "CZK", 1, "CZK"),
        (r"ft", "HUF", 1, "HUF"),
        (r"lei", "lei", 1, "MDL RON"),
        (r"tl|₺", "TRY", 1, "TRY"),
        (r"円|yen", "JPY", 1, "JPY"),
        (r"元|yuan|rmb", "CNY", 1, "CNY"),
        (r"¥", "¥", 1, "CNY JPY"),
        (r"₹", "INR", 1, "INR"),
        (r"rs\.?", "Rs", 1, "INR LKR NPR PKR"),
        (r"₩|won|원", "KRW", 1, "KRW"),
        (r"r|rand", "ZAR", 1, "ZAR"),
    )
}


def money_ending(text: str) -> Money | None:
    """The sign or code with which a text in lower case ends."""
    for pattern, money in _SIGNS.items():
        if re.search(rf"(?:(?<![^\W\d_])|(?=[€$£円元]))(?:{pattern})$", text):
            return money
    code = re.search(r"(?<![a-z])[a-z]{3}$", text)
    return Money(name, 1, (name,)) if code and (name := code[0].upper()) in CODES else None


def is_common(money: Money) -> bool:
    """Whether the money is known well enough to be told from a word without a slash after it."""
    return money.name in ("ct", "öre", "øre") or money.name in _COMMON.split()


def currency_in(text: str) -> str | None:
    """The one currency that a text names, as in "SpotPriceDKK" or "Price (€)"."""
    if text.strip().upper() in CODES:
        return text.strip().upper()
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z]{3})", " ", text).replace("€", " EUR ")
    tokens = re.findall(r"[^\W\d_]+", spaced.replace("£", " GBP ").upper())
    found = set(tokens) & set(_COMMON.split())
    return found.pop() if len(found) == 1 else None
