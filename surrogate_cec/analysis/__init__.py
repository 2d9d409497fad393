"""Pareto fronts, their indicators, picking a design, and sensitivity: pure functions."""
