"""The energy flows in a design's hourly table: their totals, and the Sankey diagram of them."""

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from graphlib import CycleError, TopologicalSorter
from itertools import islice

import pandas as pd

from surrogate_cec.analysis.units import quantity
from surrogate_cec.reports.charts import (
    BLUE,
    COLOURS,
    GREEN,
    GREY,
    INK,
    ORANGE,
    Figure,
    as_typed,
    figure,
)

FLOW_COLUMN = re.compile(r"(?P<bus>.+?)_(?P<side>in|out)_(?P<name>.+)_kw")
_SITE = re.compile(r".+_([a-z]|\d+)")  # as in the buses power_a and heat_5
_DEVICE = re.compile(r"(?:(?<=_in_)|(?<=_out_)).+(?=_kw$)|^.+(?=_level_kwh$)")
_LEAST_SHARE = 0.002  # of its bus; a thinner flow is left to the table
_LEAST_DRAWN = 1e-4  # of the busiest bus; a smaller flow is in no chart at all
_CUSTOMARY = {"demand": GREY, "pv": ORANGE, "grid": BLUE, "battery": GREEN}

Nodes = dict[tuple[str, ...], list["BusFlow"]]  # by kind and name


@dataclass(frozen=True)
class BusFlow:
    """What `name` supplies to `bus`, or takes from it."""

    column: str
    bus: str
    name: str
    supplies: bool
    energy_kwh: float


def spoken(name: str) -> str:
    return name.replace("_", " ")


def relabelled(hourly: pd.DataFrame, labels: Mapping[str, tuple[str, str]]) -> pd.DataFrame:
    """`hourly` with each device's label in place of its name, and without its owner's."""

    def label(match: re.Match[str]) -> str:
        return labels[match[0]][0].rpartition(": ")[2] if match[0] in labels else match[0]

    renamed = hourly.rename(columns=lambda name: _DEVICE.sub(label, str(name), count=1))
    return renamed if labels and renamed.columns.is_unique else hourly


def step_hours(index: pd.DatetimeIndex) -> float:
    """The usual step, which gaps between typical days do not lengthen."""
    return float(index.to_series().diff().median() / pd.Timedelta(hours=1)) if len(index) > 1 else 1


def hours_of(hourly: pd.DataFrame) -> pd.Series:
    """The hours that each row stands for. Typical days carry a `weight`."""
    return pd.Series(step_hours(hourly.index), index=hourly.index) * hourly.get("weight", 1)


def find_flows(hourly: pd.DataFrame) -> list[BusFlow]:
    """The columns `{bus}_in_{name}_kw` and `{bus}_out_{name}_kw` that are not all zero."""
    flows, hours = [], hours_of(hourly)
    for column in hourly.select_dtypes("number"):
        if (match := FLOW_COLUMN.fullmatch(str(column))) and (
            kwh := (hourly[column] * hours).sum()
        ) > 1e-6:
            flows.append(BusFlow(column, match["bus"], match["name"], match["side"] == "in", kwh))
    return flows


def by_bus(flows: Sequence[BusFlow]) -> dict[str, list[BusFlow]]:
    """Each bus's supplies and then its uses: the demand, and the others from large to small."""
    buses: dict[str, list[BusFlow]] = {flow.bus: [] for flow in flows}
    for flow in sorted(flows, key=lambda f: (not f.supplies, f.name != "demand", -f.energy_kwh)):
        buses[flow.bus].append(flow)
    return buses


def throughput_kwh(flows: Sequence[BusFlow]) -> float:
    """All that passes through a bus."""
    return max(sum(f.energy_kwh for f in flows if f.supplies == side) for side in (True, False))


def worth_drawing(flows: Sequence[BusFlow]) -> list[BusFlow]:
    """The flows without the traces that an all but absent device leaves."""
    busiest_kwh = max(map(throughput_kwh, by_bus(flows).values()), default=0)
    return [flow for flow in flows if flow.energy_kwh >= _LEAST_DRAWN * busiest_kwh]


def device_colours(flows: Sequence[BusFlow]) -> dict[str, str]:
    """One colour per name. Names that share a bus differ for as long as the colours last."""
    colours: dict[str, str] = {}
    for kind, colour in _CUSTOMARY.items():
        named = (f.name for f in flows if re.fullmatch(rf"{kind}|.* \({kind}\)", f.name, re.I))
        colours |= dict.fromkeys(islice(named, 1), colour)
    for flow in sorted(flows, key=lambda flow: -flow.energy_kwh):
        if flow.name not in colours:
            buses = {each.bus for each in flows if each.name == flow.name}
            beside = [colours.get(each.name) for each in flows if each.bus in buses]
            everywhere = list(colours.values())
            colours[flow.name] = min(
                COLOURS, key=lambda colour: (beside.count(colour), everywhere.count(colour))
            )
    return colours


def energy(kwh: float) -> str:
    for unit, size in (("GWh", 1e6), ("MWh", 1e3)):
        if kwh >= size:
            return quantity(float(f"{kwh / size:.3g}"), unit)
    return quantity(float(f"{kwh:.3g}"), "kWh")


