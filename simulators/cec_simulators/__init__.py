"""The physics and the money of energy systems. Usable without the optimiser."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from cec_simulators.errors import InputError
from cec_simulators.numba_cache import ensure_cache_folder

if TYPE_CHECKING:
    from cec_simulators.inputs.readers.meters.load import read_load
    from cec_simulators.inputs.readers.prices import read_prices
    from cec_simulators.inputs.readers.weather.reading import read_weather

__all__ = ["InputError", "read_load", "read_prices", "read_weather"]

_READERS = {"read_load": "meters.load", "read_prices": "prices", "read_weather": "weather.reading"}

ensure_cache_folder()


def __getattr__(name: str) -> Any:
    # The readers need pandas and pvlib, which take a second to load.
    if name in _READERS:
        return getattr(import_module(f"{__name__}.inputs.readers.{_READERS[name]}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
