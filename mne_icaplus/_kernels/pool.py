"""Threads for kernels that release the GIL.

Numba's ``parallel=True`` is not used: one of its threading layers aborts when
two Python threads call in, and another kills forked children.
"""

import os
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import contextmanager
from typing import TypeVar

import joblib

from .blas import blas_limit, limit_helper_thread

_Task = TypeVar("_Task")
_Result = TypeVar("_Result")

_MAX_CHUNKS = 32
# By whether two threads lead. One thread keeps a steadier pace, so it is tried less.
_CALLS_BETWEEN_TRIALS = {True: 48, False: 8}


def tiles(stop: int, size: int, start: int = 0) -> list[slice]:
    """Cut a range into slices of ``size``; the last may be shorter."""
    return [slice(at, min(at + size, stop)) for at in range(start, stop, size)]


def chunks(length: int, tile: int, min_size: int = 1) -> list[slice]:
    """Cut a range into a few runs of whole tiles, one task each.

    The cuts ignore the number of threads, so sums over them do too.
    """
    size = max(min_size, -(-length // _MAX_CHUNKS))
    return tiles(length, -(-size // tile) * tile)


def _thread_count(blas_threads: list[int]) -> int:
    limits = [joblib.cpu_count(), _MAX_CHUNKS, *blas_threads]
    # joblib passes its limit to its workers through these variables.
    for name in ("OMP_NUM_THREADS", "NUMBA_NUM_THREADS"):
        outermost = os.environ.get(name, "").split(",")[0].strip()
        if outermost.isdecimal() and int(outermost) > 0:
            limits.append(int(outermost))
    return min(limits)


class Pool:
    """Shares tasks between the calling thread and its helpers."""

    def __init__(self, executor: ThreadPoolExecutor, n_threads: int) -> None:
        self._executor = executor
        self.n_threads = n_threads

    def map(
        self, function: Callable[[_Task], _Result], tasks: Iterable[_Task]
    ) -> list[_Result]:
        """Return the results in the order of the tasks."""
        queue = deque(enumerate(tasks))
        results: dict[int, _Result] = {}

        def work() -> None:
            try:
                while True:
                    try:
                        index, task = queue.popleft()
                    except IndexError:
                        return
                    results[index] = function(task)
            finally:
                # After an error or Ctrl-C the other threads stop too.
                queue.clear()

        n_helpers = min(self.n_threads, len(queue)) - 1
        helpers = [self._executor.submit(work) for _ in range(n_helpers)]
        work()
        for helper in helpers:
            if not helper.cancel():
                helper.result()
        return [results[index] for index in range(len(results))]

    def finish(
        self, function: Callable[[_Task], object], tasks: Iterable[_Task]
    ) -> None:
        """Run every task, and let Ctrl-C through only afterwards.

        For edits in place, which must not be left half done.
        """
        whole = self._executor.submit(self.map, function, tasks)
        interrupt = None
        while not whole.done():
            try:
                wait([whole])
            except KeyboardInterrupt as error:
                interrupt = error
        whole.result()
        if interrupt is not None:
            raise interrupt


class Team:
    """Finds out whether two threads in lockstep beat one, for calls that repeat.

    That takes free cores: on a busy computer each keeps waiting for the other.
    """

    def __init__(self, pool: Pool) -> None:
        self.pool = pool
        self._pace = {True: 0.0, False: 0.0}
        self._n_calls = 0

    @contextmanager
    def choose(self, n_steps: int) -> Iterator[bool]:
        """Yield whether to use a second thread, and time the outcome."""
        self._n_calls += 1
        together = self._pace[True] <= self._pace[False]
        together ^= self._n_calls % _CALLS_BETWEEN_TRIALS[together] == 0
        started = time.perf_counter()
        yield together and self.pool.n_threads > 1
        self._pace[together] = (time.perf_counter() - started) / n_steps


@contextmanager
def open_pool() -> Iterator[Pool]:
    """Start threads for one call; none outlives it, so ``fork`` stays safe."""
    with blas_limit.hold() as blas_threads:
        n_threads = _thread_count(blas_threads)
        with ThreadPoolExecutor(
            n_threads, "mne_icaplus", limit_helper_thread
        ) as executor:
            yield Pool(executor, n_threads)
