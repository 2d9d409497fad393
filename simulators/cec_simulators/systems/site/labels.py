"""What people call a site's members, devices and currency."""

from cec_simulators.systems.site.description import Asset, SiteDescription
from cec_simulators.systems.site.description.members import Member, Placed

_SIGNS = {"EUR": "€", "GBP": "£"}  # a $ would not say which dollar


def currency_sign(code: str) -> str:
    return _SIGNS.get(code, code)


def member_label(name: str, member: Member) -> str:
    return member.label or _capital(_spoken(name))


def kind_label(device: Placed) -> str:
    """Its type within a sentence: "heat pump", "PV"."""
    label = device.label
    return label[0].lower() + label[1:] if label[1:2].islower() else label


def device_label(asset: Asset) -> str:
    """Its name and its type, or one of them where that says both: "east roof (PV)", "battery"."""
    name, kind = _spoken(asset.name), kind_label(asset.device)
    if name.casefold() in (*kind.casefold().split(), kind.casefold(), _spoken(asset.device.type)):
        return kind
    return name if kind.casefold() in name.casefold() else f"{name} ({kind})"


def asset_label(asset: Asset, description: SiteDescription) -> str:
    """The device's label after its member's."""
    if asset.member is None:
        return _capital(device_label(asset))
    return f"{member_label(asset.member, description.members[asset.member])}: {device_label(asset)}"


def _spoken(name: str) -> str:
    return name.replace("_", " ").strip()


def _capital(text: str) -> str:
    return text[:1].upper() + text[1:]
