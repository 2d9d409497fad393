"""The physics and the money of energy systems. Usable without the optimiser."""

from typing import TYPE_CHECKING

from cec_simulators.errors import InputError
from cec_simulators.exports import lazy_names
from cec_simulators.numba_cache import ensure_cache_folder

if TYPE_CHECKING:
    from cec_simulators.inputs.readers.meters.load import read_load
    from cec_simulators.inputs.readers.prices import read_prices
    from cec_simulators.inputs.readers.weather.reading import read_weather

__all__ = ["InputError", "read_load", "read_prices", "read_weather"]

__version__ = "1.0.0"

ensure_cache_folder()

# The readers need pandas and pvlib, which take a second to load.
_HOMES = {
    "read_load": ".inputs.readers.meters.load",
    "read_prices": ".inputs.readers.prices",
    "read_weather": ".inputs.readers.weather.reading",
}
__getattr__ = lazy_names(__name__, _HOMES)
