"""Runs a command beside a private Slurm of one node, which listens only on the loopback address.

    python scripts/local_slurm.py [--cores 8] surrogate-cec optimize study.toml --budget 20

It needs Debian's slurmctld, slurmd, slurm-client and munge, and touches no other Slurm. The
partitions are `short` (the default) and `urgent`, whose jobs pre-empt the others.
"""

import argparse
import getpass
import os
import secrets
import shutil
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

DAEMONS = ("munged", "slurmctld", "slurmd")
PATIENCE_S = 60
_WITH_PARENT = ("setpriv", "--pdeathsig=TERM")  # the daemons end even if this process is killed
CONF = """\
ClusterName=local
SlurmctldHost={host}(127.0.0.1)
SlurmctldPort={ports[0]}
SlurmdPort={ports[1]}
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
SlurmUser={user}
SlurmdUser={user}
AuthInfo=socket={home}/munge
StateSaveLocation={home}/state
SlurmdSpoolDir={home}/spool
SlurmctldPidFile={home}/slurmctld.pid
SlurmdPidFile={home}/slurmd.pid
MailProg=/bin/true
MpiDefault=none
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
SlurmdParameters=config_overrides
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU_Memory
DefMemPerCPU=2000
SchedulerParameters=batch_sched_delay=0,sched_min_interval=0,sched_interval=1
JobAcctGatherType=jobacct_gather/linux
JobAcctGatherFrequency=task=1
JobAcctGatherParams=OverMemoryKill
PreemptType=preempt/partition_prio
PreemptMode=CANCEL
KillWait=5
ReturnToService=2
NodeName={host} NodeAddr=127.0.0.1 CPUs={cores} RealMemory=64000
PartitionName=short Nodes=ALL Default=YES PriorityTier=1
PartitionName=urgent Nodes=ALL PriorityTier=2
"""


class NoSlurm(Exception):
    """Slurm is not installed, or does not start here."""


@dataclass(frozen=True)
class Node:
    """Call it with one of Slurm's commands, to get what that prints."""

    conf: Path

    @property
    def environment(self) -> dict[str, str]:
        return os.environ | {"SLURM_CONF": str(self.conf)}

    def __call__(self, *command: str) -> str:
        return subprocess.run(
            command, env=self.environment, capture_output=True, text=True, timeout=PATIENCE_S
        ).stdout

    def jobs(self, states: str = "PD,R,CG") -> list[str]:
        """The numbers of the jobs in these states."""
        return self("squeue", "--noheader", f"--states={states}", "--format=%i").split()

    def clear(self) -> None:
        """Cancel every job, and wait until all have ended."""
        if jobs := self.jobs():
            self("scancel", *jobs)
            _wait(lambda: not self.jobs())


@contextmanager
def local_slurm(cores: int = 8) -> Iterator[Node]:
    """A running Slurm. `cores` need not exist: it is how many jobs run at once."""
    path = f"{os.environ.get('PATH', '')}{os.pathsep}/usr/sbin"
    programs = {name: shutil.which(name, path=path) or "" for name in (*DAEMONS, "sbatch")}
    if not (all(programs.values()) and shutil.which("setpriv")):
        raise NoSlurm("no Slurm; on Debian: apt-get install slurmctld slurmd slurm-client munge")
    with ExitStack() as stack:
        home = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="slurm-")))
        node = _configured(home, cores)
        log = stack.enter_context((home / "log").open("wb"))

        def start(name: str, *options: str) -> None:
            daemon = subprocess.Popen(
                [*_WITH_PARENT, programs[name], *options],
                env=node.environment,
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                start_new_session=True,
            )
            stack.callback(_stop, daemon)

        files = {"socket": "munge", "key-file": "key", "pid-file": "pid", "seed-file": "seed"}
        start("munged", "--foreground", "--force", *(f"--{k}={home / v}" for k, v in files.items()))
        if ready := _wait((home / "munge").exists):
            start("slurmctld", "-D")
            start("slurmd", "-D")
            with suppress(subprocess.TimeoutExpired):
                ready = False
                ready = _wait(lambda: node("sinfo", "--noheader", "--format=%t").strip() == "idle")
        if not ready:
            raise NoSlurm(f"Slurm did not start: {(home / 'log').read_text()[-600:]}")
        stack.callback(node.clear)
        yield node


def _configured(home: Path, cores: int) -> Node:
    with socket.socket() as first, socket.socket() as second:
        for each in (first, second):
            each.bind(("127.0.0.1", 0))
        ports = [each.getsockname()[1] for each in (first, second)]
    (home / "key").write_bytes(secrets.token_bytes(128))
    (home / "key").chmod(0o600)
    for name in ("state", "spool"):
        (home / name).mkdir()
    host, user = socket.gethostname().partition(".")[0], getpass.getuser()
    conf = CONF.format(host=host, user=user, home=home, ports=ports, cores=cores)
    (home / "slurm.conf").write_text(conf)
    return Node(home / "slurm.conf")


def _wait(done: Callable[[], bool]) -> bool:
    deadline = time.monotonic() + PATIENCE_S
    while not (found := done()) and time.monotonic() < deadline:
        time.sleep(0.1)
    return found


def _stop(daemon: "subprocess.Popen[bytes]") -> None:
    daemon.terminate()
    try:
        daemon.wait(10)
    except subprocess.TimeoutExpired:
        daemon.kill()
        daemon.wait()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--cores", type=int, default=8)
    parser.add_argument("command", nargs=argparse.REMAINDER)
    given = parser.parse_args()
    if not given.command:
        parser.error("give a command, such as bash")
    try:
        with local_slurm(given.cores) as node:
            sys.exit(subprocess.call(given.command, env=node.environment))
    except NoSlurm as reason:
        sys.exit(str(reason))


if __name__ == "__main__":
    main()
