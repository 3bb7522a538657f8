"""Rows of values as CSV, in which users' text stays text."""

import csv
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from .atomic import atomic_path

Rows = Sequence[Mapping[str, Any]]
# A spreadsheet runs a cell that starts with one of these.
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def _columns(rows: Rows) -> list[str]:
    return list(dict.fromkeys(key for row in rows for key in row))


def as_text(value: Any) -> str:
    """Spell a value of a table, with a list on one line."""
    if isinstance(value, Mapping):
        return "; ".join(f"{key}={as_text(item)}" for key, item in value.items())
    if isinstance(value, list | tuple):
        separator = " " if all(isinstance(item, int) for item in value) else "; "
        return separator.join(map(as_text, value))
    return (
        ""
        if value is None
        else f"{value:.6g}"
        if isinstance(value, float)
        else str(value)
    )


def _cell(value: Any) -> str:
    text = as_text(value)
    risky = text.lstrip(" ").startswith(_FORMULA_STARTS)
    return "'" + text if risky and not isinstance(value, int | float) else text


def write_csv(path: Path, rows: Rows) -> None:
    """Write a table atomically, with the mark that spreadsheets need for UTF-8."""
    columns = _columns(rows)
    with (
        atomic_path(path) as draft,
        draft.open("w", encoding="utf-8-sig", errors="replace", newline="") as file,
    ):
        writer = csv.writer(file)
        writer.writerow(columns)
        writer.writerows([_cell(row.get(key)) for key in columns] for row in rows)
