"""The map of a siting study, drawn from the land that its problem stores: it needs no tiles."""

import math
from typing import Any

import numpy as np
import pandas as pd

from surrogate_cec.analysis.numbers import counted
from surrogate_cec.analysis.picking.selection import Selection
from surrogate_cec.problem.area import Area
from surrogate_cec.reports.charts import BLUE, COLOURS, INK, Figure, as_typed, figure, rounded

_PLACE = _LONGITUDE, _LATITUDE = "longitude_deg", "latitude_deg"
_MOST_CELLS = 300  # along each side
_NEAR = 0.02  # of the span of all designs: about the width of a mark
_SEA, _LAND = "#dcecf7", "#f1eee4"


def place_map(selection: Selection) -> Figure | None:
    """Where the designs lie, or None if the study chose no place."""
    problem = selection.result.problem
    places = pd.DataFrame.from_dict(problem.source.get("places") or {}, orient="index")
    rows = selection.finished
    if {_LONGITUDE, _LATITUDE} <= set(problem.variable_names):
        land = next((each for each in problem.areas if each.x == _LONGITUDE), None)
        names = [as_typed(name) for name in places.index]
        traces = _designs(selection, rows)
        traces += [_marks(places, "Weather stations", names, color=INK, symbol="triangle-up")]
    elif "place" in problem.variable_names and len(places):
        land = Area(**problem.source["map"]) if "map" in problem.source else None
        counts = selection.pool["place"].value_counts().reindex(places.index, fill_value=0)
        names = [f"{as_typed(name)}: {counted(n, 'design')}" for name, n in counts.items()]
        sizes = (7 + 18 * np.sqrt(counts / max(counts.max(), 1))).tolist()
        traces = [_marks(places, "Pareto-optimal designs", names, color=BLUE, size=sizes)]
        rows = rows.assign(**{key: rows["place"].map(places[key]) for key in _PLACE})
    else:
        return None
    traces.append(_shortlist(rows, [entry.trial for entry in selection.entries]))
    plain = {"showgrid": False, "zeroline": False, "constrain": "domain"}
    stretch = 1 / max(math.cos(math.radians(rows[_LATITUDE].mean())), 0.1)
    return figure(
        [*([_land(land)] if land else []), *(each for each in traces if each["x"])],
        x="longitude (°E)",
        y="latitude (°N)",
        height=520,
        xaxis=plain,
        yaxis=plain | {"scaleanchor": "x", "scaleratio": stretch},
    )


def _land(area: Area) -> dict[str, Any]:
    west, east, south, north = area.extent
    step = math.ceil(max(area.shape) / _MOST_CELLS)
    height, width = (north - south) / area.shape[0], (east - west) / area.shape[1]
    return {
        "type": "heatmap",
        "z": area.cells[step // 2 :: step, step // 2 :: step].astype(int),
        "x0": west + (step // 2 + 0.5) * width,
        "y0": south + (step // 2 + 0.5) * height,
        "dx": step * width,
        "dy": step * height,
        "zmin": 0,
        "zmax": 1,
        "colorscale": [[0, _SEA], [1, _LAND]],
        "showscale": False,
        "hoverinfo": "skip",
    }


def _marks(rows: pd.DataFrame, name: str, texts: list[str], **marker: Any) -> dict[str, Any]:
    x, y = (rounded(rows.get(key, [])) for key in (_LONGITUDE, _LATITUDE))
    labelled = {
        "mode": "markers+text",
        "text": texts,
        "textposition": "top center",
        "cliponaxis": False,
    }
    return {"x": x, "y": y, "name": name, "marker": marker, "hoverinfo": "text"} | labelled


def _designs(selection: Selection, rows: pd.DataFrame) -> list[dict[str, Any]]:
    on_front = rows["trial"].isin(selection.pool["trial"])
    groups = (("Other designs", rows[~on_front], "#98a2ae"), ("Pareto front", rows[on_front], BLUE))
    return [
        _marks(own, name, [f"Trial {each}" for each in own["trial"]], color=colour, size=6)
        | {"mode": "markers"}
        for name, own, colour in groups
    ]


def _shortlist(rows: pd.DataFrame, trials: list[int]) -> dict[str, Any]:
    """Designs too near to tell apart share a mark, at the place and in the colour of the first."""
    listed = rows.set_index("trial").loc[trials, [_LONGITUDE, _LATITUDE]]
    points, span = listed.to_numpy(), np.ptp(rows[list(_PLACE)].to_numpy(), axis=0).max()
    near = np.abs(points[:, None] - points).max(axis=2) <= _NEAR * span
    listed = listed.iloc[near.argmax(axis=1)]
    listed = listed.assign(letter=list("ABCDE"[: len(trials)]), colour=COLOURS[: len(trials)])
    marks = listed.groupby([_LONGITUDE, _LATITUDE], as_index=False).agg(
        {"letter": " ".join, "colour": "first"}
    )
    edge = {"color": "#fff", "width": 1.5}
    trace = _marks(marks, "Shortlist", marks["letter"].tolist(), size=11, line=edge)
    trace["marker"]["color"] = marks["colour"].tolist()
    return trace | {"textposition": "bottom center", "textfont": {"weight": 700, "color": INK}}
