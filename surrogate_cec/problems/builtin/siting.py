"""The place of a built-in system as variables of its problem, and what a map of them needs."""

import hashlib
from dataclasses import asdict, replace

import numpy as np

from cec_simulators.errors import InputError
from cec_simulators.inputs.reference.sites import Region
from cec_simulators.inputs.siting.land import Land, land_in
from cec_simulators.inputs.siting.source import WeatherSource
from surrogate_cec.problem import Choice, Problem, Real
from surrogate_cec.problem.area import Area

_COAST_DEG = 0.03  # a station this near to land is on it, within the mask's own accuracy
_MAP_CELLS = 250_000


def with_place(problem: Problem, source: WeatherSource, baseline: dict[str, float]) -> Problem:
    """The problem with a `place` among candidates, or with coordinates on a region's land."""
    baseline = baseline | source.baseline()
    stated = dict(problem.source)
    if source.candidates:
        stated["places"] = {
            name: {
                "latitude_deg": weather.latitude,
                "longitude_deg": weather.longitude,
                "weather": hashlib.sha256(weather.data.round(1).to_csv().encode()).hexdigest()[:12],
            }
            for name, weather in source.candidates.items()
        }
    if source.region is not None:
        return _in_region(replace(problem, source=stated), source, source.region, baseline)
    if not source.candidates:
        return replace(problem, baseline=baseline)
    land = _land_around(source)
    variables = [*problem.variables, Choice("place", list(source.candidates))]
    shown = stated | {"map": asdict(_area(land))}
    return replace(problem, variables=variables, baseline=baseline, source=shown)


def _in_region(
    problem: Problem, source: WeatherSource, region: Region, baseline: dict[str, float]
) -> Problem:
    land = land_in(region)
    rows, columns = np.nonzero(land.cells)
    if not len(rows):
        raise InputError("The region is all sea. A box is south, north, west, east.")
    south, north, west, east = land.region
    some = slice(None, None, max(1, len(rows) // 20_000))
    source.check_reach(
        south + (rows[some] + 0.5) / land.cells.shape[0] * (north - south),
        west + (columns[some] + 0.5) / land.cells.shape[1] * (east - west),
    )
    variables = [
        *problem.variables,
        Real("latitude_deg", region.south, region.north, unit="°N"),
        Real("longitude_deg", region.west, region.east, unit="°E"),
    ]
    problem = replace(problem, variables=variables, areas=[_area(land)])
    # The baseline's own place may be a harbour, or the middle of a box.
    (ashore,) = problem.space.designs(problem.space.nearest(_values(problem, baseline)))
    place = {name: ashore[name] for name in source.baseline()}
    return replace(problem, baseline=baseline | place)


def _values(problem: Problem, design: dict[str, float]) -> np.ndarray:
    return np.array([[design.get(name, 0.0) for name in problem.variable_names]])


def _land_around(source: WeatherSource) -> Land:
    """A map that shows all candidates, of which none may lie at sea."""
    north, east = np.array([(w.latitude, w.longitude) for w in source.candidates.values()]).T
    margin = max(1.0, 0.2 * np.ptp(north), 0.2 * np.ptp(east))
    land = land_in(_box(north, east, margin), _MAP_CELLS)
    # The map's cells with any sea in them count as sea, so those places get a closer look.
    for at in np.flatnonzero(~_area(land).holds(east, north)):
        if not land_in(_box(north[[at]], east[[at]], _COAST_DEG)).cells.any():
            raise InputError(
                f"The place {list(source.candidates)[at]!r} lies at sea, at latitude "
                f"{north[at]:g}, longitude {east[at]:g}. Correct its coordinates in a table of "
                "places, or leave it out."
            )
    return land


def _box(north: np.ndarray, east: np.ndarray, margin: float) -> Region:
    return Region(
        max(north.min() - margin, -90),
        min(north.max() + margin, 90),
        max(east.min() - margin, -180),
        min(east.max() + margin, 180),
    )


def _area(land: Land) -> Area:
    south, north, west, east = land.region
    extent = (west, east, south, north)
    return Area.from_cells("on land", "longitude_deg", "latitude_deg", extent, land.cells)
