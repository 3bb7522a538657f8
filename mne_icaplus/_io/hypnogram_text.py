"""Hypnograms as text: one stage a line, or a table with times."""

import csv
import re
from itertools import pairwise
from typing import NamedTuple

from .stages import Translator, as_number, claims_to_be_stage

MAX_LINES = 500_000
# In each role's words, an earlier one wins over a later one.
_HEADINGS = {
    "stage": "stage sleepstage stages sleepstages stagehum hypnogram hypno description "
    "annotation label trialtype score scoring state event value",
    "onset": "onset start starttime begin time seconds",
    "duration": "duration dur length",
    "end": "end stop endtime offset",
    "epoch": "epoch epochnumber epochno index",
}
# A spreadsheet's #N/A or #REF! is a lost value, and dropping it would shift the night.
_COMMENT = re.compile(r'[\s"]*(#(?!N/A|[A-Z/0]+[!?])|%|//|sep=)')
_SECONDS = r"(in)?(s|secs?|seconds?)?"
_TIME_WORDS = re.compile(
    "onset|start|duration|time|latency|from|clock|date|sample|sec|min|hour",
    re.IGNORECASE,
)
# Three words, a colon, a number of several digits, or a word that no stage has.
_TITLE = re.compile(
    r"\S\s+\S+\s+\S|\w:|\d\d|hypno|night|subject|patient|scoring|export|record|study",
    re.IGNORECASE,
)
_LONGEST_PREAMBLE = 200
_TOUCHING_SECONDS = 1e-3


class Entry(NamedTuple):
    """A stage and its time, in seconds."""

    onset: float
    duration: float
    stage: str


class _Row(NamedTuple):
    place: str
    cells: list[str]


def seconds(text: str, place: str) -> float:
    """Read a time that cannot be negative."""
    value = as_number(text)
    if value is None or not 0 <= value < 1e9:
        raise ValueError(f"{place} has {text[:60]!r} where a time in seconds should be")
    return value


