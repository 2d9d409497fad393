"""Arguments and ways of printing that several commands share."""

import json
import shlex
import sys
import textwrap
from collections.abc import Container, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any

import typer

from surrogate_cec.analysis.numbers import plain, readable
from surrogate_cec.errors import UsageError
from surrogate_cec.problem import Problem
from surrogate_cec.study.runner.interrupts import Terminated

ProblemArgument = Annotated[
    str, typer.Argument(metavar="PROBLEM", help="A built-in problem's name, or a study file.")
]
ProblemOptions = Annotated[
    list[str] | None,
    typer.Option("--option", metavar="KEY=VALUE", help="An option of a built-in problem."),
]
ModelArgument = Annotated[Path, typer.Argument(metavar="MODEL", help="A folder that train wrote.")]
Decimal = Annotated[
    str | None, typer.Option(metavar="MARK", help="The table's decimal mark, where it is unclear.")
]
Workers = Annotated[int, typer.Option(help="Simulations to run at once.")]
Scheduler = Annotated[
    str | None,
    typer.Option(metavar="WHERE", help="slurm, a Dask scheduler's address, or local."),
]
QueueOptions = Annotated[
    list[str] | None,
    typer.Option(metavar="OPTION", help="An option for each job: --queue-option=--mem=8G."),
]
MaxJobs = Annotated[int | None, typer.Option(help="The most jobs in the queue at a time.")]
RetryFailed = Annotated[
    bool, typer.Option("--retry-failed", help="Give each simulation that failed one more run.")
]
OutageWait = Annotated[
    float | None, typer.Option(help="Seconds to wait for a simulator that has stopped working.")
]
Quiet = Annotated[bool, typer.Option("--quiet", help="Show no progress.")]
SeedOption = Annotated[int, typer.Option(help="The same seed gives the same result.")]
JsonFlag = Annotated[bool, typer.Option("--json", help="Print JSON, for programs.")]


def pairs(flag: str, given: Iterable[str] | None) -> dict[str, Any]:
    """Repeated `KEY=VALUE` arguments. A value is a number, true, false, a JSON list, or text."""
    found: dict[str, Any] = {}
    for pair in given or ():
        key, equals, text = (part.strip() for part in pair.partition("="))
        if not (key and equals):
            raise UsageError(f"{flag} takes KEY=VALUE, not {pair!r}.")
        if key in found:
            raise UsageError(f"{flag} {key} is given twice. Keep one.")
        found[key] = _value(text)
    return found


def _value(text: str) -> Any:
    for read in (json.loads, float):
        try:
            return read(text)
        except (ValueError, RecursionError):
            continue
    return text


def open_problem(name: str, options: Iterable[str] | None) -> Problem:
    from surrogate_cec.problems import load_problem

    return load_problem(name, **pairs("--option", options))


def scheduler_for(
    problem: Problem | None, scheduler: str | None, options: list[str] | None, max_jobs: int | None
) -> Any:
    """The argument `scheduler` that these flags stand for. They add to the study file's queue."""
    from surrogate_cec.study.queue import queue_for

    if problem is None or (not options and max_jobs is None):
        return scheduler
    if (queue := queue_for(problem, scheduler)) is None:
        raise UsageError("--queue-option and --max-jobs need a queue. Add --scheduler slurm.")
    most = queue.max_jobs if max_jobs is None else max_jobs
    return replace(queue, options=[*queue.options, *(options or ())], max_jobs=most)


@contextmanager
def on_stop(advice: str) -> Iterator[None]:
    """After Ctrl-C or SIGTERM, say how to go on, and exit with that signal's usual status."""
    try:
        yield
    except KeyboardInterrupt as stop:
        print(f"Stopped. {advice}".rstrip(), file=sys.stderr)
        raise typer.Exit(143 if isinstance(stop, Terminated) else 130) from None


def quoted(path: Path) -> str:
    """A path as it can be typed in this system's shell."""
    if sys.platform == "win32":
        return f'"{path}"' if set(str(path)) & set(" &()^;,") else str(path)
    return shlex.quote(str(path))


def say(text: str, indent: str = "") -> None:
    """A paragraph, in lines that a terminal holds."""
    print(textwrap.indent(textwrap.fill(text, 100 - len(indent), break_on_hyphens=False), indent))


def print_json(value: Any) -> None:
    """Strict JSON: what is not a finite number becomes null."""
    print(json.dumps(plain(value), indent=2, default=str))


def print_table(
    header: Sequence[str], rows: Iterable[Sequence[Any]], *, right: Container[int] = ()
) -> None:
    """Aligned plain text. Numbers are made readable and, like the columns `right`, set right."""
    body = [list(row) for row in rows]
    lines = [list(header), *([readable(cell) for cell in row] for row in body)]
    for column in range(len(header)):
        width = max(len(line[column]) for line in lines)
        numeric = column in right or any(isinstance(row[column], int | float) for row in body)
        for line in lines:
            line[column] = line[column].rjust(width) if numeric else line[column].ljust(width)
    print("\n".join("  ".join(line).rstrip() for line in lines))
