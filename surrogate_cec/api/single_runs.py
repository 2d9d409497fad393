"""One simulation outside a study, whose files stay if it fails."""

import tempfile
from contextlib import closing, suppress
from pathlib import Path

from surrogate_cec.analysis.numbers import counted
from surrogate_cec.errors import UsageError
from surrogate_cec.problem import Design, Problem
from surrogate_cec.problems.external.run_folder import remove
from surrogate_cec.study.executors import open_executor
from surrogate_cec.study.queue import queue_for
from surrogate_cec.study.results.failures import failures, same_cause
from surrogate_cec.study.results.result import Result
from surrogate_cec.study.simulation import Job


def simulated_once(
    problem: Problem, design: Design, scenario: int, trial: int = 0, study: Result | None = None
) -> dict[str, float]:
    """The outputs, or an error with the cause, the run's folder and such failures in `study`."""
    folder = None
    if "command" in problem.source:
        # A queue's nodes seldom see this machine's temporary files.
        home = Path.cwd() if queue_for(problem, None) else None
        folder = Path(tempfile.mkdtemp(prefix="simulation-", dir=home))
    has_failed = False
    try:
        with closing(open_executor(problem)) as executor:
            outcome = executor.submit(Job(trial, design, scenario, folder=folder)).result()
        has_failed = outcome.status != "ok"
    finally:
        if folder and not has_failed:
            with suppress(OSError):
                remove(folder)
    if not has_failed:
        return outcome.outputs
    lines = [f"The simulation failed: {outcome.error}"]
    lines += [f"Its files are in {folder}"] * bool(folder)
    for each in failures(study) if study else ():
        if same_cause(each.message, outcome.error):
            count = counted(len(each.trials), "trial")
            lines.append(f"In the study, {count} failed in this way. {each.where}".strip())
    raise UsageError("\n".join(lines))
