"""The public names of `synthetic.outages`."""

from cec_simulators.inputs.synthetic.outages import grid_available

__all__ = ["grid_available"]
