"""Times our call beside a peer's, and prints one row for each comparison."""

import statistics
import subprocess
import sys
import time
import tracemalloc
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

# Calls of a few milliseconds are repeated until their median means something.
_SHORTEST_SERIES_SECONDS = 0.5
# BLAS threads spin for a while after a call, and would take a core from the next.
_SETTLING_SECONDS = 0.3
_COLUMNS = "{:<46} {:>8} {:>8} {:>7}  {:<16} {:>7} {:>7}  {}"


@dataclass(frozen=True)
class Settings:
    """What the command line chose."""

    data: Path | None
    scratch: Path
    repeats: int
    peer_memory: bool
    solvers: dict[str, dict[str, Any]]
    keep: Path | None


def seconds(call: Callable[[], Any]) -> tuple[float, Any]:
    """Return how long one call takes, and its result."""
    started = time.perf_counter()
    result = call()
    return time.perf_counter() - started, result


def typical_seconds(call: Callable[[], Any]) -> tuple[float, Any]:
    """Return the median time of a short series of calls, and the last result."""
    time.sleep(_SETTLING_SECONDS)
    times: list[float] = []
    while sum(times) < _SHORTEST_SERIES_SECONDS:
        elapsed, result = seconds(call)
        times.append(elapsed)
    return statistics.median(times), result


def extra_bytes(call: Callable[[], Any]) -> int:
    """Return the peak of what a call allocates through Python, NumPy and Numba."""
    tracemalloc.start()
    try:
        call()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def in_new_process(setup: str, statement: str) -> tuple[float, int, int]:
    """Return a statement's seconds, and the resident bytes before and at most."""
    code = f"""
import threading, time, psutil, mne
mne.set_log_level("error")
{setup}
resident = lambda: psutil.Process().memory_info().rss
sizes, done = [resident()], threading.Event()
def watch():
    while not done.wait(0.005):
        sizes.append(resident())
threading.Thread(target=watch, daemon=True).start()
started = time.perf_counter()
{statement}
print(time.perf_counter() - started, sizes[0], max(sizes))
done.set()
"""
    output = subprocess.check_output([sys.executable, "-c", code], text=True)
    elapsed, before, peak = output.split()[-3:]
    return float(elapsed), int(before), int(peak)


def largest_error(ours: np.ndarray, theirs: np.ndarray) -> str:
    """Describe the largest difference, relative to the largest value."""
    return f"error {np.nanmax(abs(ours - theirs)) / np.nanmax(abs(theirs)):.0e}"


def in_reads_of(data: np.ndarray) -> Callable[[float, Any], str]:
    """Return a remark that gives our time in reads of the data, on one thread."""
    flat = data.reshape(-1)
    one_read = typical_seconds(lambda: flat.view(np.int64).max())[0]
    return lambda elapsed, _: f"{elapsed / one_read:.1f} reads"


def print_header() -> None:
    """Name the columns of `compare`."""
    names = ("", "ours s", "peer s", "ratio", "agreement", "memory", "peer's", "")
    print(_COLUMNS.format(*names))


def print_row(title: str, ours: float, peer: float, *rest: str) -> None:
    """Print two times, their ratio, and as many of the other columns as are given."""
    times = (f"{ours:.3f}", f"{peer:.3f}", f"{peer / ours:.1f}x")
    print(_COLUMNS.format(title, *times, *rest, *[""] * 4).rstrip(), flush=True)


def compare(
    title: str,
    ours: Callable[[], Any],
    peer: Callable[[], Any],
    agreement: Callable[[Any, Any], str],
    data_bytes: int,
    settings: Settings,
    remark: Callable[[float, Any], str] = lambda elapsed, result: "",
    warm_up: Callable[[], Any] | None = None,
) -> None:
    """Print the median times of alternating calls, and the extra peak memory.

    Memory is a multiple of ``data_bytes``. ``remark`` gets our time and result.
    """
    (warm_up or ours)()  # Loads the kernels.
    rounds = []
    for _ in range(settings.repeats):
        our_time, our_result = typical_seconds(ours)
        peer_time, peer_result = typical_seconds(peer)
        rounds.append((our_time, peer_time))
    our_time, peer_time = np.median(rounds, axis=0)
    print_row(
        title,
        our_time,
        peer_time,
        agreement(our_result, peer_result),
        f"{extra_bytes(ours) / data_bytes:.2f}x",
        f"{extra_bytes(peer) / data_bytes:.2f}x" if settings.peer_memory else "",
        remark(our_time, our_result),
    )
