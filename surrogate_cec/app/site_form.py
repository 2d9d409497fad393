"""The form of a site: what its declarations say, and which of their fields most people need."""

from functools import cache

from cec_simulators.components.fuels import FUELS
from cec_simulators.inputs.readers.options import ReadOptions
from cec_simulators.systems.site import SiteDescription
from surrogate_cec.app.forms import Node, form_of, spoken, title_and_unit

_MAIN = {
    *("currency", "years", "discount_rate", "power", "heat", "tariff", "annual_kwh", "profile"),
    *("capex_per_size", "capex_fixed", "life_years", "tilt_deg", "azimuth_deg", "fuel"),
    *("import_per_kwh", "export_per_kwh", "fixed_per_month", "price_per_kwh", "fee_per_kwh", "key"),
}
_HINTS: dict[str, Node] = {
    "weather": {"help": ""},
    "label": {"title": "Name"},
    "power": {"title": "Electricity demand"},
    "heat": {"title": "Heat demand"},
    "annual_kwh": {"title": "Yearly total"},
    "capex_per_size": {"title": "Price"},
    "capex_fixed": {"title": "Fixed price", "unit": "¤"},
    "fixed_per_month": {"title": "Standing charge"},
    "import_per_kwh": {"title": "Price of what you buy"},
    "export_per_kwh": {"title": "Pay for what you export"},
    "demand_per_kw_month": {"title": "Charge on each month's peak", "unit": "¤/kW"},
    "demand_per_kw_year": {"title": "Charge on the year's peak", "unit": "¤/kW"},
    "unserved_per_kwh": {"title": "Cost of unserved demand", "unit": "¤/kWh"},
    "plus_per_kwh": {"title": "Surcharge", "unit": "¤/kWh"},
    "power_scale": {"title": "Electricity demand (factor)"},
    "heat_scale": {"title": "Heat demand (factor)"},
    "capex_scale": {"title": "Equipment prices (factor)"},
    "import_scale": {"title": "Price of what you buy (factor)"},
    "roof_m2": {"title": "Roof area"},
    "min_size": {"title": "Smallest size"},
    "tariff": {"among": "tariffs", "unset": "Off the grid", "help": ""},
    "between": {"among": "members", "help": ""},
    "owner": {"among": "members"},
    "shares": {"among": "members"},
    "owners": {"among": "members"},
    "today": {"kind": "written", "title": "How it is today", "help": "Edit as text to add a key"},
    "urdb": {"title": "URDB rate"},
    "dc_ac_ratio": {"title": "DC/AC ratio"},
    "grant_max": {"title": "Largest grant", "unit": "¤"},
    "minimum_per_month": {"title": "Minimum bill", "unit": "¤/month"},
    "minimum_per_year": {"title": "Minimum of a year's bills", "unit": "¤"},
    "fuels": {"names": list(FUELS)},
    "finance": {"title": "Grants, loan and tax", "help": ""},
    "dispatch": {"title": "Operation"},
}
_FORM_TITLES = {
    "place": "A built-in place",
    "number": "One value",
    "list": "By time or tier",
    "file": "From a file",
    "table": "Several, by name",
    "word": "One of these",
    "region": "A country or region",
}
_OWN_TITLES = {
    ("retire", "number"): {"title": "After so many years"},
    ("holidays", "list"): {"title": "Dates"},
    ("depreciation", "list"): {"title": "A share for each year"},
}


@cache
def site_form() -> Node:
    form = form_of(SiteDescription)
    for field in form["fields"]:
        _refine(field)
        if field["key"] == "sharing":
            next(each for each in field["fields"] if each["key"] == "members")["among"] = "members"
    return form


def title_of(key: str) -> str:
    """What the forms call a key."""
    return _HINTS.get(key, {}).get("title") or title_and_unit(key)[0]


def _refine(node: Node) -> None:
    key = node.get("key", "")
    node |= _HINTS.get(key, {}) | {"main": key in _MAIN}
    if node["kind"] == "choice":
        node["texts"] = [spoken(str(each)) for each in node["choices"]]
    for each in (
        *node.get("fields", ()),
        *node.get("forms", ()),
        *filter(None, [node.get("each")]),
    ):
        _refine(each)
    if "forms" in node:
        node["forms"] = [
            each | _OWN_TITLES.get((key, each.get("form", "")), {})
            for each in _views(node["forms"])
        ]


def _views(forms: list[Node]) -> list[Node]:
    """A file's name alone, and a table with a file, are one thing to the user."""
    views = []
    for form in forms:
        fields = {each["key"]: each for each in form.get("fields", ())}
        if form["kind"] == "file":
            continue
        if "file" not in fields:
            views.append({"title": _FORM_TITLES.get(form["form"], "")} | form)
            continue
        if not fields["file"]["required"]:
            own = [f for key, f in fields.items() if key not in (*ReadOptions.model_fields, "file")]
            own = [each | {"help": ""} for each in own]
            views.append(form | {"title": "From a yearly total", "fields": own})
        file = fields.pop("file") | {"required": True, "help": ""}
        rest = [each | {"main": False} for key, each in fields.items() if key != "profile"]
        views.append(form | {"form": "file", "title": "From a file", "fields": [file, *rest]})
    return views
