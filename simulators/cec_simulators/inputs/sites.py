"""The public names of `reference.sites`."""

from cec_simulators.inputs.reference.sites import (
    REGIONS,
    SITE_NAMES,
    Climate,
    Region,
    climate_at,
    interpolate_climate,
    site_climate,
)

__all__ = [
    "REGIONS",
    "SITE_NAMES",
    "Climate",
    "Region",
    "climate_at",
    "interpolate_climate",
    "site_climate",
]
