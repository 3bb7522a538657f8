"""The many ways in which people write sleep stages."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np

# YASA's integers.
CODES = {"UNS": -2, "ART": -1, "W": 0, "N1": 1, "N2": 2, "N3": 3, "REM": 4}
NAMES = {code: name for name, code in CODES.items()}
Coding = str | dict[Any, str] | None

_CODINGS = {
    "yasa": NAMES,
    "rk": {0: "W", 1: "N1", 2: "N2", 3: "N3", 4: "N3", 5: "REM", 6: "ART", 9: "UNS"},
}
_SPELLINGS = {
    "W": "w wk wake awake wakefulness s0 stage0",
    "N1": "n1 s1 nrem1 stage1",
    "N2": "n2 s2 nrem2 stage2",
    "N3": "n3 s3 nrem3 stage3 n4 s4 nrem4 stage4 sws",
    "REM": "r rem",
    "ART": "art artifact artefact m mt movement movementtime",
    "UNS": "? u uns unscored notscored unknown unstaged undefined",
}
_BY_SPELLING = {
    word: name for name, words in _SPELLINGS.items() for word in words.split()
}
_NUMBER = re.compile(r"[+-]?\d+([.,]\d*)?(e[+-]?\d+)?", re.IGNORECASE)


def _squeeze(label: Any) -> str:
    return re.sub(r"[\s_\-:]", "", str(label).lower())


def as_number(label: Any) -> float | None:
    """Return the value of a number or of its text, with a decimal point or comma."""
    text = str(label).strip().replace("\N{MINUS SIGN}", "-")
    return float(text.replace(",", ".")) if _NUMBER.fullmatch(text) else None


def named_stage(label: Any) -> str | None:
    """Return the stage that a word stands for. Numbers after "stage" are R&K's."""
    word = _squeeze(label).removeprefix("sleep").removesuffix("sleep")
    return _BY_SPELLING.get(word) or _BY_SPELLING.get(word.removeprefix("stage"))


def claims_to_be_stage(label: Any) -> bool:
    """Tell a stage that we cannot read from some other event or a title."""
    return re.fullmatch(r"(sleep)?stage.{1,3}", _squeeze(label)) is not None


class Translator:
    """Turns labels into the names in `CODES`, by the user's ``coding``."""

    def __init__(self, coding: Coding, default: str = "yasa") -> None:
        self._chosen = coding is not None
        table: Any = (
            _CODINGS.get(coding or default)
            if not isinstance(coding, Mapping)
            else coding
        )
        if table is None or not all(map(named_stage, table.values())):
            raise ValueError(
                "coding must be 'yasa', 'rk' or a dict from labels to the stages "
                f"{', '.join(CODES)}, got {coding!r}."
            )
        self._table = {self._key(key): named_stage(name) for key, name in table.items()}

    @staticmethod
    def _key(label: Any) -> float | str:
        number = as_number(label)
        return _squeeze(label) if number is None else number

    def find(self, label: Any) -> str | None:
        """Return the stage, or None for an unknown label."""
        key = self._key(label)
        return self._table.get(key) or (
            None if isinstance(key, float) else named_stage(key)
        )

    def __call__(self, label: Any, place: str) -> str:
        """Return the stage; ``place`` says where the label is, for the error."""
        stage = self.find(label)
        if stage is not None:
            return stage
        label = label.item() if isinstance(label, np.generic) else label
        if as_number(label) is not None and not self._chosen:
            raise ValueError(
                f"{place} has the stage {label}, which YASA's coding lacks (0 is wake, "
                "1 to 3 are N1 to N3, 4 is REM). Pass coding='rk' if 4 is deep sleep "
                "and 5 is REM, or a dict such as coding={5: 'W', 4: 'REM'}"
            )
        raise ValueError(
            f"{place} has the unknown stage {str(label)[:60]!r}. Correct it, or map it "
            "with coding={label: stage}"
        )
