"""The language of `when`, `variable_constraints` and `formulas`: parsed, and never executed."""
