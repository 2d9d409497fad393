"""What a site's outputs are called, and what stands for a figure that does not exist."""

import math
from collections.abc import Mapping
from typing import NamedTuple

from cec_simulators.systems.site.description import SiteDescription, identifier
from cec_simulators.systems.site.labels import currency_sign, member_label

FRACTION = "fraction"
NO_RETURN = -1.0
MAX_IRR = 2.0


class Output(NamedTuple):
    """What an output is called, which way is better, and the words for its special values."""

    label: str
    unit: str
    maximize: bool = False
    special: Mapping[float, str] = {}


def no_energy_lcoe(description: SiteDescription) -> float:
    """A cost of energy far above any sensible one, also in a currency of small units."""
    dearest = max([1e4, *(each.device.capex_per_size for each in description.assets())])
    return 10.0 ** math.ceil(math.log10(dearest) - 3)


def declared_outputs(description: SiteDescription) -> dict[str, Output]:
    """Every output by name."""
    site = description.site
    money, sign = site.currency.lower(), currency_sign(site.currency)
    no_irr = {NO_RETURN: "no return", MAX_IRR: f"{100 * MAX_IRR:.0f} % or more, or no outlay"}
    never, dear = site.years + 1.0, {no_energy_lcoe(description): "no energy"}
    outputs = {
        f"npv_{money}": Output("Net present value", sign, True),
        f"capex_{money}": Output("Investment", sign),
        f"saving_{money}": Output("Saving in the first year", sign, True),
        "irr": Output("Rate of return", FRACTION, True, no_irr),
        "payback_years": Output("Payback", "years", False, {never: "never"}),
        "discounted_payback_years": Output("Discounted payback", "years", False, {never: "never"}),
        "negative_again_year": Output("Below zero again in year", "", False, {0.0: "never"}),
        "pays_back": Output("Pays back", "", True, {0.0: "no", 1.0: "yes"}),
        "irr_count": Output("Number of rates of return", ""),
        f"worst_member_npv_{money}": Output("NPV of the member worst off", sign, True),
        f"life_cycle_cost_{money}": Output("Life-cycle cost", sign),
        f"bill_{money}": Output("Electricity bill in year 1", f"{sign}/year"),
        f"fuel_{money}": Output("Fuel bill in year 1", f"{sign}/year"),
        f"replacement_{money}": Output("Replacements", sign),
        f"lcoe_{money}_per_kwh": Output("Cost of energy", f"{sign}/kWh", False, dear),
        "co2_kg": Output("CO₂", "kg/year"),
        "self_sufficiency": Output("Self-sufficiency", FRACTION, True),
        "autonomy_h": Output("Autonomy", "h", True),
        "peak_import_kw": Output("Peak import", "kW"),
        "peak_export_kw": Output("Peak export", "kW"),
        "import_kwh": Output("Bought from the grid, mean year", "kWh/year"),
        "export_kwh": Output("Sold to the grid, mean year", "kWh/year"),
        "shared_kwh": Output("Shared between members, mean year", "kWh/year", True),
        "curtailed_kwh": Output("Curtailed or dumped, mean year", "kWh/year"),
        "unserved_share": Output("Demand not served", FRACTION),
        "unserved_kwh": Output("Demand not served, mean year", "kWh/year"),
        "shed_kwh": Output("Shed in outages, mean year", "kWh/year"),
    }
    for hours in site.survival_hours:
        outputs[f"survival_{hours}h"] = Output(f"Chance of surviving {hours} h", FRACTION, True)
    for member in description.members.items():
        name, label = identifier(member[0]), member_label(*member)
        outputs[f"{name}_bill_{money}"] = Output(f"{label}: bill in year 1", f"{sign}/year")
        outputs[f"{name}_npv_{money}"] = Output(f"{label}: net present value", sign, True)
    if len(description.members) > 1:
        outputs[f"gain_{money}"] = Output("Gain from sharing", sign, True)
        outputs[f"worst_member_gain_{money}"] = Output("Smallest gain of a member", sign, True)
        for member in description.members.items():
            label = f"{member_label(*member)}: gain from sharing"
            outputs[f"{identifier(member[0])}_gain_{money}"] = Output(label, sign, True)
    return outputs
