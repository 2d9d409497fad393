"""Energy sharing: who takes how much of the members' pooled exports in each step."""

import numpy as np

from cec_simulators.arrays import Floats


def share_exports(
    import_kw: Floats, export_kw: Floats, shares: Floats | None = None
) -> tuple[Floats, Floats]:
    """The power that each member takes from the pool, and gives to it. All are (member, step).

    The pool is offered in proportion to the step's imports, or by fixed `shares`. Nobody takes
    more than they import, and what is left stays with the givers, in proportion to their exports.
    """
    pool_kw = export_kw.sum(axis=0)
    if shares is None:
        taken_kw = import_kw * np.minimum(1.0, _ratio(pool_kw, import_kw.sum(axis=0)))
    else:
        taken_kw = np.minimum(import_kw, np.outer(shares, pool_kw))
    return taken_kw, export_kw * _ratio(taken_kw.sum(axis=0), pool_kw)


def _ratio(part: Floats, whole: Floats) -> Floats:
    return np.divide(part, whole, out=np.zeros_like(part), where=whole > 0)
