"""Tells what each channel is, in files that call every channel EEG."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from .._electrodes import EARS, Lead, bare, leads, series, type_by_name

_VOLTS = re.compile(r"(?i)((u|µ|μ|Âµ|\x83\xca|micro|mk|m|milli|n|nano) ?)?v(olts?)?")
_NO_UNIT = ("", "n/a", "na", "none", "?", "-")
# Numbered inputs of an amplifier, as against the contacts of a cap or an implant.
_SPARE_INPUTS = ("", "x", "ex", "e", "ch", "chan", "channel", "eeg", "in", "ain", "ad")
_SHORTEST_SERIES = 4
_MOST_STRANGERS_PER_ELECTRODE = 4
# Beside this many electrodes, a label such as "EEG 27" is only the amplifier's default.
_WHOLE_CAP = 8


class Verdict(NamedTuple):
    """A channel's true type, and how we know."""

    kind: str
    reason: str


def _by_unit(units: Mapping[str, str]) -> dict[str, Verdict]:
    if not any(_VOLTS.fullmatch(unit) for unit in units.values()):
        return {}  # A file that never says volts has its own word for them.
    return {
        name: Verdict("misc", "its unit is not a voltage")
        for name, unit in units.items()
        if unit.lower() not in _NO_UNIT and not _VOLTS.fullmatch(unit)
    }


def _strangers(names: Sequence[str], known: Mapping[str, Lead]) -> dict[str, Verdict]:
    """Judge the names that are no electrode's by the company that they keep."""
    others = [name for name in names if name not in known]
    sizes = Counter(map(series, others))
    rows = [
        x
        for x in others
        if series(x) is not None and sizes[series(x)] >= _SHORTEST_SERIES
    ]
    declared = [x for x in others if "eeg" in x.lower() and len(known) < _WHOLE_CAP]
    if len(rows) > len(known) + len(set(declared) - set(rows)):
        return {}  # A numbered cap, or an implant.
    others = [name for name in others if name not in declared]
    n_sure = len(known) + len(declared)
    if n_sure < 2 or len(others) > _MOST_STRANGERS_PER_ELECTRODE * n_sure:
        return {}
    verdicts = {}
    for name in others:
        letters = series(name)
        sided = letters is not None and re.fullmatch("[lr][a-z']{1,3}", letters)
        if re.fullmatch("e[12](-.*)?", bare(name)) and name not in rows:
            verdicts[name] = Verdict("eog", "sleep labs give the eye leads this name")
        elif sided and not known:
            continue
        elif sided or (name in rows and letters not in _SPARE_INPUTS):
            verdicts[name] = Verdict("seeg", "it is numbered like an implanted contact")
        else:
            verdicts[name] = Verdict("misc", "it is no electrode, among many that are")
    return verdicts


def _repeats(known: Mapping[str, Lead]) -> dict[str, Verdict]:
    """Keep each electrode once: against an ear if it can be, as sleep is scored."""
    used_ears = {x.against for x in known.values() if not x.is_bipolar} & set(EARS)
    single = {x.electrode for x in known.values() if not x.is_bipolar}
    verdicts, kept = {}, dict[Lead, str]()
    for name, lead in sorted(known.items(), key=lambda item: item[1].against is None):
        key = lead if lead.is_bipolar else Lead(lead.electrode)
        if lead.electrode in EARS and (lead.against or used_ears):
            verdicts[name] = Verdict("misc", "it is a reference, and no scalp lead")
        elif lead.is_bipolar and set(lead) <= single:
            verdicts[name] = Verdict("misc", "it is the difference of two other leads")
        elif kept.setdefault(key, name) != name:
            verdicts[name] = Verdict("misc", "another lead has the same electrode")
    return verdicts


def infer_types(
    names: Sequence[str], units: Mapping[str, str], placed: Sequence[str]
) -> dict[str, Verdict]:
    """Return the channels, of those called EEG, that are not.

    ``placed`` are those that the file gives a position, which vouches for them.
    """
    verdicts = _by_unit({name: units[name] for name in names if name in units})
    for name in names:
        if name not in verdicts and (kind := type_by_name(name)) != "eeg":
            verdicts[name] = Verdict(kind, "its name says so")
    rest = [name for name in names if name not in verdicts]
    known = leads(rest)
    guesses = _strangers(rest, known) | _repeats(known)
    return verdicts | {x: each for x, each in guesses.items() if x not in placed}


def missing_gain(unit: str, reach: float) -> float:
    """Return what an EDF signal lacks to be in volts; ``reach`` is its range.

    MNE takes any unit but ``uV`` and ``mV`` for volts.
    """
    if unit in ("uV", "µV", "μV", "\x83\xcaV", "mV"):
        return 1.0
    if found := _VOLTS.fullmatch(unit):
        prefix = (found[2] or "").lower()
        gains = {"": 1.0, "m": 1e-3, "milli": 1e-3, "n": 1e-9, "nano": 1e-9}
        return gains.get(prefix, 1e-6)
    # No amplifier for EEG spans 50 V.
    return 1e-6 if unit.lower() in _NO_UNIT and reach > 50 else 1.0
