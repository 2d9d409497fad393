"""What the progress display says about a running study."""

import numpy as np

from surrogate_cec.analysis.fronts import non_dominated
from surrogate_cec.problem.space import Mask
from surrogate_cec.study.runner.progress import Update
from surrogate_cec.study.storage.ledger import Ledger


class Watch:
    """Call it to bring the display up to date."""

    def __init__(self, ledger: Ledger, update: Update) -> None:
        self._ledger = ledger
        self._update = update
        self._dominated: Mask = np.zeros(0, dtype=bool)  # for good, so not compared again

    def __call__(self) -> None:
        ledger = self._ledger
        self._update(ledger.spent - sum(map(ledger.cost, ledger.pending.values())), self._note)

    def _note(self) -> str:
        history = self._ledger.history.view()
        self._dominated = np.pad(self._dominated, (0, len(history) - len(self._dominated)))
        rows = np.flatnonzero(history.feasible & ~self._dominated)
        on_front = non_dominated(history.f[rows])
        self._dominated[rows[~on_front]] = True
        failed = int((~history.ok & ~history.pending).sum())
        return f"{on_front.sum():,} on the front" + (f", {failed:,} failed" if failed else "")
