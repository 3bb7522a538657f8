"""Reads tables of text as people, programs and spreadsheets save them."""

import csv
import re
from collections.abc import Iterator
from itertools import zip_longest
from typing import NamedTuple

MAX_LINES = 500_000
_MOST_LINES_IN_A_CELL = 50
# A spreadsheet's #N/A or #REF! is a lost value, and no comment.
_COMMENT = re.compile(r'[\s"]*(#(?!N/A|[A-Z/0]+[!?])|%|//|sep=)')
_TRAILING_COMMENT = re.compile(r"\s(?:#|%|//) ")
_NUMBER = re.compile(r"[+-]?(\d+([.,]\d*)?|\.\d+)(e[+-]?\d+)?", re.IGNORECASE)


class Row(NamedTuple):
    """A line's cells, without empty ones at the end. A blank line has none."""

    line: int
    cells: list[str]

    @property
    def place(self) -> str:
        """Where it is, for a message."""
        return f"line {self.line}"

    def cell(self, index: int) -> str:
        """Return a cell, which is empty past the row's end."""
        return self.cells[index] if index < len(self.cells) else ""


def as_number(label: object) -> float | None:
    """Return the value of a number or of its text, with a decimal point or comma."""
    text = str(label).strip().replace("\N{MINUS SIGN}", "-")
    return float(text.replace(",", ".")) if _NUMBER.fullmatch(text) else None


def squeeze(heading: str) -> str:
    """Return a heading's letters and digits, in lower case."""
    return re.sub(r"[\W_]", "", heading.casefold())


def split_lines(text: str) -> dict[int, str]:
    """Return the lines by number, without comments."""
    if max(text.count("\n"), text.count("\r")) > MAX_LINES:
        raise ValueError(f"it has over {MAX_LINES:,} lines")
    lines = enumerate(re.split(r"\r{0,2}\n|\r", text), 1)
    return {number: line.rstrip() for number, line in lines if not _COMMENT.match(line)}


def without_comment(line: str) -> str:
    """Cut off a remark at the end of a line."""
    return _TRAILING_COMMENT.split(line, 1)[0].rstrip()


def find_delimiter(lines: list[str]) -> str | None:
    """Return what parts the cells, or None for spaces or a single column."""
    # Titles may hold any character, so the last lines tell.
    filled = [line.strip() for line in lines if line.strip(" \t;,")]
    tail = filled[-max(1, len(filled) // 2) :]
    if all(re.fullmatch(r"-?\d,0+", line) for line in tail):
        return None  # Decimal commas.
    common = (x for x in "\t;,|" if 2 * sum(x in line for line in tail) > len(tail))
    return next(common, None)


def tidy(cells: list[str], quotes: str = "\"'") -> list[str]:
    """Strip each cell, and drop the empty ones at the end."""
    cells = [cell.strip().strip(quotes).strip() for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def split_cells(line: str, delimiter: str) -> list[str]:
    """Split one line, minding quotes."""
    if '"' not in line:
        return tidy(line.split(delimiter.strip(" ") or None))
    try:
        return tidy(
            next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
        )
    except csv.Error:
        return tidy([line])


def _parsed(text: str, delimiter: str) -> list[str] | None:
    """Return a row's cells, or None if its quotes are not those of CSV."""
    try:
        return next(
            csv.reader([text], delimiter=delimiter, skipinitialspace=True, strict=True)
        )
    except csv.Error:
        return None


def _rows(lines: dict[int, str], delimiter: str, width: int) -> Iterator[Row]:
    """A quote that would swallow other cells or rows is only a letter of its text."""
    numbers, at = list(lines), 0

    def plain(index: int) -> list[str]:
        return lines[numbers[index]].split(delimiter.strip(" ") or None)

    def is_timed(cells: list[str]) -> bool:
        return len(cells) > 1 and as_number(cells[0]) is not None

    while at < len(numbers):
        text, own, last = lines[numbers[at]], plain(at), at
        cells = _parsed(text, delimiter) if '"' in text else own
        while cells is None and last + 1 < min(
            len(numbers), at + _MOST_LINES_IN_A_CELL
        ):
            following = plain(last + 1)
            is_row = is_timed(own) and is_timed(following)
            if is_row or min(len(own), len(following)) >= width:
                break
            last += 1
            text += "\n" + lines[numbers[last]]
            cells = _parsed(text, delimiter) if '"' in lines[numbers[last]] else None
        if cells is None or (
            last == at and len(cells) < len(own) == width and delimiter != " "
        ):
            cells, last = own, at
        yield Row(numbers[last], tidy(cells, "'"))
        at = last + 1


def _repeats(row: Row, names: list[str]) -> bool:
    pairs = zip_longest(map(squeeze, row.cells), names)
    return all(cell == name for cell, name in pairs)


def read_headed_rows(
    text: str, needed: list[str], delimiters: str = "\t;,|"
) -> tuple[list[str], list[Row]]:
    """Return the header that has these squeezed names, and the rows under it.

    Here a quoted cell may run over several lines, as a spreadsheet's notes do.
    """
    lines = split_lines(text)
    numbers = list(lines)
    for delimiter in delimiters:
        for start, line in enumerate(list(lines.values())[:200]):
            header = split_cells(line, delimiter)
            names = list(map(squeeze, header))
            if set(needed) <= set(names):
                rest = {number: lines[number] for number in numbers[start + 1 :]}
                rows = list(_rows(rest, delimiter, len(header)))
                return header, [x for x in rows if x.cells and not _repeats(x, names)]
    raise ValueError(f"it has no header with the columns {' and '.join(needed)}")


def read_named_columns(text: str, needed: list[str]) -> tuple[list[str], list[Row]]:
    """Do as `read_headed_rows`, and squeeze the header."""
    header, rows = read_headed_rows(text, needed)
    return list(map(squeeze, header)), rows
