"""The checked description of a site. Its groups and keys are those of a `[site]` study file."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any, Self, TypeVar

from pydantic import (
    Field,
    ModelWrapValidatorHandler,
    PrivateAttr,
    ValidationError,
    model_validator,
)

from cec_simulators.components.fuels import FUELS
from cec_simulators.dispatch.premises import DispatchStrategy
from cec_simulators.errors import InputError, naming, unknown_name
from cec_simulators.finance.funding import Funding
from cec_simulators.parameters import Parameters, dotted, merge, nest
from cec_simulators.systems.site.description import prices
from cec_simulators.systems.site.description.assets import Asset as Asset
from cec_simulators.systems.site.description.assets import identifier as identifier
from cec_simulators.systems.site.description.members import AnyLink, Member
from cec_simulators.systems.site.description.paths import (
    ABSENT,
    OpenKey,
    open_keys,
    parts_of,
    value_at,
    with_value,
)
from cec_simulators.systems.site.description.project import Fidelity as Fidelity
from cec_simulators.systems.site.description.project import Project as Project
from cec_simulators.systems.site.description.references import Tables, check_references
from cec_simulators.systems.site.description.tariffs import FuelTerms, Sharing, Tariff
from cec_simulators.systems.site.description.years import BY_YEAR, in_year, yearly_keys

# Where one of these is a variable, the baseline follows it, or the two could not be compared.
SAME_TODAY = ("site.years", "site.step_minutes", "site.fidelity", "site.ageing")
D = TypeVar("D", bound="SiteDescription")


class SiteDescription(Parameters):
    """Everything about a site. What it leaves out is absent, or has a default.

    Parameters
    ----------
    site
        The weather, the currency and the project's length.
    members, tariffs, fuels, links
        Each by name.
    sharing, finance, dispatch
        How members share energy, pay for devices, and run them.
    today
        What differs in the baseline, by dotted key, such as `{"sharing": False}`.

    Any key may hold a range, `{"low": 10, "high": 50}`, or `{"choices": [...]}`, which makes it a
    variable. The description then shows its first choice, or its default.
    """

    site: Project = Field(description="Add the table [site], with at least its weather")
    tariffs: dict[str, Tariff] = Field({}, description="Terms of the grid, by name")
    fuels: dict[str, FuelTerms] = Field({}, description="Prices of fuels, by name")
    members: dict[str, Member] = Field(description="Add at least one, such as [members.home]")
    links: dict[str, AnyLink] = Field({}, description="Cables and heat pipes, by name")
    sharing: Sharing | None = Field(None, description="Energy sharing between the members")
    finance: Funding = Field(Funding(), description="Grants, loans and tax")
    dispatch: DispatchStrategy = Field(DispatchStrategy(), description="How the devices are run")
    today: dict[str, Any] = Field({}, description="What differs in the baseline, by dotted key")

    _given: dict[str, Any] = PrivateAttr({})  # the tables with their ranges and choices
    _settled: dict[str, Any] = PrivateAttr({})  # the same, with the first choices and the defaults
    _open: list[OpenKey] = PrivateAttr([])

    @model_validator(mode="wrap")
    @classmethod
    def _complete(cls, given: Any, validate: ModelWrapValidatorHandler[Self]) -> Self:
        """Settle each open key on its first choice or its default, and keep what was given."""
        if not isinstance(given, Mapping):
            return validate(given)
        tables = settled = nest(_plain(given))
        if isinstance(today := tables.get("today", {}), Mapping):
            tables["today"] = nest(dotted(today))
        # In an order that does not depend on how the tables were written or stored.
        opened = sorted(open_keys(tables | {"today": {}}), key=lambda key: key.path)
        yearly_keys(tables)  # for its checks
        for key in opened:
            settled = with_value(settled, key.path, key.ends[0])
        found = _spelled_out(settled, validate)
        for key in [each for each in opened if each.range and _has_default(found, each.path)]:
            # Some keys have a default only while others are left out.
            with suppress(InputError, ValidationError):
                _spelled_out(without := with_value(settled, key.path, ABSENT), validate)
                settled = without
        found = _spelled_out(settled, validate) if opened else found
        own = SiteDescription.model_fields.keys() - {"today"}
        found._given, found._open = tables, opened
        found._settled = {name: table for name, table in settled.items() if name in own}
        found._check_variables()
        if found.today:
            with naming("today"):
                found._check_today()
        return found

    def __eq__(self, other: object) -> bool:
        """Two descriptions that spell out the same are equal, however they were written."""
        if type(other) is not type(self):
            return False
        one, another = ((vars(d), d._open, yearly_keys(d._settled)) for d in (self, other))
        return one == another

    def changed(self, keys: Mapping[str, Any]) -> "SiteDescription":
        """The description with other values, and without `today` or open keys.

        Parameters
        ----------
        keys
            Values by dotted path. Unless a key is true or false itself, `False` removes it.

        Returns
        -------
        SiteDescription
            What the file would give if it were written so.
        """
        tables = self._settled
        for path, value in keys.items():
            if value is True and isinstance(value_at(self, path), Parameters):
                continue  # the table stays as it is
            if value is False and not isinstance(value_at(self, path), bool):
                if value_at(self, path) is ABSENT:
                    raise InputError(f"{path} is false, but there is no such key to remove.")
                value = ABSENT
            tables = with_value(tables, path, value)
        return SiteDescription(**tables)

    def given_years(self) -> list["SiteDescription"]:
        """The description in each of the years that `by_year` gives values for.

        Returns
        -------
        list of SiteDescription
            One, where no key differs by year. They follow each other, and then begin again.
        """
        count = max(map(len, yearly_keys(self._settled).values()), default=1)
        found = [self]
        for year in range(1, count):
            with naming(f"With value {year + 1} of {BY_YEAR}"):
                found.append(SiteDescription(**in_year(self._settled, year)))
        return found

    def today_keys(self) -> dict[str, Any]:
        """What `today` changes.

        Returns
        -------
        dict
            Values by dotted path.
        """
        return {".".join(parts_of(path)): value for path, value in dotted(self.today).items()}

    def open_variables(self) -> dict[str, OpenKey]:
        """The keys with a range or choices, other than the ranges of sizes.

        Returns
        -------
        dict
            Each with its `path`, by the name of its variable, such as `home_roof_tilt_deg`.
        """
        return {self._variable(key.path): key for key in self._open}

    def start_of(self, key: OpenKey) -> Any:
        """The value of an open key's variable in the baseline.

        Parameters
        ----------
        key
            One of `open_variables`.

        Returns
        -------
        Any
            Today's value, or else the first choice or the default. Where that is none of the
            variable's values, it is the first choice, or the middle of the range.
        """
        now = value_at(self.today, key.path)
        if key.range is None:
            now = 0 if now is ABSENT and key.path.endswith(".size") else now
            found = (label for label, value in key.choices.items() if value == now)
            return next(found, next(iter(key.choices)))
        now = value_at(self, key.path) if now is ABSENT else now
        middle = (key.range.low + key.range.high) // 2
        return now if type(now) in (int, float) else max(middle, key.range.low)

    @property
    def depends_on_sizes(self) -> bool:
        """Whether sizes decide a battery's rate, an export price, or who has net metering."""
        own = (
            getattr(a.device, k, None)
            for a in self.assets()
            for k in ("power_kw", "export_per_kwh")
        )
        caps = (each.net_metering_cap_kw for each in self.tariffs.values())
        return any(each is not None for each in (*own, *caps))

    @property
    def retires(self) -> bool:
        """Whether an existing device is retired."""
        return any(each.device.retire != "never" for each in self.assets())

    def listed(self, prefix: str = "") -> Iterator[tuple[str, Any, str]]:
        """The dotted name, value and description of every key. Open keys are as they were given.

        Parameters
        ----------
        prefix
            Text to put before each name.

        Returns
        -------
        Iterator
            A tuple for each key, in which a file is a `Path`.
        """
        # A list is one value, also where a key inside it is open.
        roots = {re.sub(r"\.\d+\.\w+$", "", key.path): key for key in self._open}
        yearly = {re.sub(r"\.\d+\.\w+$", "", path): path for path in yearly_keys(self._settled)}
        for name, value, about in super().listed():
            if not any(f"{name}.".startswith(f"{root}.") for root in (*roots, *yearly, "today")):
                yield prefix + name, value, about
        years = self.given_years()
        for root, path in yearly.items():
            if root == path:
                values = tuple(value_at(each, path) for each in years)
                yield f"{prefix}{path}.{BY_YEAR}", values, "In one year after another"
            elif root not in roots:
                yield prefix + root, value_at(self._given, root), "In one year after another"
        for root, key in roots.items():
            for name, value in dotted({root: value_at(self._given, root)}).items():
                yield prefix + name, self._with_files(key, name, value), "Of a variable"
        today = self.changed(self.today_keys()) if self.today else None
        for path, value in self.today_keys().items():
            own = file if isinstance(file := value_at(today, path), Path) else value
            yield f"{prefix}today.{path}", own, "In the baseline"

    def _with_files(self, key: OpenKey, name: str, value: Any) -> Any:
        """What is given under `name`, with each text that names a file as a `Path`."""

        def checked(choice: Any, inside: list[str], given: Any) -> Any:
            if not isinstance(given, str | Path):
                return given
            with naming(f"With {key.path} = {choice!r:.60}"):
                found = value_at(self.changed({key.path: choice}), ".".join([key.path, *inside]))
            return found if isinstance(found, Path) else given

        if name == f"{key.path}.choices":
            return tuple(checked(each, [], each) for each in value)
        if name.startswith(f"{key.path}.choices."):
            label, *inside = name.removeprefix(f"{key.path}.choices.").split(".")
            return checked(key.choices[label], inside, value)
        return value

    def _variable(self, path: str) -> str:
        for each in self.assets():
            if path == f"{each.key}.size":
                return each.variable
        words = parts_of(path)
        if words[0] in ("members", "tariffs", "fuels", "links"):
            words = [each for i, each in enumerate(words) if i and (i, each) != (2, "devices")]
        return identifier("_".join(words))

    def _check_variables(self) -> None:
        names = [each.variable for each in self.assets() if each.range]
        names += [self._variable(key.path) for key in self._open]
        for name, count in Counter(names).items():
            if count > 1:
                raise InputError(f"Two variables would both be called {name}. Rename one's owner.")

    def _check_today(self) -> None:
        keys = self.today_keys()
        for key in open_keys(self.today):
            raise InputError(
                f"{key.path} has a range or choices, but today has one value. Give it."
            )
        for path in keys:
            of_money = re.match(r"(members\.[^.]+\.)?finance\b", path)
            if of_money or path in (*SAME_TODAY, "site.currency", "site.discount_rate"):
                raise InputError(f"{path} holds for the baseline and the designs alike. Remove it.")
        today = self.changed(keys)
        if list(today.members) != list(self.members):
            name = min(today.members.keys() ^ self.members.keys())
            raise (
                unknown_name("member:", name, self.members)
                if name not in self.members
                else (
                    InputError(
                        f"{name} is removed, but today has the same members. Change their keys."
                    )
                )
            )
        for each in today.assets():
            if not each.device.existing and any(path.startswith(f"{each.key}.") for path in keys):
                raise InputError(
                    f"{each.key} is not there today, so its keys change nothing. Remove them, or "
                    "give it existing = true and a size."
                )

    def _default_prices(self) -> dict[str, Any]:
        used = {member.tariff for member in self.members.values()}
        priced: dict[str, Parameters] = {each.key: each.device for each in self.assets()}
        priced |= {f"tariffs.{name}": each for name, each in self.tariffs.items() if name in used}
        euros = prices.unstated_prices(priced)
        stated = {name: prices.stated_per_kwh(name, terms) for name, terms in self.fuels.items()}
        for each in self.assets():
            if (fuel := each.device.burns) and stated.get(fuel) is None:
                euros[f"fuels.{fuel}", "price_per_kwh"] = FUELS[fuel].price_per_kwh
        return prices.converted(euros, self.site.currency, self.site.per_eur)

    def assets(self) -> list[Asset]:
        """Every member's devices, and then the links.

        Returns
        -------
        list of Asset
            Each with its `member`, `name` and `device`, and its `variable` if its size is a range.
        """
        own = [Asset(m, *each) for m in self.members for each in self.members[m].devices.items()]
        return own + [Asset(None, *each) for each in self.links.items()]


