"""An hourly table of several sites, as the whole system and as each site alone.

Buses such as `power_a` and `power_b`, or `heat_1` to `heat_5`, are one bus at several sites.
"""

import re
from collections import defaultdict

import pandas as pd

from surrogate_cec.reports.design.flows import FLOW_COLUMN

_SITE = re.compile(r".+_([a-z]|\d+)")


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
            own[match[1]][name] = column
        summed[name].append(column)
    weight = {"weight": "weight"} if "weight" in hourly else {}
    return (
        pd.DataFrame({name: hourly[columns].sum(axis=1) for name, columns in summed.items()}),
        {
            site: pd.DataFrame({name: hourly[column] for name, column in (names | weight).items()})
            for site, names in own.items()
            if names
        },
    )
