"""The built-in problem `community`: five sizes and a heat-pump policy, for cost and CO₂."""

import math

from cec_simulators.systems.assumptions import revision_at
from cec_simulators.systems.community import Community, CommunitySettings, Policy
from surrogate_cec.problem import Objective, Problem, Real
from surrogate_cec.problems.builtin.notes import notes

Options = CommunitySettings

LABELS = {
    "pv_kw": "PV",
    "pvt_kw": "PVT",
    "battery_kwh": "Battery",
    "heat_store_kwh": "Heat store",
    "heat_pump_kw": "Heat pump",
}
RULE = (
    *(
        Real(f"{part}_{i}", -2, 2, label=f"Rule: {part} {i}")
        for part in ("weight", "centre", "radius")
        for i in (1, 2, 3, 4)
    ),
    *(Real(f"phase_{i}_rad", 0, 2 * math.pi, unit="rad", label=f"Rule: phase {i}") for i in (1, 2)),
)
OBJECTIVES = (
    Objective("cost_eur", unit="€", label="Cost"),
    Objective("co2_kg", unit="kg", label="CO₂"),
)


def build(options: Options) -> Problem:
    """The problem for one community and season."""
    community = Community(options)
    sizes = [
        Real(
            name,
            0,
            largest,
            unit="kWh" if name.endswith("kwh") else "kW",
            size=True,
            label=LABELS[name],
        )
        for name, largest in options.largest_sizes().items()
    ]
    return Problem(
        name="community",
        variables=[*sizes, *RULE],
        objectives=OBJECTIVES,
        simulate=lambda design: community.simulate(Policy(**design)),
        details=lambda design: community.details(Policy(**design)),
        baseline=Policy().model_dump(),
        revision=revision_at(community.latitude),
        source=notes(community.assumed)
        | ({"azimuth": community.azimuth_deg} if community.latitude < 0 else {}),
    )