def _spelled_out(tables: dict[str, Any], validate: ModelWrapValidatorHandler[D]) -> D:
    """Spell out what is inherited or converted, so that every value is the one that counts."""
    tables = in_year(tables, 0)
    if isinstance(tables.get("sharing"), bool):
        tables = tables | {"sharing": {} if tables["sharing"] else None}
    funding, members = tables.get("finance"), tables.get("members")
    if isinstance(funding, dict) and isinstance(members, dict):
        validate(tables | {"members": {}})  # so that a mistake is named where it stands
        inherited = {name: {"finance": _inherited(funding, own)} for name, own in members.items()}
        tables = merge({"members": inherited}, tables)
    draft = validate(tables)
    check_references(
        Tables(draft.tariffs, draft.members, draft.links, draft.sharing, draft.assets())
    )
    return validate(merge(tables, nest(draft._default_prices())))


def _inherited(funding: dict[str, Any], member: Any) -> dict[str, Any]:
    """The site's schedule would beat a member's own years of depreciation."""
    own_years = value_at(member, "finance.depreciation_years") is not ABSENT
    return with_value(funding, "depreciation", ABSENT) if own_years else funding


def _has_default(description: SiteDescription, path: str) -> bool:
    group, _, name = path.rpartition(".")
    fields = getattr(type(value_at(description, group)), "model_fields", {})
    return name in fields and not fields[name].is_required()


def _plain(value: Any) -> Any:
    """Groups that were given as objects, as the tables that they were made from."""
    if isinstance(value, Parameters):
        value = {key: getattr(value, key) for key in value.model_fields_set}
    if isinstance(value, list | tuple):
        return type(value)(map(_plain, value))
    if isinstance(value, Mapping):
        return {key: _plain(each) for key, each in value.items()}
    return value
