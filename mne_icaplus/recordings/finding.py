"""Finds the recordings in folders and wildcards."""

import glob
import os
import re
from collections.abc import Iterable, Iterator
from os import PathLike
from pathlib import Path

from mne.utils import logger

from .._io import edf
from . import _opening

__all__ = ["find_recordings"]

_FOLDER_SUFFIXES = (".ds", ".mff", ".mefd")
_SUFFIXES = (
    *(".edf", ".bdf", ".gdf", ".vhdr", ".ahdr", ".set", ".cnt", ".cdt", ".dap"),
    *(".sqd", ".con", ".lay", ".nedf", ".nxe", ".ns3"),
)
# Other programs use these suffixes too, so the first bytes must be EGI's or Nihon's.
_SHARED_SUFFIXES = {".raw": rb"\0\0\0[\2-\7]", ".eeg": rb"EEG-|QI-|DAE-"}
_NOT_RAW_DATA = ("derivatives", "sourcedata", "code", "stimuli")
_OUR_OUTPUT = re.compile(r".*-clean(_raw|-epo)(-\d+)?\.fif")
_LATER_PART = re.compile(r"(.*)-\d+(\.fif(\.gz)?)|(.*_split-)0*(?:[2-9]|[1-9]\d)(_.*)")


def _is_later_part(path: Path) -> bool:
    """Tell the second and later files of a FIF recording, which the first leads to."""
    found = _LATER_PART.fullmatch(path.name)
    if not found:
        return False
    first = found[1] + found[2] if found[1] else f"{found[4]}01{found[5]}"
    # MNE does not mark the later parts of Epochs, so there the name must do.
    marked = _opening.fif_content(path) == "epochs" or _opening.has_earlier_part(path)
    return marked and path.with_name(first).exists()


def _is_recording(path: Path) -> bool:
    suffix = path.suffix.lower()
    if path.name.startswith(".") or _opening.main_file(path) != path:
        return False
    if path.is_dir():
        return suffix in _FOLDER_SUFFIXES
    if _OUR_OUTPUT.fullmatch(path.name):
        logger.info("Passing over %s, which is named like our own output.", path)
        return False
    try:
        if _opening.is_fif(path):
            return _opening.fif_content(path) != "other" and not _is_later_part(path)
        if suffix not in (*_SUFFIXES, *_SHARED_SUFFIXES, ".rec"):
            return False
        start = _opening.first_bytes(path)
        if edf.looks_like_edf(start):
            return not _opening.holds_only_annotations(path)
    except Exception:
        return True  # So that the run reports it, where passing over would hide it.
    if suffix in _SHARED_SUFFIXES:
        return re.match(_SHARED_SUFFIXES[suffix], start) is not None
    return suffix in _SUFFIXES


def _walk(folder: Path) -> Iterator[Path]:
    is_bids_root = (folder / "dataset_description.json").exists()
    for path in sorted(folder.iterdir()):
        if _is_recording(path):
            yield path
        elif path.is_dir() and not path.name.startswith("."):
            leads_back = folder.resolve().is_relative_to(path.resolve())
            if not leads_back and not (is_bids_root and path.name in _NOT_RAW_DATA):
                yield from _walk(path)


def _expand(path: Path) -> Iterator[Path]:
    if path.is_dir() and path.suffix.lower() not in _FOLDER_SUFFIXES:
        yield from _walk(path)
    elif path.exists() or not re.search(r"[*?[]", str(path)):
        yield _opening.main_file(path)
    else:
        for match in map(Path, sorted(glob.glob(str(path), recursive=True))):
            if _is_recording(match):
                yield match
            elif match.is_dir():
                yield from _walk(match)


def find_recordings(
    paths: str | PathLike[str] | Iterable[str | PathLike[str]],
) -> list[Path]:
    """List the recordings in files, folders and wildcards, each once.

    Folders are searched with their subfolders. Side-car files, hypnograms, the later
    parts of a split file, our own outputs and the derivatives of a BIDS root are passed
    over. A file that is named outright is always listed.

    Parameters
    ----------
    paths : path-like | list of path-like
        Files, folders, or patterns such as ``"study/*/*.edf"``.

    Returns
    -------
    files : list of Path
        Absolute paths, for `read_recording`.

    Examples
    --------
    >>> files = find_recordings(file.parent)
    """
    found: dict[Path, Path] = {}
    for given in [paths] if isinstance(paths, str | PathLike) else paths:
        # Not resolved: a link's own name and neighbours are the ones that count.
        files = list(_expand(Path(os.path.abspath(os.path.expanduser(given)))))
        if not files:
            raise ValueError(
                f"There is no recording in {given}. Check the path or pattern, or name "
                "the files themselves."
            )
        for file in files:
            found.setdefault(file.resolve(), file)
    return list(found.values())
