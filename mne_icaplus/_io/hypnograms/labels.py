"""The many ways in which people write sleep stages."""

import re
from collections.abc import Iterable, Mapping, Sequence
from itertools import groupby, pairwise
from typing import Any

import numpy as np

from ... import _mne
from ..rows import as_number
from ..text import without_accents

# YASA's integers.
CODES = {"UNS": -2, "ART": -1, "W": 0, "N1": 1, "N2": 2, "N3": 3, "REM": 4}
NAMES = {code: name for name, code in CODES.items()}
Coding = str | dict[Any, str] | None

_CODINGS = {
    "yasa": NAMES,
    "rk": {0: "W", 1: "N1", 2: "N2", 3: "N3", 4: "N3", 5: "REM", 6: "ART", 9: "UNS"},
}
_SPELLINGS = {
    "W": "w wk wake awake wakefulness 0 s0 eveil veille wach vigilia despierto veglia "
    "sveglio wakker waak",
    "N1": "n1 s1 nrem1 nonrem1 1 i",
    "N2": "n2 s2 nrem2 nonrem2 2 ii",
    "N3": "n3 s3 nrem3 nonrem3 3 iii n4 s4 nrem4 nonrem4 4 iv sws lentprofond tief "
    "profundo profondo diepe",
    "REM": "r rem sp paradoxal mor",
    "ART": "art artifact artefact m mt movement movementtime artefakt artefacto "
    "artefatto mouvement bewegung movimiento movimento beweging",
    "UNS": "? u l uns unscored notscored unknown unstaged undefined nonscore inconnu "
    "unbewertet unbekannt sinpuntuar desconocido nonclassificato sconosciuto "
    "ongescoord onbekend",
}
# In English, French, German, Spanish, Italian and Dutch.
_SLEEP = "sleep|sommeil|schlaf|sueno|sonno|slaap"
_STAGE = "stage|stadium|stadio|stade|estadio|etapa|fase|phase"
_LABEL = re.compile(
    rf"(?:{_SLEEP})?(?P<stage>{_STAGE})?(?:{_SLEEP})?(?P<core>.+?)(?:{_SLEEP})?"
)
_NUMERALS = re.compile(r"\d|i+|iv")
_LONGEST_LABEL = 40
_CERTAIN_SHARE = 0.75
_BY_SPELLING = {
    word: name for name, words in _SPELLINGS.items() for word in words.split()
}


def _squeeze(label: Any) -> str:
    return re.sub(r"[\s_\-:]", "", without_accents(str(label)).lower())


def named_stage(label: Any) -> str | None:
    """Return the stage that a word stands for. Numbers after "stage" are R&K's."""
    found = _LABEL.fullmatch(_squeeze(label)[:_LONGEST_LABEL])
    if not found or (_NUMERALS.fullmatch(found["core"]) and not found["stage"]):
        return None
    return _BY_SPELLING.get(found["core"])


def claims_to_be_stage(label: Any) -> bool:
    """Tell a stage that we cannot read from some other event or a title."""
    return (
        re.fullmatch(r"(sleep)?stage(?!s$|hum$|ai$).{1,3}", _squeeze(label)) is not None
    )


class Translator:
    """Turns labels into the names in `CODES`. A dict adds to the ``default`` codes."""

    def __init__(self, coding: Coding, default: str | None = "yasa") -> None:
        own = coding if isinstance(coding, Mapping) else {}
        base = coding if isinstance(coding, str) else default
        if (
            not isinstance(coding, str | Mapping | None)
            or base not in (None, *_CODINGS)
            or not all(map(named_stage, own.values()))
        ):
            raise ValueError(
                "coding must be 'yasa', 'rk' or a dict from labels to the stages "
                f"{', '.join(CODES)}, got {coding!r}."
            )
        pairs = [*_CODINGS.get(base or "", {}).items(), *own.items()]
        self._table = {self._key(key): named_stage(name) for key, name in pairs}
        self._assumed = not isinstance(coding, str) and base == "yasa"
        self._assumed_four = self._assumed and 4 not in map(self._key, own)
        self._seen: dict[Any, str | None] = {}

    @staticmethod
    def _key(label: Any) -> float | str:
        number = as_number(label)
        return _squeeze(label) if number is None else number

    def find(self, label: Any) -> str | None:
        """Return the stage, or None for an unknown label."""
        if label not in self._seen:
            key = self._key(label)
            worded = None if isinstance(key, float) else named_stage(key)
            self._seen[label] = self._table.get(key) or worded
        return self._seen[label]

    def __call__(self, label: Any, place: str, company: Iterable[Any] = ()) -> str:
        """Return the stage; ``place`` says where the label is, for the error."""
        stage = self.find(label)
        if stage is not None:
            return stage
        label = label.item() if isinstance(label, np.generic) else label
        if as_number(label) is None or not self._assumed:
            raise ValueError(
                f"{place} has the unknown stage {str(label)[:60]!r}. Correct it, or "
                "map "
                "it with coding={label: stage}"
            )
        numbers = {as_number(each) for each in set(company)} - {None}
        could_be_rk = {0, 5} <= numbers <= set(_CODINGS["rk"])
        raise ValueError(
            f"{place} has the stage {label}, which the usual codes lack (0 is wake, 1 "
            "to 3 are N1 to N3, 4 is REM). Look up what each number means in the "
            "program that wrote it, and map them all with coding={label: stage}"
            + ". Only if 0 is wake, 4 deep sleep and 5 REM, pass coding='rk'"
            * could_be_rk
        )

    def all(self, labels: Sequence[Any], places: Sequence[str]) -> list[str]:
        """Return the stages of a night in order, and warn if its 4 seems no REM."""
        stages = [self(*pair, labels) for pair in zip(labels, places, strict=True)]
        numbers = {label: as_number(label) for label in set(labels)}
        if self._assumed_four and 4 in numbers.values():
            runs = [number for number, _ in groupby(numbers[x] for x in labels)]
            beside = [
                sum(pair) - 4 for pair in pairwise(x or 0 for x in runs) if 4 in pair
            ]
            # REM borders on light sleep and wake; stage 4 only on stage 3.
            if len(beside) > 1 and beside.count(3) >= _CERTAIN_SHARE * len(beside):
                _mne.warn(
                    "The stage 4 is read as REM, but it nearly always borders on "
                    "stage 3, as deep sleep does in R&K's codes. Pass coding='rk' if "
                    "it is deep sleep, or coding='yasa' if it is REM."
                )
        return stages
