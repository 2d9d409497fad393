"""How good a surrogate is on simulated designs that it has not seen."""
