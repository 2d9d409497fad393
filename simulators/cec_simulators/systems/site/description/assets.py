"""A site's devices and links, with the names that variables and outputs give them."""

import re
from typing import NamedTuple

from cec_simulators.systems.site.description.members import (
    Placed,
    SizeRange,
)


class Asset(NamedTuple):
    """A device or a link, with its place in the site."""

    member: str | None  # None for a link
    name: str
    device: Placed

    @property
    def key(self) -> str:
        if self.member is None:
            return f"links.{self.name}"
        return f"members.{self.member}.devices.{self.name}"

    @property
    def identifier(self) -> str:
        return identifier(f"{self.member}_{self.name}" if self.member else self.name)

    @property
    def variable(self) -> str:
        return f"{self.identifier}_{self.device.unit.lower()}"

    @property
    def owners(self) -> dict[str, float]:
        """Each owner's share. By default it is its member's, and a link's ends own half each."""
        device = self.device
        ends = [self.member] if self.member else getattr(device, "between", ())
        lone = getattr(device, "owner", None)
        shares = device.owners or dict.fromkeys([lone] if lone else ends, 1.0)
        return {name: share / sum(shares.values()) for name, share in shares.items()}

    @property
    def range(self) -> SizeRange | None:
        return self.device.size if isinstance(self.device.size, SizeRange) else None


def identifier(name: str) -> str:
    """A name as variables and outputs spell it: "town-hall" becomes town_hall."""
    plain = re.sub(r"\W+", "_", name)
    return f"_{plain}" if plain[:1].isdigit() else plain
