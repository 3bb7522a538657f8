"""One recording's work, done so that a kill leaves no output half written."""

import glob
import os
import shutil
import tempfile
import threading
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path
from typing import Any, ClassVar, Protocol

import mne

from .. import __version__
from . import records
from .records import Record

# Warning filters, MNE's log level and Matplotlib belong to the whole process, and a
# Dask worker may have several threads.
_ONE_AT_A_TIME = threading.Lock()


@dataclass(frozen=True)
class Outcome:
    """Columns for the summary, and the files that were read.

    ``write`` takes a folder and the finished row, and makes the outputs there.
    """

    columns: Record
    inputs: list[Any]
    write: Callable[[Path, Record], None]


class Task(Protocol):
    """The settings of a command, and its work on one recording."""

    summary: ClassVar[str]
    endings: ClassVar[tuple[str, ...]]

    def settings(self) -> Record:
        """Return what decides the result, as JSON values."""

    def compute(self, file: Path, name: str) -> Outcome:
        """Do all the work that needs no writing."""


def versions() -> dict[str, str]:
    """Return the versions that a result depends on."""
    others = ("mne", "numpy", "scipy", "numba", "scikit-learn")
    return {"mne_icaplus": __version__} | {name: version(name) for name in others}


def one_line(error: BaseException) -> str:
    """Describe an error without a traceback."""
    text = " ".join(str(error).split())[:600]
    plain = text and isinstance(
        error, ValueError | OSError | RuntimeError | MemoryError
    )
    return text if plain else f"{type(error).__name__}: {text}".removesuffix(": ")


@contextmanager
def _undisturbed() -> Iterator[list[warnings.WarningMessage]]:
    """Work with no window and no log, and collect the warnings."""
    import matplotlib.pyplot as plt

    with _ONE_AT_A_TIME, warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("ignore")
        for category in (RuntimeWarning, UserWarning):
            warnings.simplefilter("always", category)
        backend, figures = plt.get_backend(), set(plt.get_fignums())
        plt.switch_backend("agg")
        try:
            with mne.use_log_level("warning"):
                yield caught
        finally:
            for number in set(plt.get_fignums()) - figures:
                plt.close(number)
            plt.switch_backend(backend)


@dataclass(frozen=True)
class Job:
    """A task for one file, which a worker in another process can run."""

    task: Task
    file: Path
    out: Path
    name: str

    @property
    def record_path(self) -> Path:
        """Where the record of this job is."""
        return self.out / (self.name + self.task.endings[0])

    def row(self, status: str, **columns: Any) -> Record:
        """Return this job's line of the summary."""
        start = {"input": str(self.file), "name": self.name, "status": status}
        return start | columns | self.task.settings() | versions()

    def remove_leftovers(self) -> None:
        """Remove the drafts of a run that was killed."""
        for folder in self.out.glob(f".partial-*~{glob.escape(self.record_path.name)}"):
            shutil.rmtree(folder, ignore_errors=True)

    def run(self) -> Record:
        """Return the row; whatever goes wrong with this file is told there."""
        try:
            with _undisturbed() as caught:
                before = records.fingerprints([self.file])
                outcome = self.task.compute(self.file, self.name)
                told = list(
                    dict.fromkeys(" ".join(str(x.message).split()) for x in caught)
                )
                row = self.row("done", **outcome.columns, warnings=told)
                self._publish(
                    outcome, row, records.fingerprints(outcome.inputs) | before
                )
        except Exception as error:
            return self.row("failed", error=one_line(error))
        return row

    def _publish(self, outcome: Outcome, row: Record, inputs: Record) -> None:
        self.remove_leftovers()
        record = {"settings": self.task.settings(), "inputs": inputs, "row": row}
        with tempfile.TemporaryDirectory(
            f"~{self.record_path.name}", ".partial-", self.out
        ) as folder:
            outcome.write(Path(folder), row)
            drafts = {path: path.stat().st_size for path in Path(folder).iterdir()}
            # Claims the name, and voids an older result, before any file moves.
            records.write_record(self.record_path, outputs={}, **record)
            for draft in drafts:
                with draft.open("r+b") as file:
                    os.fsync(file.fileno())
                os.replace(draft, self.out / draft.name)
        outputs = {draft.name: size for draft, size in drafts.items()}
        records.write_record(self.record_path, outputs=outputs, **record)
