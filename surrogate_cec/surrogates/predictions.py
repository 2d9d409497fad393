"""Predictions as a table that cannot be mistaken for simulated results."""

import warnings

import pandas as pd

from surrogate_cec.problem import RESERVED
from surrogate_cec.surrogates.surrogate import Surrogate
from surrogate_cec.surrogates.training.tables import is_bookkeeping, with_own_names


def prediction_table(surrogate: Surrogate, designs: pd.DataFrame, level: float) -> pd.DataFrame:
    """The designs' columns, each output with its `_lower` and `_upper` end, and the flags.

    Results that the designs came with are left out, as is the status of their simulation.
    """
    designs = with_own_names(designs, surrogate.problem)
    predicted = surrogate.predict(designs)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # `predict` has said it all
        lower, upper = surrogate.predict_interval(designs, level=level)
    flags = surrogate.flags(designs)
    added = [
        column
        for name in predicted
        for column in (
            predicted[name],
            lower[name].rename(f"{name}_lower"),
            upper[name].rename(f"{name}_upper"),
        )
    ]
    added += [flags[name] for name in flags]
    added.append(pd.Series(True, index=designs.index, name="predicted"))
    replaced = {each.name for each in added} | {
        name for name in RESERVED if name != "trial" and is_bookkeeping(designs, name)
    }
    variables = surrogate.problem.variable_names
    if "trial" in designs and is_bookkeeping(designs, "status"):  # the rest is simulated
        kept = ["trial", *(name for name in variables if name in designs)]
    else:
        kept = [name for name in designs if name in variables or name not in replaced]
    return pd.concat([designs[kept], *added], axis=1)
