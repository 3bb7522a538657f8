"""Opens a lab's recording, and mends what its format could not say."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from os import PathLike
from pathlib import Path
from typing import Any

import mne
from mne.channels import DigMontage
from mne.utils import logger, verbose

from .. import _mne
from .._channels import quote
from .._checks import check_channel_types, flatten
from .._electrodes import locate
from .._io import edf
from .._io.montages import load_montage
from .._io.pauses import close_up
from . import _bids, _opening, _positions, _types
from ._opening import Data

__all__ = ["read_recording"]

_GIVEN = "you said so"


class _Editor:
    """Changes one recording's channels, and keeps a list of the changes."""

    def __init__(self, inst: Data, on_missing: str) -> None:
        self.inst, self._on_missing = inst, on_missing
        self.changes: list[dict[str, str]] = []

    def note(self, names: Iterable[str], field: str, value: str, reason: str) -> None:
        self.changes += [
            {"channel": name, "field": field, "value": value, "reason": reason}
            for name in names
        ]

    def find(self, wanted: Any, argument: str) -> dict[str, str]:
        """Return the channel for each name that the recording has."""
        found = {str(x): locate(str(x), self.inst.info) for x in flatten(wanted)}
        if missing := [name for name, channel in found.items() if channel is None]:
            _mne.apply_policy(
                self._on_missing,
                f"The recording has no channel {quote(missing)}, which {argument} "
                f"names. It has {quote(self.inst.ch_names, 80)}.",
            )
        return {name: channel for name, channel in found.items() if channel}

    def retype(self, verdicts: Mapping[str, _types.Verdict]) -> None:
        kinds = dict(
            zip(self.inst.ch_names, self.inst.get_channel_types(), strict=True)
        )
        changed = {x: each for x, each in verdicts.items() if each.kind != kinds[x]}
        projs = self.inst.info["projs"]
        projected = {name for each in projs for name in each["data"]["col_names"]}
        if stuck := sorted(projected & changed.keys()):
            _mne.warn(f"{quote(stuck)} stay EEG, because a projector includes them.")
        changed = {name: each for name, each in changed.items() if name not in stuck}
        self.inst.set_channel_types(
            {name: each.kind for name, each in changed.items()}, on_unit_change="ignore"
        )
        for name in sorted(changed, key=self.inst.ch_names.index):
            self.note([name], "type", *changed[name])

    def rescale(self, units: Mapping[str, tuple[str, float]]) -> None:
        types = zip(self.inst.ch_names, self.inst.get_channel_types(), strict=True)
        for name, kind in types:
            if name in units and kind in ("eeg", "eog", "seeg", "ecog"):
                gain = _types.missing_gain(*units[name])
                if gain != 1:
                    _mne.scale_edf_channel(self.inst, name, gain)
                    reason = f"MNE takes the unit {units[name][0]!r} for volts"
                    self.note([name], "scale", f"{gain:g}", reason)

    def place(self, montage: DigMontage | None, infer: bool) -> None:
        names = _positions.eeg_names(self.inst)
        if montage is not None and names:
            placed = _positions.place(self.inst, montage)
            if not placed:
                raise ValueError(
                    f"The montage has none of {quote(names)}. Choose another montage."
                )
            self.note(placed, "position", "from the montage", _GIVEN)
            if unplaced := [name for name in names if name not in placed]:
                _mne.warn(f"The montage has no position for {quote(unplaced)}.")
        elif infer and not set(names) & set(_mne.placed_names(self.inst.info)):
            placed = _positions.place_by_name(self.inst)
            self.note(placed, "position", "standard", "the file has no positions")
        _positions.warn_of_shared_places(self.inst)

    def log(self) -> None:
        groups = defaultdict(list)
        for change in self.changes:
            key = (change["field"], change["value"], change["reason"])
            groups[key].append(change["channel"])
        for (field, value, reason), names in groups.items():
            logger.info(
                "Set the %s of %s to %s: %s.", field, quote(names), value, reason
            )


def _edf_units(inst: Data, path: Path) -> dict[str, tuple[str, float]]:
    """Return each unit as the header spells it, which MNE may not, and the range."""
    if not edf.looks_like_edf(_opening.first_bytes(path)):
        return {}
    with path.open("rb") as file:
        header = edf.read_header(file)
    return {
        x: (header.units[k], header.reach(k))
        for x, k in zip(inst.ch_names, _mne.edf_signals(inst), strict=True)
    }


