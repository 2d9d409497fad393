"""The public names of `synthetic.stochastic_loads`."""

from cec_simulators.inputs.synthetic.stochastic_loads import (
    demand_response_kw,
    electric_load_kw,
    thermal_load_kw,
)

__all__ = ["demand_response_kw", "electric_load_kw", "thermal_load_kw"]
