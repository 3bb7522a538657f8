"""The ``events.tsv`` of BIDS, whose side-car JSON says what its numbers mean."""

import json
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from ... import _mne
from ..bounded import read_at_most
from ..rows import squeeze
from ..text import decode
from . import table
from .labels import Translator, named_stage
from .scoring import Request, Scoring

_MAX_BYTES = 2**22
_DEPTH = 4


def side_cars(path: Path) -> Iterator[Path]:
    """Yield the JSON files that describe a table, the nearest last."""
    own = set(path.stem.split("_"))
    for folder in reversed(path.absolute().parents[:_DEPTH] if "events" in own else ()):
        inherited = (
            x for x in folder.glob("*events.json") if set(x.stem.split("_")) <= own
        )
        yield from sorted(inherited, key=lambda file: len(file.name))
    if (
        "events" not in own
        and path.suffix == ".tsv"
        and path.with_suffix(".json").is_file()
    ):
        yield path.with_suffix(".json")


def _levels(path: Path) -> dict[str, dict[str, str]]:
    """Return the meaning of each label, for the columns that hold stages."""
    columns = {}
    for file in side_cars(path):
        try:
            with file.open("rb") as opened:
                described = json.loads(decode(read_at_most(opened, _MAX_BYTES)))
            for name, each in described.items():
                levels = each.get("Levels", {}) if isinstance(each, dict) else {}
                texts = {
                    k: x.get("Description", "") if isinstance(x, dict) else str(x)
                    for k, x in levels.items()
                }
                if sum(named_stage(text) is not None for text in texts.values()) > 1:
                    columns[squeeze(name)] = texts
        except (ValueError, AttributeError) as error:
            raise ValueError(f"its side-car {file.name} is damaged ({error})") from None
    return columns


def read(text: str, request: Request) -> Scoring | None:
    """Read a table that has such a side-car."""
    described = _levels(request.path)
    if not described:
        return None
    found = table.find_table(text, request, also=list(described))
    levels = described.get(found.heading, {})
    used = {row.cell(found.columns["stage"]) for row in found.rows}
    coding = {label: named_stage(meaning) for label, meaning in levels.items()}
    own = request.coding if isinstance(request.coding, dict) else {}
    for label in sorted(used & set(levels) - set(map(str, own))):
        if coding[label] is None and label.lstrip("-").isdecimal():
            coding[label] = "UNS"
            _mne.warn(
                f"In {request.path.name}, the label {label} means {levels[label]!r}, "
                "which is no stage, so it counts as unscored. Map it with "
                "coding={label: stage}."
            )
    if not levels or isinstance(request.coding, str):
        return table.interpret(found, request)
    # The side-car's numbers replace the usual ones, and do not add to them.
    known = {label: stage for label, stage in coding.items() if stage} | own
    return table.interpret(
        found, replace(request, coding=known), Translator(known, None)
    )
