"""From a Pareto front to a shortlist: limits, an order, and designs that clearly differ."""
