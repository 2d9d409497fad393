"""Checks across a site's tables: of the names by which they refer to each other."""

import re
from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

from cec_simulators.errors import InputError, unknown_name
from cec_simulators.systems.site.description.assets import Asset, identifier
from cec_simulators.systems.site.description.members import (
    RESERVED,
    AnyLink,
    Member,
)
from cec_simulators.systems.site.description.tariffs import (
    Sharing,
    Tariff,
)

MAX_MEMBERS = 200
MAX_DEVICES = 1000


class Tables(NamedTuple):
    """The parts of a description that name each other."""

    tariffs: dict[str, Tariff]
    members: dict[str, Member]
    links: dict[str, AnyLink]
    sharing: Sharing | None
    assets: list[Asset]


def check_references(site: Tables) -> None:
    """Refuse names that clash, or that lead nowhere."""
    assets = site.assets
    if not 1 <= len(site.members) <= MAX_MEMBERS or len(assets) > MAX_DEVICES:
        raise InputError(
            f"A site takes 1 to {MAX_MEMBERS} members and at most {MAX_DEVICES} devices, "
            f"not {len(site.members)} and {len(assets)}."
        )
    _check_names(site, assets)
    for key, name in _named_members(site):
        if name not in site.members:
            raise unknown_name(f"member in {key}:", name, site.members)
        if key.startswith("sharing") and site.members[name].tariff is None:
            raise InputError(f"{key} names {name}, who is off the grid. Give them a tariff.")
    linked = {name for link in site.links.values() for name in link.between}
    for name, member in site.members.items():
        if not (member.power or member.heat or member.hot_water or member.tariff or name in linked):
            raise InputError(
                f"members.{name} has no demand, tariff or link. Give it one, or check that "
                "its name is spelt the same in all its tables."
            )
        if member.tariff is not None and not site.tariffs:
            raise InputError(f"members.{name}.tariff: Add the table [tariffs.{member.tariff}].")
        if member.tariff is not None and member.tariff not in site.tariffs:
            raise unknown_name(f"tariff in members.{name}:", member.tariff, site.tariffs)
    for name, link in site.links.items():
        if len(set(link.between)) < 2:
            raise InputError(f"links.{name}.between must name two different members.")
    if site.sharing and site.sharing.members is not None:
        for name in site.sharing.shares.keys() - set(site.sharing.members):
            raise InputError(f"sharing.shares names {name}. Add them to sharing.members.")


def _check_names(site: Tables, assets: list[Asset]) -> None:
    for name in [*site.tariffs, *site.members, *(each.name for each in assets)]:
        if "." in name or not re.search(r"\w", name):
            raise InputError(f"The name {name!r} must have letters, and no dot. Rename it.")
    devices = {each.name for each in assets if each.member} | set(RESERVED)
    for name in devices & site.links.keys():
        raise InputError(f"links.{name} has the name of a device or a flow. Rename it.")
    members = ["worst_member", *map(identifier, site.members)]
    for names in (members, [each.identifier for each in assets]):
        for name, count in Counter(each.casefold() for each in names).items():
            if count > 1:
                raise InputError(f"Two things would both be called {name}. Rename one.")


def _named_members(site: Tables) -> Iterator[tuple[str, str]]:
    for name, link in site.links.items():
        yield from ((f"links.{name}.between", each) for each in link.between)
        if link.owner is not None:
            yield f"links.{name}.owner", link.owner
    for each in site.assets:
        yield from ((f"{each.key}.owners", name) for name in each.device.owners)
    if site.sharing:
        yield from (("sharing.shares", each) for each in site.sharing.shares)
        yield from (("sharing.members", each) for each in site.sharing.members or ())
