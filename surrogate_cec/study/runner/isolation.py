"""Keeps a strategy and the process around it from affecting each other."""

import os
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from functools import lru_cache

from threadpoolctl import ThreadpoolController


@contextmanager
def isolated() -> Iterator[None]:
    """One thread, so that sums add up alike on every run; and warning filters are put back."""
    with (
        warnings.catch_warnings(),
        _torch_on_one_thread(),
        _pools(len(sys.modules)).limit(limits=1),
    ):
        yield


@lru_cache(maxsize=1)
def _pools(_modules: int) -> ThreadpoolController:
    """Finding the libraries is slow, and needed again only after an import."""
    return ThreadpoolController()


@contextmanager
def _torch_on_one_thread() -> Iterator[None]:
    if torch := sys.modules.get("torch"):
        threads = torch.get_num_threads()
        torch.set_num_threads(1)
        try:
            yield
        finally:
            torch.set_num_threads(threads)
        return
    # The strategy may be about to import torch, which then reads these.
    before = {name: os.environ.get(name) for name in ("OMP_NUM_THREADS", "MKL_NUM_THREADS")}
    os.environ.update(dict.fromkeys(before, "1"))
    try:
        yield
    finally:
        for name, value in before.items():
            if value is None:
                del os.environ[name]
            else:
                os.environ[name] = value
        if torch := sys.modules.get("torch"):
            wanted = before["OMP_NUM_THREADS"] or ""
            torch.set_num_threads(int(wanted) if wanted.isdigit() else os.cpu_count() or 1)
