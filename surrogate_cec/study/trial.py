"""One design, and what became of it."""

from dataclasses import dataclass, field, replace
from pathlib import Path

from surrogate_cec.problem import Design
from surrogate_cec.study.simulation import Job, Outcome

SIMULATIONS = "simulations"  # in a study's folder, for an external program's files


@dataclass(frozen=True, slots=True, kw_only=True)
class Trial:
    """A design with its number in the study and, once simulated, its outputs.

    Attributes
    ----------
    number
        Its place in the order of asking, from 0.
    design
        The value of each variable.
    status
        ``"pending"``, ``"ok"``, ``"failed"`` or ``"timeout"``.
    stage
        ``"initial"``, ``"search"``, ``"repeat"``, ``"confirm"`` or ``"imported"``.
    scenario
        0, or from 1 in the confirmation of a stochastic problem.
    fidelity
        ``"full"`` or ``"coarse"``.
    error
        Why it failed; empty otherwise.
    outputs
        Every number that the simulator returned.
    predicted
        What the surrogate predicted before the simulation, if one proposed the design.
    seconds
        How long the simulation took; None where it ran elsewhere.
    """

    number: int
    design: Design = field(hash=False)
    status: str = "pending"
    stage: str = "search"
    scenario: int = 0
    fidelity: str = "full"
    error: str = ""
    outputs: dict[str, float] = field(default_factory=dict, hash=False)
    predicted: dict[str, float] | None = field(default=None, hash=False)
    seconds: float | None = None


def finished(trial: Trial, outcome: Outcome) -> Trial:
    """The trial with the outcome of its simulation."""
    parts = ("status", "outputs", "error", "seconds")
    return replace(trial, **{name: getattr(outcome, name) for name in parts})


def reopened(trial: Trial) -> Trial:
    """The trial as it was before its simulation."""
    return finished(trial, Outcome("pending"))


def job_of(trial: Trial, study_folder: Path | None) -> Job:
    """The trial's simulation."""
    folder = study_folder and study_folder / SIMULATIONS / f"{trial.number:06}"
    return Job(trial.number, trial.design, trial.scenario, trial.fidelity != "full", folder)
