"""Tells a simulator that has stopped working from designs that fail."""

import math
import time
import warnings
from collections import defaultdict
from collections.abc import Callable, Iterable
from concurrent.futures import wait
from dataclasses import replace
from itertools import count
from numbers import Real
from pathlib import Path

from surrogate_cec.errors import UsageError
from surrogate_cec.study.executors.protocol import Executor
from surrogate_cec.study.results.timing import duration
from surrogate_cec.study.simulation import Outcome
from surrogate_cec.study.trial import SIMULATIONS, Trial, job_of

LEAST_STREAK, MOST_STREAK = 4, 20  # failures in a row before a known good design is run
_RARE, _RARE_AT_END = 0.001, 0.01  # a streak this unlikely among the failures so far is suspect
_WAIT_SIMULATIONS, _WAIT_S = 30, (3.0, 3600.0)  # by default: so many run times, within this range
_FIRST_PAUSE_S, _LONGEST_PAUSE_S = 1.0, 300.0
_WITNESSES = 3


class Outage(UsageError):
    """The simulator fails even for a design that it has simulated before."""


def checked_wait(wait_s: float | None) -> float | None:
    """The option `outage_wait_s`."""
    if wait_s is not None and (
        isinstance(wait_s, bool) or not isinstance(wait_s, Real) or not wait_s >= 0
    ):
        raise UsageError(f"outage_wait_s must be a number of seconds, not {wait_s!r}.")
    return wait_s


class OutageGuard:
    """Follows simulations as they start and end, and checks the simulator after a streak.

    Failures tend to finish first, so a streak is counted in the order of starting.
    """

    def __init__(self, known: Iterable[Trial], folder: Path | None, wait_s: float | None) -> None:
        self._folder, self._wait_s = folder, wait_s
        self._clock = count()
        self._running: dict[int, int] = {}  # when each started, by trial
        self._suspects: list[tuple[Trial, int, int]] = []  # failures, with their start and end
        self._worked_at = -1  # when the latest success started
        self._failed = self._ended = 0
        self._witnesses: dict[str, list[Trial]] = defaultdict(list)  # by fidelity, the quickest
        for trial in known:
            if trial.status != "pending" and trial.stage != "imported":
                self._count(trial)

    @property
    def doubtful(self) -> bool:
        """Whether a simulation has failed since the simulator was last seen to work."""
        return bool(self._suspects)

    def started(self, number: int) -> None:
        self._running[number] = next(self._clock)

    def ended(self, trial: Trial) -> None:
        started = self._running.pop(trial.number)
        self._count(trial)
        if trial.status != "ok":
            self._suspects.append((trial, started, next(self._clock)))
        elif started > self._worked_at:
            self._worked_at = started
            self._suspects = [each for each in self._suspects if each[2] > started]

    def suspicious(self, *, at_end: bool = False) -> bool:
        """Whether to start nothing more, and `check` once nothing runs."""
        if not self._suspects or not self._witnesses:
            return False
        streak = sum(started > self._worked_at for _, started, _ in self._suspects)
        rate = (self._failed - streak + 1) / (self._ended - streak + 2)
        streak -= sum(started > self._worked_at for started in self._running.values())
        if at_end and streak > 1 and rate**streak < _RARE_AT_END:
            return True
        return streak >= MOST_STREAK or (streak >= LEAST_STREAK and rate**streak < _RARE)

    def check(
        self, executor: Executor, forget: Callable[[list[Trial]], None], deadline: float = math.inf
    ) -> None:
        """Run a known good design. If that fails, `forget` the failures, and wait or raise.

        Waiting ends by `deadline`, on the monotonic clock.
        """
        failures = sorted((each[0] for each in self._suspects), key=lambda trial: trial.number)
        self._suspects, self._worked_at = [], next(self._clock)
        witnesses = self._witnesses.get(failures[-1].fidelity) or next(
            iter(self._witnesses.values())
        )
        if (outcome := self._run(executor, witnesses[0])).status == "ok":
            return
        self._failed -= len(failures)
        self._ended -= len(failures)
        forget(failures)
        wait_s = self._wait_s
        if wait_s is None:
            usual_s = witnesses[0].seconds or 0.0
            wait_s = min(max(_WAIT_SIMULATIONS * usual_s, _WAIT_S[0]), _WAIT_S[1])
        found = f"The simulator has stopped working: it fails even for trial {witnesses[0].number}"
        if left_s := max(min(wait_s, deadline - time.monotonic()), 0):
            reason = outcome.error.partition("\n")[0][:200]
            waiting = "until it works" if left_s == math.inf else f"up to {duration(left_s)}"
            warnings.warn(f"{found} ({reason}). Waiting {waiting}.", stacklevel=2)
        if not self._recovers(executor, witnesses, time.monotonic() + left_s):
            raise Outage(
                f"{found}, which it has simulated before:\n{outcome.error}\n"
                f"The last {len(failures):,} failures do not count."
            )

    def _recovers(self, executor: Executor, witnesses: list[Trial], until: float) -> bool:
        pause_s, attempts = _FIRST_PAUSE_S, count(1)
        while (left_s := until - time.monotonic()) > 0:
            time.sleep(min(pause_s, left_s))
            if self._run(executor, witnesses[next(attempts) % len(witnesses)]).status == "ok":
                return True
            pause_s = min(2 * pause_s, _LONGEST_PAUSE_S)
        return False

    def _run(self, executor: Executor, witness: Trial) -> Outcome:
        folder = self._folder and self._folder / SIMULATIONS / "check"
        future = executor.submit(job := replace(job_of(witness, None), folder=folder))
        while not wait([future], timeout=1).done:  # on Windows, Ctrl-C cannot end an endless wait
            pass
        executor.stored(job)
        return future.result()

    def _count(self, trial: Trial) -> None:
        self._ended += 1
        self._failed += trial.status != "ok"
        if trial.status == "ok":
            witnesses = self._witnesses[trial.fidelity]
            witnesses[:] = sorted([*witnesses, trial], key=_cost_s)[:_WITNESSES]


def _cost_s(trial: Trial) -> float:
    return trial.seconds or math.inf
