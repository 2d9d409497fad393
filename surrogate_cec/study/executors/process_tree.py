"""Ending a process together with everything that it started."""

import ctypes
import os
import signal
import sys
import threading
import time
from collections.abc import Sequence
from contextlib import suppress

import psutil

_PR_SET_CHILD_SUBREAPER = 36
GRACE_S = 5.0  # between SIGTERM and SIGKILL, to give back a licence or to cancel a job
_adopting = threading.Event()


def terminate_tree(pid: int) -> None:
    """Ask a child process and its descendants to end, and give them a moment."""
    with suppress(psutil.Error):
        root = psutil.Process(pid)
        _terminate([root, *root.children(recursive=True)])


def terminate_descendants(pid: int) -> bool:
    """Ask what a process has started to end, and give it a moment. False if there is nothing."""
    with suppress(psutil.Error):
        if descendants := list(filter(_is_alive, psutil.Process(pid).children(recursive=True))):
            _terminate(descendants)
            return True
    return False


def terminate_orphans(exit_status: int) -> None:
    """In a process that adopts orphans, give what a finished program left behind its moment."""
    if _adopting.is_set():
        orphans = psutil.Process().children(recursive=True)
        # They had the signal together with the program, and may take a second one for an abort.
        had_it = exit_status in (-signal.SIGTERM, 128 + signal.SIGTERM)
        (_wait if had_it else _terminate)(orphans)


def _terminate(processes: Sequence[psutil.Process]) -> None:
    for process in processes:
        with suppress(psutil.Error):
            process.terminate()
    _wait(processes)


def _wait(processes: Sequence[psutil.Process]) -> None:
    deadline = time.monotonic() + GRACE_S
    while any(map(_is_alive, processes)) and time.monotonic() < deadline:
        time.sleep(0.02)


def _is_alive(process: psutil.Process) -> bool:
    with suppress(psutil.Error):
        return bool(process.is_running() and process.status() != psutil.STATUS_ZOMBIE)
    return False


def kill_tree(pid: int) -> None:
    """Kill a process that leads its own group, its descendants, and the rest of its group."""
    for process in _frozen_tree(pid):
        with suppress(psutil.Error):
            process.kill()
    if sys.platform != "win32":
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(pid, signal.SIGKILL)


def kill_session(pid: int) -> None:
    """Kill a session's leader and its members, which outlive a leader that died."""
    kill_tree(pid)
    if sys.platform != "win32":
        for member in psutil.pids():
            with suppress(OSError):
                if member and os.getsid(member) == pid:
                    os.killpg(os.getpgid(member), signal.SIGKILL)


def kill_descendants() -> None:
    """Kill whatever this process has started."""
    for child in psutil.Process().children():
        kill_tree(child.pid)
        with suppress(psutil.Error):
            child.wait(timeout=5)


def adopt_orphans() -> None:
    """On Linux, keep descendants that detach themselves within this process's tree."""
    _adopting.set()
    if sys.platform == "linux":
        with suppress(OSError, AttributeError):
            ctypes.CDLL(None).prctl(_PR_SET_CHILD_SUBREAPER, 1, 0, 0, 0)


def kill_orphans() -> None:
    """In a process that adopts orphans, kill what a finished program left behind."""
    if _adopting.is_set():
        kill_descendants()


def ending(code: int) -> str:
    """How a process ended, in words."""
    with suppress(ValueError):
        return f"was killed by {signal.Signals(-code).name}"
    # Windows reports a crash with a status such as 0xC0000005.
    return f"ended with exit status {f'0x{code:X}' if code >= 2**31 else code}"


def _frozen_tree(pid: int) -> list[psutil.Process]:
    """The tree, suspended first so that it cannot grow while it is being killed."""
    found: dict[int, psutil.Process] = {}
    with suppress(psutil.Error):
        root = psutil.Process(pid)
        fresh = [root] if root.ppid() == os.getpid() else []  # a number may have been reused
        while fresh:
            for process in fresh:
                found[process.pid] = process
                with suppress(psutil.Error):
                    process.suspend()
            fresh = [each for each in root.children(recursive=True) if each.pid not in found]
    return list(found.values())
