"""The ``sleep`` command's work on one recording."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any, ClassVar

from matplotlib.figure import Figure

from .._checks import positive_number
from .._io.tables import write_csv
from ..sleep import score_windows
from .job import Job, Outcome, optional
from .pages.index import write_index
from .reading import Reading
from .records import Record


@dataclass(frozen=True)
class Night:
    """Arguments of `art_detect`."""

    summary: ClassVar[str] = "sleep-summary.csv"
    endings: ClassVar[tuple[str, ...]] = (
        "-sleep.json",
        "-artifacts.txt",
        "-artifacts.png",
        "-stages.csv",
        "-channels.csv",
    )

    hypno: str | None
    picks: list[str] | None
    include: list[str]
    method: str
    window: float
    threshold: float
    n_chan_reject: int
    robust: bool
    epoch_length: float
    coding: str | None
    ignore_dates: bool
    reading: Reading

    @classmethod
    def plan(cls, options: Mapping[Path, dict[str, Any]]) -> dict[Path, "Night"]:
        """Check each file's options."""
        return {
            x: cls(reading=Reading.take(each), **each) for x, each in options.items()
        }

    @staticmethod
    def write_index(out: Path, rows: Sequence[Record]) -> Path:
        """Write the cohort's page."""
        path = out / "sleep-index.html"
        write_index(path, "Nights", rows, [], "-sleep.html")
        return path

    def consulted(self, job: Job) -> list[Path]:
        """Return the hypnogram."""
        return [Path(self.hypno).absolute()] if self.hypno else []

    def __post_init__(self) -> None:
        for name in ("window", "threshold", "n_chan_reject", "epoch_length"):
            positive_number(getattr(self, name), "--" + name.replace("_", "-"))

    def settings(self) -> Record:
        """Return the options as JSON values."""
        settings = asdict(self)
        return settings.pop("reading") | settings

    def compute(self, job: Job) -> Outcome:
        """Detect once, for the annotations, both tables and the plot."""
        (raw, retyped), name = self.reading.open(job.file, preload=False), job.name
        options = dict(vars(self))
        del options["reading"]
        if options.pop("ignore_dates"):
            raw.set_meas_date(None)
        windows = score_windows(raw, **options)
        tables = windows.summarize()
        stages = tables["stages"]

        def write(folder: Path, row: Callable[[], Record]) -> None:
            # MNE's text reader can lose a date, and the onsets would then be wrong.
            windows.to_annotations(dated=False).save(folder / f"{name}-artifacts.txt")
            for kind, table in tables.items():
                write_csv(folder / f"{name}-{kind}.csv", table)
            with optional("The picture"):
                figure = windows.plot(figure=Figure((10, 5), layout="constrained"))
                figure.savefig(folder / f"{name}-artifacts.png", dpi=120)

        totals = {key: sum(row[key] for row in stages) for key in list(stages[0])[1:]}
        columns = totals | {"channels": windows.ch_names, "retyped": retyped}
        return Outcome(columns, self.reading.files_read(raw), write)
