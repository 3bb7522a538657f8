"""Luna's ``.annot``: a class, a start and a stop, among other columns.

Its ``.eannot`` is a plain list of stages, which `table` reads.
"""

import re

from ..rows import Row, as_number
from . import clock, table
from .labels import named_stage
from .scoring import Request, Scoring

# Where the start is, by the number of columns. The stop follows it.
_STARTS = {3: 1, 4: 2, 6: 3}


def _in_seconds(row: Row, start: int, epoch_length: float) -> Row:
    """Spell out an epoch's number ("e:3"), and a stop that is a length ("+30")."""
    first, last = row.cell(start), row.cell(start + 1)
    epochs = [re.fullmatch(r"e:(\d+)", cell) for cell in (first, last)]
    if epochs[0]:
        first = str((int(epochs[0][1]) - 1) * epoch_length)
        last = str(int((epochs[1] or epochs[0])[1]) * epoch_length)
    elif last.startswith("+") and (length := as_number(last)) is not None:
        if (onset := as_number(first)) is None:
            raise ValueError(
                f"{row.place} has a clock time and a length. Give its stop"
            )
        last = str(onset + length)
    return Row(row.line, [row.cell(0), first, last])


def read(text: str, request: Request) -> Scoring | None:
    """Read a table with Luna's header, or with none and the stage first."""
    if request.path.suffix != ".annot" and not re.search(
        r"(?i)class\W+(instance|start)", text[:9999]
    ):
        return None
    rows = [row for row in table.split_rows(text, at_spaces=True) if row.cells]
    heads = (k for k, row in enumerate(rows[:200]) if row.cells[0].lower() == "class")
    if (head := next(heads, None)) is not None:
        names = [cell.lower() for cell in rows[head].cells]
        if "start" not in names or names[names.index("start") + 1 :][:1] != ["stop"]:
            raise ValueError(f"the header in {rows[head].place} lacks start and stop")
        start = names.index("start")
        rows = [row for row in rows[head:] if row.cells != rows[head].cells]
    else:
        stages = [row for row in rows if named_stage(row.cells[0])]
        if not stages or len(stages[0].cells) not in _STARTS:
            return None
        start = _STARTS[len(stages[0].cells)]
    rows = [_in_seconds(row, start, request.epoch_length) for row in rows]
    if rows and all(map(clock.parse, rows[0].cells[1:])):
        rows.sort(key=lambda row: named_stage(row.cells[0]) is None)
    return table.interpret(
        table.Table(rows, {"stage": 0, "onset": 1, "end": 2}), request
    )
