"""A site's open keys as variables, and what they mean for its baseline, formulas and rules."""

import re
from collections.abc import Iterator, Mapping
from typing import Any

from cec_simulators.errors import InputError
from cec_simulators.systems.site import SiteDescription
from cec_simulators.systems.site.description import Asset, identifier
from cec_simulators.systems.site.description.paths import ABSENT, OpenKey, parts_of, value_at
from cec_simulators.systems.site.labels import asset_label, currency_sign, member_label
from surrogate_cec.errors import UsageError
from surrogate_cec.problem import Choice, Integer, Real, Variable

_UNITS = {"deg": "°", "kw": "kW", "kwh": "kWh", "c": "°C", "m": "m", "m2": "m²", "years": "years"}
_PRICE = re.compile(r"(?:price|fee|import|export|fixed|capex|om)_per_(kwh|kw|month|l|kg)")
_IN_THE_PRICE = re.compile(r"capex_\w+|size|power_kw|c_rate|type|existing|per_eur")
_FOR_HEAT_OR_CARS = re.compile(r".*(boiler|heat_pump|collector|heat_tank|ev_charger|heat_pipe)")


def key_variable(name: str, key: OpenKey, site: SiteDescription) -> Variable:
    """The variable of an open key. That of a device which may be left out has a condition."""
    asset, (words, unit) = _asset_of(key, site), _words_and_unit(key, site)
    numbers = all(type(each) in (int, float) for each in key.choices)
    own: dict[str, Any] = {"unit": unit * numbers, "label": words}
    if asset and name != asset.variable and _may_be_absent(asset, site):
        own["when"] = f"{asset.variable} > 0"
    try:
        if key.range is None:
            return Choice(name, list(key.choices), **own)
        at_low = value_at(site.changed({key.path: key.range.low}), key.path)
        kind: Any = Integer if type(at_low) is int else Real
        return kind(name, key.range.low, key.range.high, step=key.range.step, **own)
    except UsageError as error:
        raise InputError(f"{key.path}: {error}") from None


def differs_from_today(site: SiteDescription) -> bool:
    """Whether the design with no sizes, and each other variable at its start, is not today's."""
    today, keys = site.today_keys(), {}
    for key in site.open_variables().values():
        start, asset = site.start_of(key), _asset_of(key, site)
        keys[key.path] = start if key.range else key.choices[start]
        # The keys of a new device change nothing until it is built.
        if asset is None or asset.device.existing:
            today.setdefault(key.path, ABSENT)
    if not (today or keys):
        first = now = site
    else:
        first, now = (
            site.changed(keys),
            site.changed({k: v for k, v in today.items() if v is not ABSENT}),
        )
    if first.retires or any(
        not (a.range or a.device.existing) and a.device.size for a in first.assets()
    ):
        return True
    there = [each.device.type for each in first.assets() if each.device.existing]
    if all(map(_FOR_HEAT_OR_CARS.fullmatch, there)):  # nobody has anything to share yet
        today = {path: value for path, value in today.items() if parts_of(path)[0] != "sharing"}
    return any(value_at(first, path) != value_at(now, path) for path in today) or (
        # A size of 0 is no device, but the formula of the investment counts it.
        any(
            not (a.range or a.device.existing or a.variable in site.open_variables())
            for a in site.assets()
        )
    )


def changes_prices(site: SiteDescription) -> bool:
    """Whether the investment depends on other variables than the ranges of sizes."""
    return any(
        _IN_THE_PRICE.fullmatch(parts_of(key.path)[-1])
        or any(isinstance(each, Mapping) for each in key.ends)
        for key in site.open_variables().values()
    )


def roof_rules(site: SiteDescription) -> Iterator[tuple[str, str]]:
    """A rule for each roof that the largest sizes would overfill."""
    opened = {key.path: (name, key.ends) for name, key in site.open_variables().items()}

    def term(path: str, value: Any) -> tuple[str, list[Any]]:
        return opened.get(path, (repr(value), [value]))

    for name, member in site.members.items():
        for roof, area_m2 in member.roofs().items():
            covered, most_m2, fixed_m2 = [], 0.0, 0.0
            for asset in (Asset(name, *each) for each in member.on_roof(roof).items()):
                m2, m2_ends = term(f"{asset.key}.roof_m2_per_kw", asset.device.roof_m2)
                size, ends = term(f"{asset.key}.size", asset.device.size)
                size, ends = (asset.variable, [asset.range.high]) if asset.range else (size, ends)
                if asset.range or len(ends) + len(m2_ends) > 2:
                    covered.append(f"{m2} * {size}")
                    most_m2 += max(m2_ends) * max(ends)
                else:
                    fixed_m2 += m2_ends[0] * ends[0]
            area, ends = term(f"members.{name}.roof_m2" + f".{roof}" * bool(roof), area_m2)
            free = f"{area} - {fixed_m2!r}" if ends[1:] else repr(area_m2 - fixed_m2)
            if covered and most_m2 > min(ends) - fixed_m2:
                yield (
                    identifier(f"{name}_{roof or 'roof'}_area"),
                    f"{' + '.join(covered)} <= {free}",
                )


def _may_be_absent(asset: Asset, site: SiteDescription) -> bool:
    if sizes := site.open_variables().get(asset.variable):
        return 0 in sizes.choices and list(sizes.choices) == sizes.ends
    return asset.range is not None and asset.range.low == 0


def _asset_of(key: OpenKey, site: SiteDescription) -> Asset | None:
    return next((each for each in site.assets() if key.path.startswith(f"{each.key}.")), None)


def _words_and_unit(key: OpenKey, site: SiteDescription) -> tuple[str, str]:
    parts, asset = parts_of(key.path), _asset_of(key, site)
    if asset and key.path == f"{asset.key}.size":
        return asset_label(asset, site), asset.device.unit
    if asset:
        owner, rest = f"{asset_label(asset, site)},", parts[len(parts_of(asset.key)) :]
    elif parts[0] == "members" and len(parts) > 2:
        owner, rest = f"{member_label(parts[1], site.members[parts[1]])}:", parts[2:]
    else:
        owner, rest = parts[0].removesuffix("s").capitalize() + ":" * bool(parts[1:]), parts[1:]
    words, unit = " ".join(rest).split("_"), ""
    if price := _PRICE.fullmatch(parts[-1]):
        unit = f"{currency_sign(site.site.currency)}/{_UNITS.get(price[1], price[1])}"
        words = words[:-2]
    elif len(words) > 1 and words[-1] in _UNITS and "per" not in words:
        unit = _UNITS[words.pop()]
    return " ".join([owner, *words]).strip(), unit
