"""Where a paper's system would quietly keep its own habits beside a user's data."""

import warnings
from collections.abc import Mapping

from cec_simulators.inputs.readers.notices import InputNotice
from cec_simulators.parameters import Parameters

Assumed = Mapping[str, tuple[str, ...]]  # a description, and the options of which any replaces it

_OWN_DATA = (
    *("weather", "places", "prices", "load", "heat_load", "load_b", "heat_load_b"),
    *("electricity_kwh", "heat_kwh", "cooling_kwh"),
    *(f"demand.{what}_{side}_kwh" for what in ("power", "heat") for side in "ab"),
)


def note_assumed(settings: Parameters, assumed: Assumed, elsewhere: Assumed) -> str:
    """Warn of what stays as in the paper beside the user's own data, and return that list.

    What is in `elsewhere` suits the paper's place, so it counts only under the user's weather.
    """
    if not _is_given(settings, *_OWN_DATA):
        return ""
    if _is_given(settings, "weather", "places"):
        assumed = {**assumed, **elsewhere}
    kept = "; ".join(
        f"{what} (set {' or '.join(f'`{name}`' for name in options)})"
        for what, options in assumed.items()
        if not _is_given(settings, *options)
    )
    if kept:
        warnings.warn(
            f"Beside your own data, the model still assumes {kept}. For a real place, "
            "`surrogate-cec init --site house` (or business, island, community) assumes none.",
            InputNotice,
            stacklevel=3,
        )
    return kept


def _is_given(settings: Parameters, *options: str) -> bool:
    """Whether the user has set any of these dotted options."""
    for group, _, name in (option.rpartition(".") for option in options):
        holder = getattr(settings, group, None) if group else settings
        if name in getattr(holder, "model_fields_set", ()) and getattr(holder, name) is not None:
            return True
    return False


def azimuth_deg(group: Parameters, latitude: float, name: str = "azimuth_deg") -> float:
    """Where the panels face: as the user has set it, or else to the equator."""
    return getattr(group, name) if _is_given(group, name) else equator_deg(latitude)


def equator_deg(latitude: float) -> float:
    """The azimuth of the equator."""
    return 180.0 if latitude >= 0 else 0.0


def revision_at(latitude: float) -> int:
    """Revision 1 had northern panels and seasons everywhere, so its northern results stand."""
    return 1 if latitude >= 0 else 2
