"""Holds BLAS to one thread while our own threads run.

Some libraries have one limit for the whole process (OpenBLAS from PyPI), and some have
one for each thread (MKL, with threadpoolctl 3.8). The first kind is set by the first
holder and restored by the last, on whatever threads those are. The second kind is set
by every thread that works.
"""

import os
import threading
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import cache

from threadpoolctl import LibController, ThreadpoolController

_Limits = list[tuple[LibController, int]]


def _set(library: LibController, count: int) -> None:
    # From 3.8, set_num_threads does nothing unless this thread was the first to call.
    getattr(library, "_real_set_num_threads", library.set_num_threads)(count)


def _is_process_wide(library: LibController) -> bool:
    """Change the limit on another thread, and see whether this one notices."""
    before = library.num_threads
    with ThreadPoolExecutor(1) as other:
        other.submit(_set, library, 2 if before == 1 else 1).result()
        noticed = library.num_threads != before
        other.submit(_set, library, before).result()
    return noticed


@cache
def _libraries() -> dict[bool, list[LibController]]:
    """Sort the BLAS libraries by whether their limit is that of the process."""
    # Numba calls SciPy's BLAS, which must be loaded to be found.
    import scipy.linalg  # noqa: F401

    found: dict[bool, list[LibController]] = {True: [], False: []}
    for library in ThreadpoolController().select(user_api="blas").lib_controllers:
        if library.num_threads:
            found[_is_process_wide(library)].append(library)
    return found


def _limit(process_wide: bool) -> _Limits:
    before = [(each, each.num_threads) for each in _libraries()[process_wide]]
    for library, _ in before:
        _set(library, 1)
    return before


def _restore(limits: _Limits) -> None:
    for library, count in limits:
        _set(library, count)


def limit_helper_thread() -> None:
    """Limit a thread that ends before the `BlasLimit.hold` round it does."""
    _limit(process_wide=False)


class BlasLimit:
    """Counts who needs the process's limit."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._holders = 0
        self._before: _Limits = []
        self._thread = threading.local()

    @contextmanager
    def hold(self) -> Iterator[list[int]]:
        """Yield the thread counts that the user had allowed BLAS."""
        with self._lock:
            if not self._holders:
                self._before = _limit(process_wide=True)
            own = _limit(process_wide=False)
            self._holders += 1
        outer = getattr(self._thread, "before", [])
        self._thread.before = outer or own
        try:
            yield [count for _, count in self._before + self._thread.before]
        finally:
            self._thread.before = outer
            _restore(own)
            with self._lock:
                if self._holders == 1:
                    _restore(self._before)
                self._holders = max(self._holders - 1, 0)

    def reset_in_child(self) -> None:
        """Forget holders that lived on the parent's other threads."""
        self._lock = threading.Lock()
        if self._holders:
            _restore(self._before)
        self._holders = 0


blas_limit = BlasLimit()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=blas_limit.reset_in_child)
