"""Gaussian process regression (kriging) with a Matérn 5/2 kernel."""