@verbose
def read_recording(
    path: str | PathLike[str],
    *,
    ch_types: Mapping[str, str] | None = None,
    bads: str | Iterable[str] | None = None,
    goods: str | Iterable[str] | None = None,
    drop: str | Iterable[str] | None = None,
    montage: str | PathLike[str] | DigMontage | None = None,
    reader_options: Mapping[str, Any] | None = None,
    infer: bool = True,
    preload: bool = True,
    on_missing: str = "raise",
    changes: list[dict[str, str]] | None = None,
    verbose: Any = None,
) -> Data:
    """Read a recording with its true channel types and its electrodes' positions.

    Most files call every signal EEG and hold no positions. This tells the types from
    names and units, gives known electrodes their standard positions, and logs each
    change with its reason. Channels keep their names. In the arguments, an electrode's
    plain name such as ``"Fp1"`` also finds ``"EEG Fp1-Ref"``.

    Parameters
    ----------
    path : path-like
        A file in any format that MNE reads. In a BIDS folder, the side-car files give
        the types, bad channels and electrodes, which needs mne-bids.
    ch_types : dict | None
        MNE's channel type for some names. It overrules the file and the inference.
    bads, goods : str | list of str | None
        Channels to mark as bad, and channels to take off the file's list of those.
    drop : str | list of str | None
        Channels to leave out altogether.
    montage : str | path-like | DigMontage | None
        One of MNE's montages, or a file of positions. None keeps the file's positions,
        or takes the standard ones if it has none.
    reader_options : dict | None
        Arguments for MNE's reader of this format.
    infer : bool
        Whether to infer anything. False leaves types, units and positions as read.
    preload : bool
        Whether to load the samples. A night needs no loading for sleep scoring.
    on_missing : "raise" | "warn" | "ignore"
        What to do if an argument names a channel that the recording lacks.
    changes : list | None
        A list to which each change is appended, as a dict with the keys ``channel``,
        ``field``, ``value`` and ``reason``.
    verbose : bool | str | int | None
        MNE's logging level.

    Returns
    -------
    raw : Raw | Epochs
        Epochs if that is what the file holds.

    Examples
    --------
    >>> raw = read_recording(file, bads=["T7"], ch_types={"Iz": "misc"})
    """
    _mne.check_policy(on_missing)
    check_channel_types(ch_types)
    _mne.check_type(reader_options, (None, Mapping), "reader_options")
    positions = None if montage is None else load_montage(montage)
    file = _opening.main_file(Path(path).expanduser().absolute())
    if not file.exists():
        raise FileNotFoundError(f"There is no such file: {file}")
    options = dict(reader_options or {})
    preload = bool(options.pop("preload", False)) or preload
    from_bids = _bids.is_bids(file)
    with _opening.explained(file):
        inst = (_bids.open_bids if from_bids else _opening.open_file)(file, options)
        units = {} if "units" in options else _edf_units(inst, file)
    if inst.info.get("maxshield"):
        _mne.warn(
            "This was recorded with internal active shielding, which distorts the MEG "
            "until it is Maxwell filtered. Run MNE's maxwell_filter on it first."
        )

    if isinstance(inst, mne.io.BaseRaw) and not from_bids and len(close_up(inst).joins):
        logger.info("Marked the pauses, and moved later annotations to their samples.")

    editor = _Editor(inst, on_missing)
    verdicts = {}
    if infer and not (from_bids and _bids.has_channel_table(file)):
        names, placed = _positions.eeg_names(inst), _mne.placed_names(inst.info)
        spelled = {name: unit for name, (unit, _) in units.items()}
        verdicts = _types.infer_types(names, spelled, placed)
    for name, channel in editor.find(list(ch_types or ()), "ch_types").items():
        verdicts[channel] = _types.Verdict((ch_types or {})[name].lower(), _GIVEN)
    dropped = list(editor.find(drop, "drop").values())
    marked, cleared = (
        list(editor.find(*each).values()) for each in ((bads, "bads"), (goods, "goods"))
    )
    editor.retype({x: each for x, each in verdicts.items() if x not in dropped})
    if infer:
        editor.rescale(units)
    now_bad = dict.fromkeys([*inst.info["bads"], *marked])
    inst.info["bads"] = [name for name in now_bad if name not in cleared]
    for names, status in ((marked, "bad"), (cleared, "good"), (dropped, "dropped")):
        editor.note(names, "status", status, _GIVEN)
    if preload or (dropped and isinstance(inst, mne.BaseEpochs)):
        with _opening.explained(file):
            inst.load_data()
    if dropped:
        inst.drop_channels(dropped)
    editor.place(positions, infer)
    editor.log()
    if changes is not None:
        changes += editor.changes
    return inst
