"""Running one simulation, and turning whatever happens into an outcome.

Worker processes import this module, so it stays free of heavy imports.
"""

import math
import time
import traceback
from collections import Counter
from collections.abc import Callable, Mapping
from contextvars import ContextVar
from dataclasses import dataclass, field, replace
from difflib import get_close_matches
from numbers import Complex, Number
from pathlib import Path
from typing import Any

from surrogate_cec.errors import UsageError
from surrogate_cec.problem import RESERVED, Design, Problem, Simulate

MAX_ERROR_CHARACTERS = 2000
MAX_FURTHER_OUTPUTS = 1000
MAX_CURVE_VALUES = 1000  # of one curve
MAX_ALL_CURVE_VALUES = 5000
DESIGN_FILE, STDOUT_FILE, STDERR_FILE = "design.json", "stdout.txt", "stderr.txt"  # of a command
_TIMES = ("m", "M")  # NumPy's kinds for durations and dates

# Where the simulation that is running may keep its files; None if nothing is to be kept.
working_folder: ContextVar[Path | None] = ContextVar("working_folder", default=None)
# The number of the trial that is running, for a command's placeholder.
trial_number: ContextVar[int] = ContextVar("trial_number", default=0)
# For an external command that is called directly. In a study, the executor keeps the time.
time_limit_s: ContextVar[float | None] = ContextVar("time_limit_s", default=None)
# Whether other simulations may be running at the same time.
side_by_side: ContextVar[bool] = ContextVar("side_by_side", default=False)


class SimulationError(UsageError):
    """A simulation failed. The message is the whole reason."""


class SimulationTimeout(SimulationError):
    """A simulation was ended because it took too long."""

    @classmethod
    def after(cls, timeout_s: float) -> "SimulationTimeout":
        return cls(f"The simulation was ended after its time limit of {timeout_s:g} s.")


class DiskFull(OSError):
    """There is no room for a study's files. No design is to blame, so the study stops."""


@dataclass(frozen=True)
class Guarded:
    """A simulator that asks for a process of its own, with a time limit and retries."""

    function: Simulate
    timeout_s: float | None = None
    retries: int = 0

    def __call__(self, design: Design, *args: int, **scenario: int) -> Mapping[str, Any]:
        token = time_limit_s.set(self.timeout_s)
        try:
            return self.function(design, *args, **scenario)
        finally:
            time_limit_s.reset(token)


@dataclass(frozen=True)
class Job:
    """One simulation to run. `number` is the caller's own label."""

    number: int
    design: Design
    scenario: int = 0
    coarse: bool = False
    folder: Path | None = None  # for an external command's files


@dataclass(frozen=True)
class Outcome:
    """How a simulation ended."""

    status: str  # ok, failed or timeout
    outputs: dict[str, float] = field(default_factory=dict)
    error: str = ""
    seconds: float | None = None
    incomplete: bool = False  # it failed for want of an output
    too_long: tuple[str, ...] = ()  # curves that were not kept


def failure(reason: str, *, status: str = "failed", seconds: float | None = None) -> Outcome:
    """A failed outcome, with a reason that is fit to store."""
    reason = reason.encode(errors="replace").decode().replace("\0", "")
    if len(reason) > MAX_ERROR_CHARACTERS:
        half = MAX_ERROR_CHARACTERS // 2
        reason = f"{reason[: half - 3]} … {reason[-half:]}"
    return Outcome(status, error=reason, seconds=seconds)


def run_job(problem: Problem, job: Job) -> Outcome:
    """Simulate in this process. Only Ctrl-C and its like get through as exceptions."""
    function = problem.coarse if job.coarse and problem.coarse else problem.simulate
    scenario = {"scenario": job.scenario} if problem.stochastic else {}
    token, numbered = working_folder.set(job.folder), trial_number.set(job.number)
    started = time.perf_counter()
    try:
        outcome = judge(problem, job.design, function(dict(job.design), **scenario))
    except SimulationTimeout as error:
        outcome = failure(str(error), status="timeout")
    except SimulationError as error:
        outcome = failure(str(error))
    except DiskFull:
        raise
    except (Exception, SystemExit) as error:
        outcome = failure(describe(error))
    finally:
        working_folder.reset(token)
        trial_number.reset(numbered)
    return replace(outcome, seconds=time.perf_counter() - started)


def with_retries(attempt: Callable[[], Outcome], retries: int) -> Outcome:
    """The first attempt that succeeds, or the last, with the time of them all."""
    seconds = 0.0
    for _ in range(retries + 1):
        outcome = attempt()
        seconds += outcome.seconds or 0.0
        if outcome.status == "ok":
            break
    return replace(outcome, seconds=seconds)


