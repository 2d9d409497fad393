"""Ending a process together with everything that it started."""

import ctypes
import os
import signal
import sys
import threading
from contextlib import suppress

import psutil

_PR_SET_CHILD_SUBREAPER = 36
_adopting = threading.Event()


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
