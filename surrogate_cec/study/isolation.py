"""Keeps a strategy and the process around it from affecting each other."""

import os
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from functools import lru_cache

import psutil
from threadpoolctl import ThreadpoolController

from surrogate_cec.study.executors.worker import threads_asked

_VARIABLES = {
    "openmp": "OMP_NUM_THREADS",
    "mkl": "MKL_NUM_THREADS",
    "openblas": "OPENBLAS_NUM_THREADS",
    "blis": "BLIS_NUM_THREADS",
}


@contextmanager
def isolated() -> Iterator[None]:
    """One thread, so that sums add up alike on every run; and warning filters are put back."""
    with (
        warnings.catch_warnings(),
        _torch_on_one_thread(),
        _newcomers_on_one_thread(),
        _pools(len(sys.modules)).limit(limits=1),
    ):
        yield


@lru_cache(maxsize=1)
def _pools(_modules: int) -> ThreadpoolController:
    """Finding the libraries is slow, and needed again only after an import."""
    return ThreadpoolController()


@contextmanager
def _newcomers_on_one_thread() -> Iterator[None]:
    """A library that loads meanwhile starts with one thread, and then gets what it would have."""
    loaded = {each.filepath for each in _pools(len(sys.modules)).lib_controllers}
    before = {name: os.environ.get(name) for name in _VARIABLES.values()}
    os.environ.update(dict.fromkeys(before, "1"))
    try:
        yield
    finally:
        for name, value in before.items():
            if value is None:
                os.environ.pop(name, None)
            else:
                os.environ[name] = value
        for each in _pools(len(sys.modules)).lib_controllers:
            if each.filepath not in loaded:
                asked = threads_asked(_VARIABLES.get(each.internal_api, "OMP_NUM_THREADS"))
                each.set_num_threads(asked or _usable_cores())


@contextmanager
def _torch_on_one_thread() -> Iterator[None]:
    threads = None
    if torch := sys.modules.get("torch"):
        threads = torch.get_num_threads()
        torch.set_num_threads(1)
    try:
        yield
    finally:
        if torch := sys.modules.get("torch"):  # perhaps only just imported
            own = min(_usable_cores(), psutil.cpu_count(logical=False) or sys.maxsize)
            torch.set_num_threads(threads or threads_asked("MKL_NUM_THREADS") or own)


def _usable_cores() -> int:
    """Those that this process may run on, which taskset or a batch scheduler can limit."""
    if affinity := getattr(psutil.Process(), "cpu_affinity", None):  # macOS has none
        return len(affinity())
    return os.cpu_count() or 1
