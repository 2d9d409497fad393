"""The built-in problem `microgrid`: 36 sizes and ten objectives for two linked microgrids."""

from functools import partial

from cec_simulators.systems.microgrid import SIZES, Microgrid, MicrogridSettings
from cec_simulators.systems.microgrid.accounts import capex_eur_per_size
from cec_simulators.systems.microgrid.figures import MAX_IRR, MAX_LCOE_EUR_PER_KWH, NO_RETURN
from cec_simulators.systems.microgrid.notes import reading_notes
from surrogate_cec.problem import FRACTION, Constraint, Objective, Problem, Real
from surrogate_cec.problems.builtin.notes import notes
from surrogate_cec.problems.builtin.siting import with_place

Options = MicrogridSettings

OBJECTIVES = (
    Objective(
        "lcoe_eur_per_kwh",
        unit="€/kWh",
        labels={MAX_LCOE_EUR_PER_KWH: f"{MAX_LCOE_EUR_PER_KWH:g} or more"},
        label="Levelised cost of power and heat",
    ),
    Objective(
        "irr",
        maximize=True,
        unit=FRACTION,
        labels={NO_RETURN: "no return", MAX_IRR: f"{100 * MAX_IRR:,.0f} % or more"},
        label="IRR of an operator selling to the members",
    ),
    Objective(
        "npv_eur", maximize=True, unit="€", label="NPV of an operator selling to the members"
    ),
    Objective("capex_eur", unit="€", label="Investment"),
    Objective("co2_kg", unit="kg/year", label="CO₂"),
    Objective("self_sufficiency", maximize=True, unit=FRACTION, label="Self-sufficiency"),
    Objective("autonomy_h", maximize=True, unit="h", label="Autonomy in an outage"),
    Objective("peak_import_kw", unit="kW", label="Peak import"),
    Objective("peak_export_kw", unit="kW", label="Peak export"),
    Objective("replacement_eur", unit="€", label="Replacements"),
)
_UNSERVED = Constraint(
    "unserved_share", upper=0.01, unit=FRACTION, label="Unserved power, heat and cooling"
)
# The label and unit of each further output.
_OUTPUTS = {
    "opex_eur": ["Running costs", "€/year"],
    "revenue_eur": ["Operator's revenue", "€/year"],
    "demand_response_eur": ["Income from demand response", "€/year"],
    "tco_eur": ["Total cost of ownership", "€"],
    "npc_eur": ["Net present cost, less exports", "€"],
    "payback_years": ["Operator's payback", "years"],
    "irr_count": ["Rates at which NPV is zero", ""],
    "res_factor": ["Renewable energy over demand", FRACTION],
    "saving_eur": ["Yearly saving against the baseline", "€/year"],
    "saving_npv_eur": ["NPV of the savings", "€"],
    "saving_irr": ["IRR of the savings", FRACTION],
    "saving_payback_years": ["Payback of the savings", "years"],
    "saving_pays_back": ["The savings pay back", ""],
} | {
    name.format(side): [f"{what} of microgrid {side.upper()}", unit]
    for side in "ab"
    for name, what, unit in (
        ("lcoe_{}_eur_per_kwh", "LCOE", "€/kWh"),
        ("irr_{}", "IRR", FRACTION),
        ("npv_{}_eur", "NPV", "€"),
    )
}

# The CPU time of `days` over that of the full run, from scripts/benchmark_simulator.py. They are
# fixed so that a study's budget does not depend on the machine.
_COARSE_COST = {"year": 0.25, "lifetime": 0.01}


def build(options: Options) -> Problem:
    """The problem for one community."""
    microgrid = Microgrid(options)
    coarse_cost = _COARSE_COST.get(options.fidelity) if options.diesel_tank.refill else None
    # Results are as in revision 1 but for islands, `lookahead`, and the seasons of the south.
    corrected = options.is_island or options.dispatch == "lookahead"
    problem = Problem(
        name="microgrid",
        variables=_variables(options),
        objectives=OBJECTIVES,
        constraints=[_UNSERVED],
        formulas={
            "capex_eur": " + ".join(
                f"{eur!r} * {name}" for name, eur in capex_eur_per_size(options).items()
            )
        },
        simulate=microgrid.simulate,
        coarse=partial(microgrid.simulate, fidelity="days") if coarse_cost else None,
        coarse_cost=coarse_cost,
        revision=2 if corrected or microgrid.weather.latitude(None) < 0 else 1,
        stochastic=not options.mean_values,
        details=microgrid.details,
        source={"outputs": _OUTPUTS} | notes(microgrid.assumed, reading_notes(options)),
    )
    return with_place(problem, microgrid.weather, microgrid.baseline())


def _variables(options: Options) -> list[Real]:
    variables = []
    for name, size in SIZES.items():
        absent = size.device == "grid" and options.preset == "off-grid"
        variables.append(
            Real(
                name,
                0,
                0 if absent else size.high,
                unit=size.unit,
                size=True,
                min_size=None if absent else size.least,
                when=" or ".join(f"{each} > 0" for each in size.needs) or None,
                label=size.label,
            )
        )
    return variables