def describe(error: BaseException) -> str:
    """An exception in one line, with the place that raised it."""
    frames = traceback.extract_tb(error.__traceback__)
    place = f" ({Path(frames[-1].filename).name}, line {frames[-1].lineno})" if frames[1:] else ""
    return f"{type(error).__name__}: {error}".removesuffix(": ") + place


def judge(problem: Problem, design: Design, returned: Any) -> Outcome:
    """The outcome of a simulation that returned `returned`: every number, and the formulas."""
    wanted = problem.simulated_names
    if not hasattr(returned, "items"):
        reason = f"The simulator must return a dict with {', '.join(wanted)}, not {returned!r:.80}."
        return replace(failure(reason), incomplete=True)
    pairs = list(returned.items())
    given = dict(pairs)
    if len(pairs) > len(given):  # a pandas Series can hold a name twice
        counts = Counter(name for name, _ in pairs)
        if twice := [name for name in wanted if counts[name] > 1]:
            return failure(f"The output {twice[0]!r} was returned twice. Keep one.")
    others = {*RESERVED, *design, *problem.formulas}
    outputs, too_long = _numbers(given, wanted, others)
    if missing := [name for name in wanted if name not in given and name not in outputs]:
        return replace(failure(_missing(problem, missing, given)), incomplete=True)
    bad = [name for name in wanted if not math.isfinite(outputs.get(name, math.nan))]
    if not bad and problem.formulas:
        outputs |= problem.derive(design | outputs)
        bad = [name for name in problem.output_names if not math.isfinite(outputs[name])]
    if bad:
        shown = ", ".join(f"{name} = {outputs.get(name, given.get(name))!r:.40}" for name in bad)
        finite = {name: value for name, value in outputs.items() if math.isfinite(value)}
        return replace(failure(f"Not a finite number: {shown}."), outputs=finite)
    return Outcome("ok", outputs, too_long=too_long)


def _numbers(
    given: Mapping[Any, Any], wanted: list[str], others: set[str]
) -> tuple[dict[str, float], tuple[str, ...]]:
    """The numbers among the outputs, the wanted ones first, and the series that are too long."""
    taken = others.union(wanted)
    further = [name for name in given if isinstance(name, str) and name not in taken]
    names = [name for name in wanted if name in given] + further[:MAX_FURTHER_OUTPUTS]
    outputs = {name: value for name in names if (value := _number(given[name])) is not None}
    curves, too_long = _curves({name: given[name] for name in names if name not in outputs})
    return outputs | {
        n: v for n, v in curves.items() if n not in given and n not in others
    }, too_long


def _curves(others: Mapping[str, Any]) -> tuple[dict[str, float], tuple[str, ...]]:
    """Series of numbers as outputs `name[0]`, `name[1]` and so on, and those that are too long."""
    flat: dict[str, float] = {}
    too_long = []
    for name, series in others.items():
        if not isinstance(series, list | tuple) and getattr(series, "ndim", 0) != 1:
            continue
        if len(series) > min(MAX_CURVE_VALUES, MAX_ALL_CURVE_VALUES - len(flat)):
            too_long.append(name)
        else:
            numbers = {f"{name}[{i}]": _number(each) for i, each in enumerate(series)}
            flat |= {key: each for key, each in numbers.items() if each is not None}
    return flat, tuple(too_long)


def _missing(problem: Problem, missing: list[str], given: Mapping[Any, Any]) -> str:
    spare = [str(name) for name in given if name not in problem.simulated_names]
    if missing[0] not in problem.output_names:  # a formula reads it, and may mean a variable
        spare += [*problem.variable_names, *problem.formulas]
    near = get_close_matches(missing[0], spare, n=1)
    hint = f" Is {near[0]!r} meant?" if near else ""
    returned = ", ".join(map(str, given)) or "nothing"
    return f"The output {', '.join(map(repr, missing))} is missing.{hint} Returned: {returned}."


def _number(value: Any) -> float | None:
    """The value if it plainly is one real number. `item` makes numbers of masks and times too."""
    if type(value) is float:
        return value
    try:
        mask = getattr(value, "mask", None)
        if (
            getattr(mask, "any", bool)()
            or getattr(getattr(value, "dtype", None), "kind", "") in _TIMES
        ):
            return None
        if hasattr(value, "item"):  # a scalar, or an array of one value, of NumPy or torch
            value = value.item()
        if not isinstance(value, Number) or (isinstance(value, Complex) and value.imag):
            return None
        return float(value)  # type: ignore[arg-type]
    except (TypeError, ValueError, RuntimeError, OverflowError):
        return None