def _split(line: str, delimiter: str | None) -> list[str]:
    if delimiter is None:
        # Spaces part the leading numbers, and not the words of "Sleep stage 2".
        words = line.split()
        count = next(
            (k for k, x in enumerate(words) if as_number(x) is None), len(words)
        )
        if len(words) > 1 and _find_columns(words).keys() > {"stage"}:
            count = len(words)
        cells = [*words[:count], " ".join(words[count:])]
    else:
        try:
            cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
        except csv.Error:
            cells = [line]
    cells = [cell.strip().strip("\"'").strip() for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return [""] if line.strip() == '""' else cells  # How pandas writes a lost value.


def _rows(text: str) -> list[_Row]:
    if max(text.count("\n"), text.count("\r")) > MAX_LINES:
        raise ValueError(f"it has over {MAX_LINES:,} lines. Save one stage an epoch")
    lines = {}
    for number, line in enumerate(re.split(r"\r*\n|\r", text), 1):
        line = re.split(r"\s(?:#|%|//) ", line)[0].rstrip()
        if line and not _COMMENT.match(line):
            lines[number] = line
    # Titles may hold any character, so the last lines tell the delimiter.
    tail = [line.strip() for line in lines.values()][-max(1, len(lines) // 2) :]
    common = (x for x in "\t;,|" if 2 * sum(x in line for line in tail) > len(tail))
    delimiter = next(common, None)
    if all(re.fullmatch(r"-?\d,0+", line) for line in tail):
        delimiter = None  # Decimal commas.
    rows = (_Row(f"line {k}", _split(line, delimiter)) for k, line in lines.items())
    return [row for row in rows if row.cells]


def _find_columns(cells: list[str]) -> dict[str, int]:
    names = [re.sub(r"[^a-z0-9?]", "", cell.lower()) for cell in cells]
    columns = {}
    for role, words in _HEADINGS.items():
        for word in reversed(words.split()):
            for index, name in enumerate(names):
                if re.fullmatch(word + ("" if role == "stage" else _SECONDS), name):
                    columns[role] = index
    return columns


def _check_header(header: _Row, columns: dict[str, int]) -> None:
    """Refuse time columns that would be passed over, such as those in minutes."""
    unread = " ".join(
        x for k, x in enumerate(header.cells) if k not in columns.values()
    )
    if "onset" in columns:
        lost = "duration" not in columns and "duration" in unread.lower()
    else:
        timed = _TIME_WORDS.search(unread) or columns.keys() & {"duration", "end"}
        lost = bool(timed) and "epoch" not in columns
    if lost:
        raise ValueError(
            f"the header in {header.place} must name onset, duration and stage, with "
            "times in seconds"
        )


def _is_title(row: _Row, later: list[_Row]) -> bool:
    """Tell a title from a mistyped stage, whose loss would shift the night."""
    text = " ".join(row.cells)
    tabular = as_number(row.cells[0]) is not None and len(row.cells) == len(
        later[-1].cells
    )
    return (
        _TITLE.search(text) is not None
        and not (tabular or claims_to_be_stage(text))
        and all(row.cells != other.cells for other in later)
    )


def _skip_to_data(
    rows: list[_Row], translate: Translator
) -> tuple[list[_Row], dict[str, int] | None]:
    """Pass the title and the header, and return the header's columns."""
    first, headed = len(rows), 0
    for index, row in enumerate(rows[:_LONGEST_PREAMBLE]):
        columns = _find_columns(row.cells)
        if translate.find(row.cells[-1]) and (
            len(row.cells) == 1 or as_number(row.cells[0]) is not None
        ):
            first = index
            break
        if "stage" in columns and not any(map(translate.find, row.cells)):
            headed = index + 1
            if len(row.cells) > 1:
                _check_header(row, columns)
                return rows[headed:], columns
    for index in range(headed, first):
        if index == len(rows) - 1 or not _is_title(rows[index], rows[index + 1 :]):
            return rows[index:], None
    rows = rows[first:]
    # pandas heads an unnamed column with 0.
    worded = len(rows) > 1 and all(as_number(x.cells[0]) is None for x in rows[1:])
    return rows[1:] if worded and rows[0].cells == ["0"] and not headed else rows, None


def _guess_columns(rows: list[_Row]) -> dict[str, int]:
    width = len(rows[0].cells)
    for row in rows:
        if len(row.cells) != width or width > 3:
            raise ValueError(
                f"{row.place} has {len(row.cells)} columns. Without a header, a line "
                "must hold a stage, or an onset, a duration and a stage"
            )
    if width == 2:
        counts = [as_number(row.cells[0]) for row in rows[:2]] in ([0, 1], [1, 2])
        return {"epoch" if counts else "onset": 0, "stage": 1}
    return {"onset": 0, "duration": 1, "stage": 2} if width == 3 else {"stage": 0}


def parse_text(text: str, epoch_length: float, translate: Translator) -> list[Entry]:
    """Return the stages in a list or a table."""
    rows, named = _skip_to_data(_rows(text), translate)
    if not rows:
        return []
    columns = named or _guess_columns(rows)

    def cells(role: str) -> list[tuple[str, str]]:
        index = columns[role]
        return [("".join(row.cells[index : index + 1]), row.place) for row in rows]

    def times(role: str) -> list[float]:
        return [seconds(*cell) for cell in cells(role)]

    stages = [translate(*cell) for cell in cells("stage")]
    if columns.keys() >= {"epoch", "onset"} and ":" in cells("onset")[0][0]:
        del columns["onset"]  # Clock times, which the epochs' numbers make needless.
    if "onset" not in columns:
        if "epoch" in columns:
            first = min(as_number(cells("epoch")[0][0]) or 0, 1)
            for k, (number, place) in enumerate(cells("epoch")):
                if as_number(number) != first + k:
                    raise ValueError(
                        f"{place} has the epoch {number!r}, not {first + k:g}. "
                        "List every epoch, or give onsets in seconds"
                    )
        return [Entry(k * epoch_length, epoch_length, x) for k, x in enumerate(stages)]

    onsets = times("onset")
    if "duration" in columns:
        durations = [each or epoch_length for each in times("duration")]
    else:
        ends = (
            times("end")
            if "end" in columns
            else [*onsets[1:], onsets[-1] + epoch_length]
        )
        durations = [end - onset for onset, end in zip(onsets, ends, strict=True)]
    entries = list(map(Entry, onsets, durations, stages))
    ordered = sorted(zip(entries, rows, strict=True))
    for entry, row in ordered:
        if entry.duration <= 0:
            raise ValueError(f"the stage in {row.place} does not end after it starts")
    for (early, _), (late, row) in pairwise(ordered):
        if early.onset + early.duration > late.onset + _TOUCHING_SECONDS:
            raise ValueError(
                f"the stage in {row.place} starts before the last one has ended. The "
                "columns must be onset and duration, in seconds"
            )
    return entries
