"""Slurm, through `sbatch`, `squeue` and `scancel`. Many clusters have no accounting for `sacct`."""

import os
import re
import shutil
import subprocess
from collections.abc import Sequence
from pathlib import Path

from surrogate_cec.errors import UsageError
from surrogate_cec.study.executors.queues.protocol import State, Status, Unavailable

# The command arrives as the script's arguments, so no shell ever parses a user's text.
SCRIPT = '#!/bin/sh\nexec "$@"\n'
_ANSWER_S = 120
# Any other state, such as SUSPENDED or COMPLETING, counts as running.
_STATES = {
    **dict.fromkeys(["PENDING", "REQUEUED", "REQUEUE_HOLD", "RESV_DEL_HOLD"], State.WAITING),
    **dict.fromkeys(["FAILED", "NODE_FAIL", "BOOT_FAIL", "LAUNCH_FAILED"], State.CRASHED),
    **dict.fromkeys(["TIMEOUT", "DEADLINE"], State.OUT_OF_TIME),
    "COMPLETED": State.COMPLETED,
    "CANCELLED": State.CANCELLED,
    "OUT_OF_MEMORY": State.OUT_OF_MEMORY,
    "PREEMPTED": State.PREEMPTED,
}
_ENDED = r"error: \*\*\* JOB \d+ ON \S+ CANCELLED AT \S+"
_IN_LOG = {  # the first that matches counts
    r"error: (Detected \d+ oom.kill event|Exceeded job memory limit)": State.OUT_OF_MEMORY,
    rf"{_ENDED} DUE TO TIME LIMIT": State.OUT_OF_TIME,
    rf"{_ENDED} DUE TO (PREEMPTION|JOB REQUEUE)": State.PREEMPTED,
    rf"{_ENDED} DUE TO NODE FAILURE": State.CRASHED,
    _ENDED: State.CANCELLED,
}
_OBSTACLE = re.compile("Partition|Held|held|Invalid|BadConstraints|NeverSatisfied|PerJob|NotAllow")
_PASSING = re.compile(
    "Unable to contact|timed out|temporarily|Zero Bytes|Connection re|standby mode|SubmitJob", re.I
)
# Options that would break the link between one simulation and one job, with their short forms.
_OWN = {"--job-name": "-J", "--output": "-o", "--error": "-e", "--chdir": "-D", "--array": "-a"}
_OWN |= {"--clusters": "-M", "--wait": "-W", "--wrap": "", "--test-only": "", "--open-mode": ""}
_OWN |= {"--help": "-h", "--version": "-V", "--usage": "", "--uid": ""}
# Variables that would filter what `squeue` lists, or act as those options.
_INTERFERING = re.compile(r"SQUEUE_.*|SCANCEL_.*|SBATCH_(ARRAY_INX|WAIT|CLUSTERS|ERROR)")
_OF_THE_CLUSTER = ("SLURM_CONF", "SLURM_CONF_SERVER", "SLURM_CLUSTERS", "SLURM_JWT")


class Slurm:
    """Follows `BatchSystem`."""

    title = "Slurm"
    cores_variable = "SLURM_CPUS_PER_TASK"

    def __init__(self, options: Sequence[str]) -> None:
        self._options = _checked(options)
        self._environment = _environment()

    def check(self) -> None:
        for program in ("sbatch", "squeue", "scancel"):
            if not shutil.which(program):
                raise UsageError(
                    f"Slurm's {program} is not on the PATH. Run this on the cluster, or simulate "
                    'on this machine with --scheduler local (scheduler="local" in Python).'
                )

    def submit(self, name: str, command: Sequence[str], script: Path, log: Path) -> None:
        if not script.is_file() or script.read_bytes() != SCRIPT.encode():
            script.write_bytes(SCRIPT.encode())
        own = [f"--job-name={name}", f"--output={_literal(log)}", "--open-mode=truncate"]
        # Ours go first, where a user's option that lacks its value cannot swallow one.
        self._call("sbatch", *own, *self._options, "--parsable", str(script), *command)

    def statuses(self) -> dict[str, Status]:
        form = "--format=%i|%T|%r|%j"
        try:
            listed = self._call("squeue", "--me", "--all", "--states=all", "--noheader", form)
        except UsageError as error:  # whatever the cause, it says nothing about the jobs
            raise Unavailable(str(error)) from None
        found = {}
        for line in listed.splitlines():
            if len(cells := line.split("|", 3)) == 4:
                number, word, reason, name = map(str.strip, cells)
                state = _STATES.get(word, State.RUNNING)
                stuck = state is State.WAITING and _OBSTACLE.search(reason)
                found[name] = Status(state, number, reason if stuck else "")
        return found

    def cancel(self, ids: Sequence[str]) -> None:
        if ids:
            self._call("scancel", "--quiet", *ids)

    def state_in_log(self, text: str) -> State | None:
        return next((state for words, state in _IN_LOG.items() if re.search(words, text)), None)

    def _call(self, *arguments: str) -> str:
        try:
            done = subprocess.run(
                arguments,
                env=self._environment,
                stdin=subprocess.DEVNULL,
                capture_output=True,
                encoding="utf-8",
                errors="replace",
                timeout=_ANSWER_S,
                start_new_session=True,  # Ctrl-C must not cut a submission in half
                check=False,
            )
        except subprocess.TimeoutExpired:
            raise Unavailable(f"Slurm's {arguments[0]} gave no answer in {_ANSWER_S} s.") from None
        if done.returncode:
            said = " ".join(done.stderr.split())[:600]
            kind = Unavailable if _PASSING.search(said) else UsageError
            raise kind(f"Slurm's {arguments[0]} failed: {said}")
        return done.stdout


def _checked(given: Sequence[str]) -> list[str]:
    """Each option as one word. `sbatch` would take a word without a dash for the script."""
    options: list[str] = []
    for entry in given:
        spaced = re.fullmatch(r"(-\w|--[\w-]+)\s+(.+)", entry.strip(), re.S)
        for word in spaced.groups() if spaced else [entry.strip()]:
            if re.match(r"--?\w", word):
                options.append(word)
            elif word and options and re.fullmatch(r"-\w|--[\w-]+", options[-1]):
                options[-1] += "=" * options[-1].startswith("--") + word
            else:
                raise UsageError(f'{entry!r} is no option of sbatch, such as "--partition=short".')
    for option in options:
        key = option.partition("=")[0] if option.startswith("--") else option[:2]
        if any(key == short or (key[2:] and own.startswith(key)) for own, short in _OWN.items()):
            raise UsageError(
                f"The queue's options cannot include {key}: surrogate-cec names each job, keeps "
                "its output and waits for it. Leave that option out."
            )
        if re.search(r"\s--?[a-zA-Z]", option) and key != "--comment":
            raise UsageError(f"{option!r} holds several options. Give each as an entry of its own.")
    return options


def _environment() -> dict[str, str]:
    """A search that is a job itself must not hand its own allocation on to the simulations."""
    within_job = "SLURM_JOB_ID" in os.environ
    return {
        name: value
        for name, value in os.environ.items()
        if not _INTERFERING.fullmatch(name)
        and not (within_job and name.startswith("SLURM_") and name not in _OF_THE_CLUSTER)
    }


def _literal(path: Path) -> str:
    """Slurm expands % in a file's name, unless the name has a backslash."""
    text = str(path)
    return text.replace("\\", "\\\\") if "\\" in text else text.replace("%", "%%")
