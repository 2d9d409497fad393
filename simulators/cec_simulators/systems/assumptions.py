"""Where a paper's system would quietly keep its own habits beside a user's data."""

import warnings
from collections.abc import Mapping

from cec_simulators.inputs.readers.notices import InputNotice
from cec_simulators.parameters import Parameters


def note_assumed(settings: Parameters, assumed: Mapping[str, tuple[str, ...]]) -> None:
    """Name what stays as in the paper, once the user has given a demand of their own.

    `assumed` maps a description to the dotted options, any of which replaces it.
    """
    demands = ("load", "heat_load", "load_b", "heat_load_b", "electricity_kwh", "heat_kwh")
    if not any(_is_given(settings, name) for name in demands):
        return
    kept = [
        f"{what} (set {' or '.join(f'`{name}`' for name in options)})"
        for what, options in assumed.items()
        if not any(_is_given(settings, name) for name in options)
    ]
    if kept:
        warnings.warn(
            f"Beside your own demand, the model still assumes {'; '.join(kept)}. For a real place, "
            "`surrogate-cec init --site house` (or business, island, community) assumes none.",
            InputNotice,
            stacklevel=3,
        )


def _is_given(settings: Parameters, dotted: str) -> bool:
    group, _, name = dotted.rpartition(".")
    holder = getattr(settings, group) if group else settings
    return name in holder.model_fields_set and getattr(holder, name) is not None


def azimuth_deg(group: Parameters, latitude: float, name: str = "azimuth_deg") -> float:
    """Where the panels face: as the user has set it, or else to the equator."""
    return getattr(group, name) if _is_given(group, name) else equator_deg(latitude)


def equator_deg(latitude: float) -> float:
    """The azimuth of the equator."""
    return 180.0 if latitude >= 0 else 0.0


def revision_at(latitude: float) -> int:
    """Revision 1 had northern panels and seasons everywhere, so its northern results stand."""
    return 1 if latitude >= 0 else 2
