"""Visbrain's list of stages, each with the time at which it ends."""

import re

from ..rows import as_number
from . import table
from .labels import Translator
from .scoring import Entry, Request, Scoring


def read(text: str, request: Request) -> Scoring | None:
    """Read a file that states its duration after a star."""
    if not re.search(r"(?im)^\W{0,3}\*Duration_sec", text[:2000].replace("\r", "\n")):
        return None
    rows = [row for row in table.split_rows(text) if row.cells]
    stated = next(
        k for k, row in enumerate(rows) if "*duration" in row.cells[0].lower()
    )
    rows = [row for row in rows[stated:] if not row.cells[0].startswith("*")]
    # With spaces between them, the stage and its end are still one cell.
    pairs = [
        row.cells if len(row.cells) > 1 else row.cells[0].rsplit(None, 1)
        for row in rows
    ]
    stages = Translator(request.coding).all(
        [x[0] for x in pairs], [x.place for x in rows]
    )
    entries, onset = [], 0.0
    for row, cells, stage in zip(rows, pairs, stages, strict=True):
        end = as_number(cells[1]) if len(cells) > 1 else None
        if end is None or end <= onset:
            raise ValueError(
                f"{row.place} needs a stage, and an end after second {onset:g}"
            )
        entries.append(Entry(onset, end - onset, stage))
        onset = end
    return Scoring(entries)
