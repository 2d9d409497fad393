"""Cash flows and the figures drawn from them. Every series has one value a year, from year 0."""

from cec_simulators.finance.cash_flows import (
    capital_recovery_factor,
    internal_rates,
    irr,
    lcoe,
    npv,
    payback,
    payback_period,
)

__all__ = [
    "capital_recovery_factor",
    "internal_rates",
    "irr",
    "lcoe",
    "npv",
    "payback",
    "payback_period",
]
