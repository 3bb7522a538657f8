"""The ``sleep`` command's work on one recording."""

from dataclasses import asdict, dataclass
from pathlib import Path
from typing import ClassVar

from matplotlib.figure import Figure

from .._checks import positive_number
from .._io.tables import write_csv
from ..sleep import score_windows
from . import reading
from .job import Outcome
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

    def __post_init__(self) -> None:
        for name in ("window", "threshold", "n_chan_reject", "epoch_length"):
            positive_number(getattr(self, name), "--" + name.replace("_", "-"))

    def settings(self) -> Record:
        """Return the options as JSON values."""
        return asdict(self)

    def compute(self, file: Path, name: str) -> Outcome:
        """Detect once, for the annotations, both tables and the plot."""
        raw = reading.open_recording(file, preload=False)
        retyped = [] if self.picks else reading.mend_types(raw)
        windows = score_windows(raw, **self.settings())
        tables = windows.summarize()
        stages = tables["stages"]

        def write(folder: Path, row: Record) -> None:
            # MNE's text reader can lose a date, and the onsets would then be wrong.
            windows.to_annotations(dated=False).save(folder / f"{name}-artifacts.txt")
            for kind, table in tables.items():
                write_csv(folder / f"{name}-{kind}.csv", table)
            figure = windows.plot(figure=Figure((10, 5), layout="constrained"))
            figure.savefig(folder / f"{name}-artifacts.png", dpi=120)

        totals = {key: sum(row[key] for row in stages) for key in list(stages[0])[1:]}
        columns = totals | {"channels": windows.ch_names, "retyped": retyped}
        return Outcome(columns, [x for x in (*raw.filenames, self.hypno) if x], write)
