"""The sleep profile of Domino: a preamble, then a clock time and a stage a line."""

import re
from dataclasses import replace

from ..rows import as_number
from . import clock, table
from .scoring import Request, Scoring


def read(text: str, request: Request) -> Scoring | None:
    """Read a file that names its signal and its start."""
    start = re.search(r"(?i)Start Time:[\s\";,]*([^\r\n\";]+)", text[:9999])
    if not start or "signal id:" not in text[:9999].lower():
        return None
    rate = re.search(r"(?i)Rate:\W*([\d.,]+) ?s", text[:9999])
    length = (rate and as_number(rate[1])) or request.epoch_length
    # Domino writes A for an artifact.
    coding = request.coding
    coding = coding if isinstance(coding, str) else {"A": "ART"} | (coding or {})
    rows = [row for row in table.split_rows(text) if row.cells]
    first = next(
        (k for k, row in enumerate(rows) if clock.parse(row.cells[0])), len(rows)
    )
    found = table.Table(
        rows[first:],
        {"onset": 0, "stage": 1},
        since=clock.parse(start[1].strip(" \t,")),
    )
    return table.interpret(found, replace(request, epoch_length=length, coding=coding))
