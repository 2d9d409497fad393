"""The built-in problem `microgrid`: 36 sizes and ten objectives for two linked microgrids."""

from functools import partial

from cec_simulators.systems.microgrid import SIZES, Microgrid, MicrogridSettings
from cec_simulators.systems.microgrid.accounts import MAX_IRR, MAX_LCOE_EUR_PER_KWH, NO_RETURN
from surrogate_cec.problem import FRACTION, Constraint, Objective, Problem, Real
from surrogate_cec.problems.builtin.siting import with_place

Options = MicrogridSettings

OBJECTIVES = (
    Objective(
        "lcoe_eur_per_kwh",
        unit="€/kWh",
        labels={MAX_LCOE_EUR_PER_KWH: f"{MAX_LCOE_EUR_PER_KWH:g} or more"},
    ),
    Objective(
        "irr",
        maximize=True,
        unit=FRACTION,
        labels={NO_RETURN: "no return", MAX_IRR: f"{100 * MAX_IRR:,.0f} % or more"},
    ),
    Objective("npv_eur", maximize=True, unit="€"),
    Objective("capex_eur", unit="€"),
    Objective("co2_kg", unit="kg/year"),
    Objective("self_sufficiency", maximize=True, unit=FRACTION),
    Objective("autonomy_h", maximize=True, unit="h"),
    Objective("peak_import_kw", unit="kW"),
    Objective("peak_export_kw", unit="kW"),
    Objective("replacement_eur", unit="€"),
)

# The CPU time of `days` over that of the full run, from scripts/benchmark_simulator.py. They are
# fixed so that a study's budget does not depend on the machine.
_COARSE_COST = {"year": 0.25, "lifetime": 0.01}


def build(options: Options) -> Problem:
    """The problem for one community."""
    microgrid = Microgrid(options)
    coarse_cost = _COARSE_COST.get(options.fidelity) if options.diesel_tank.refill else None
    problem = Problem(
        name="microgrid",
        variables=_variables(options),
        objectives=OBJECTIVES,
        constraints=[Constraint("unserved_share", upper=0.01, unit=FRACTION)],
        simulate=microgrid.simulate,
        coarse=partial(microgrid.simulate, fidelity="days") if coarse_cost else None,
        coarse_cost=coarse_cost,
        # Only islands and `lookahead` have had their results corrected.
        revision=2 if options.is_island or options.dispatch == "lookahead" else 1,
        stochastic=True,
        details=microgrid.details,
    )
    return with_place(problem, microgrid.weather, microgrid.baseline())


def _variables(options: Options) -> list[Real]:
    absent = ("grid",) if options.preset == "off-grid" else ()
    return [
        Real(name, 0, 0 if size.device in absent else size.high, unit=size.unit, size=True)
        for name, size in SIZES.items()
    ]
