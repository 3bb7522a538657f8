"""Shares jobs between workers, and writes the summary."""

import os
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import BrokenExecutor
from pathlib import Path
from typing import Any

from joblib import Parallel, delayed

from .. import _mne
from .._io.tables import write_csv
from .._progress import progress
from . import records
from .job import Job, Task, one_line
from .records import Record

_CONNECT_SECONDS = 30


def _with_joblib(jobs: Sequence[Job], n_jobs: int) -> Iterator[Record]:
    # joblib limits each worker's threads, and our pool obeys that.
    parallel = Parallel(n_jobs, return_as="generator_unordered", batch_size=1)
    waiting = {str(job.file): job for job in jobs}
    try:
        for row in parallel(delayed(job.run)() for job in jobs):
            del waiting[row["input"]]
            yield row
    except BrokenExecutor:
        reason = "A worker died, perhaps out of memory. Run again with fewer jobs."
        yield from (job.row("failed", error=reason) for job in waiting.values())


def _with_dask(jobs: Sequence[Job], address: str) -> Iterator[Record]:
    try:
        from distributed import Client, as_completed
    except ImportError as error:
        raise ImportError("A scheduler needs Dask: pip install distributed.") from error

    with Client(address, timeout=_CONNECT_SECONDS, set_as_default=False) as client:
        futures = {client.submit(Job.run, job, pure=False): job for job in jobs}
        for future in as_completed(futures, loop=client.loop):
            try:
                yield future.result()
            except Exception as error:  # Its workers kept dying, or lack this package.
                yield futures[future].row("failed", error=one_line(error))


def _protect_inputs(jobs: Sequence[Job]) -> None:
    outputs = {
        (job.out / (job.name + ending)).resolve()
        for job in jobs
        for ending in job.task.endings
    }
    for job in jobs:
        if job.file.resolve() in outputs:
            raise ValueError(
                f"{job.file} is both an input and an output of this run. Leave it "
                "out, or choose another output folder."
            )


def run(
    task: Task,
    files: Any,
    out: Any,
    n_jobs: int = 1,
    scheduler: str | None = None,
    announce: Callable[[Record], None] = lambda row: None,
) -> list[Record]:
    """Do what is not finished yet, and return a row for each file in order."""
    _mne.check_type(n_jobs, "int-like", "n_jobs")
    if n_jobs == 0 or (scheduler is not None and n_jobs != 1):
        raise ValueError(
            "Give a number of jobs other than 0, or a scheduler, not both."
        )
    files = [files] if isinstance(files, str | os.PathLike) else files
    # Not resolved: a link's own name and neighbours are the ones that count.
    paths = list(
        dict.fromkeys(Path(os.path.abspath(os.path.expanduser(x))) for x in files)
    )
    if not paths:
        raise ValueError("There are no files to work on. Check the path or pattern.")
    out = Path(out).expanduser().absolute()
    out.mkdir(parents=True, exist_ok=True)
    names = records.choose_names(paths, out, task.endings)
    jobs = [Job(task, path, out, names[path]) for path in paths]
    _protect_inputs(jobs)
    rows, todo = {}, []
    for job in jobs:
        record = records.read_record(job.record_path)
        if record and records.is_finished(record, task.settings(), out):
            rows[str(job.file)] = record["row"] | {"status": "skipped"}
            announce(rows[str(job.file)])
        else:
            todo.append(job)

    try:
        with progress("Recordings", len(jobs), at_once=len(todo) > 1) as report:
            report(len(rows), 0)
            remote = scheduler is not None and todo
            for row in (
                _with_dask(todo, str(scheduler))
                if remote
                else _with_joblib(todo, n_jobs)
            ):
                rows[row["input"]] = row
                announce(row)
                report(len(rows), 0)
    finally:
        for job in jobs:
            job.remove_leftovers()
    table = [rows[str(path)] for path in paths]
    # A failed row has few columns, and must not decide their order.
    columns = max(table, key=len) | {"error": None}
    write_csv(out / task.summary, [dict.fromkeys(columns) | row for row in table])
    return table