def sankey_figure(flows: Sequence[BusFlow], colours: dict[str, str]) -> Figure:
    """Sources on the left and uses on the right, with the buses and converters between them."""
    buses = by_bus(flows)
    ordered = [flow for found in buses.values() for flow in found]
    shown = [f for f in ordered if f.energy_kwh >= _LEAST_SHARE * throughput_kwh(buses[f.bus])]
    converters, upstream = _converters(shown)
    nodes: Nodes = {("bus", bus): buses[bus] for bus in buses}
    ends = []
    for flow in shown:
        node: tuple[str, ...] = ("device", flow.name)
        if not (flow.supplies or flow.name in converters):
            node = ("use", flow.name, flow.bus)
        nodes.setdefault(node, []).append(flow)
        ends.append((node, ("bus", flow.bus))[:: 1 if flow.supplies else -1])
    nodes = _from_top_to_bottom(nodes, upstream, list(buses))
    number = {node: i for i, node in enumerate(nodes)}
    trace = {
        "type": "sankey",
        "arrangement": "fixed",
        "textfont": {"color": INK, "size": 12},
        "node": {
            "label": [
                as_typed(f"{spoken(node[1])} · {energy(throughput_kwh(found))}")
                for node, found in nodes.items()
            ],
            "color": [INK if node[0] == "bus" else colours[node[1]] for node in nodes],
            "line": {"width": 0},
            "align": "center",  # each source and use stands right beside its bus
            "sort": "input",
            "pad": 16,
            "thickness": 12,
            "hovertemplate": "%{label}<extra></extra>",
        },
        "link": {
            "source": [number[source] for source, _ in ends],
            "target": [number[target] for _, target in ends],
            "value": [flow.energy_kwh for flow in shown],
            "color": [f"{colours[flow.name]}55" for flow in shown],
            "customdata": [as_typed(_described(flow)) for flow in shown],
            "hovertemplate": "%{customdata}<extra></extra>",
        },
    }
    height = max(340, 160 + 15 * len(nodes))
    margin = {"l": 2, "r": 2, "t": 14, "b": 14}
    return figure([trace], height=height, margin=margin, meta={"broad": bool(converters)})


def _described(flow: BusFlow) -> str:
    ends = (spoken(flow.name), spoken(flow.bus))[:: 1 if flow.supplies else -1]
    return f"{' → '.join(ends)}: {energy(flow.energy_kwh)}"


def _from_top_to_bottom(nodes: Nodes, upstream: dict[str, set[str]], buses: list[str]) -> Nodes:
    """Each bus with its sources and uses, and the converters between it and the buses they feed."""
    order = list(TopologicalSorter({bus: sorted(upstream[bus]) for bus in buses}).static_order())

    def place(node: tuple[str, ...]) -> float:
        return sum(order.index(flow.bus) for flow in nodes[node]) / len(nodes[node])

    return {node: nodes[node] for node in sorted(nodes, key=place)}


def _converters(flows: Sequence[BusFlow]) -> tuple[set[str], dict[str, set[str]]]:
    """The devices drawn between buses, and for each bus those that feed it through them.

    A device that would close a loop is drawn twice instead, as a source and as a use.
    """
    upstream: dict[str, set[str]] = {flow.bus: set() for flow in flows}
    found = set()
    for name in dict.fromkeys(f.name for f in sorted(flows, key=lambda f: -f.energy_kwh)):
        takes = {f.bus for f in flows if f.name == name and not f.supplies}
        feeds = {f.bus for f in flows if f.name == name and f.supplies}
        joined = upstream | {bus: upstream[bus] | takes for bus in feeds}
        try:
            TopologicalSorter(joined).prepare()
        except CycleError:
            continue
        if takes and feeds:
            upstream = joined
            found.add(name)
    return found, upstream


def split_sites(hourly: pd.DataFrame) -> tuple[pd.DataFrame, dict[str, pd.DataFrame]]:
    """The sum over all sites, and a table for each. In both, names lose their site's suffix."""
    flows = {column: match for column in hourly if (match := FLOW_COLUMN.fullmatch(str(column)))}
    buses = [_SITE.fullmatch(flow["bus"]) for flow in flows.values()]
    sites = list(dict.fromkeys(bus[1] for bus in buses if bus))
    if len(sites) < 2:
        return hourly, {}
    summed: dict[str, list[str]] = defaultdict(list)
    own: dict[str, dict[str, str]] = {site: {} for site in sites}
    for column in map(str, hourly.select_dtypes("number")):
        flow = flows.get(column)
        match = _SITE.fullmatch(flow["bus"] if flow else column.removesuffix("_level_kwh"))
        name = column
        if match and match[1] in own:
            name = re.sub(rf"_{match[1]}(?=_in_|_out_|_kw$|_level_kwh$)", "", column)
            own[match[1]][column] = name
        summed[name].append(column)
    whole = pd.DataFrame({name: hourly[columns].sum(axis=1) for name, columns in summed.items()})
    alone = {site: hourly[list(names)].rename(columns=names) for site, names in own.items()}
    return whole, {site: table.assign(**hourly.filter(["weight"])) for site, table in alone.items()}
