"""Rows of values as CSV or HTML, in which users' text stays text."""

import csv
import html
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from .atomic import atomic_path

Rows = Sequence[Mapping[str, Any]]
# A spreadsheet runs a cell that starts with one of these.
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def _columns(rows: Rows) -> list[str]:
    return list(dict.fromkeys(key for row in rows for key in row))


def _text(value: Any) -> str:
    if isinstance(value, list | tuple):
        separator = " " if all(isinstance(item, int) for item in value) else "; "
        return separator.join(map(_text, value))
    return (
        "" if value is None else f"{value:.6g}" if type(value) is float else str(value)
    )


def _cell(value: Any) -> str:
    text = _text(value)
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


def as_html(rows: Rows) -> str:
    """Return a table in the style of MNE's reports."""

    def line(tag: str, values: list[Any]) -> str:
        cells = (f"<{tag}>{html.escape(_text(value))}</{tag}>" for value in values)
        return f"<tr>{''.join(cells)}</tr>"

    columns = _columns(rows)
    body = "".join(line("td", [row.get(key) for key in columns]) for row in rows)
    table = f'<table class="table table-sm">{line("th", columns)}{body}</table>'
    return table.encode(errors="replace").decode()  # File names need not be Unicode.
