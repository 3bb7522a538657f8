"""Chooses MNE's reader for a file, and says truly why one cannot be read."""

import re
import warnings
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TypeAlias

import mne
from mne.io.constants import FIFF

from .. import _mne
from .._io import edf

Data: TypeAlias = mne.io.BaseRaw | mne.BaseEpochs

# Files that belong to a recording, and the suffix of the one to open.
COMPANIONS = {
    ".eeg": (".vhdr", ".ahdr"),
    ".vmrk": (".vhdr",),
    ".amrk": (".ahdr",),
    ".dat": (".vhdr", ".lay"),
    ".fdt": (".set",),
}
_RAW_BLOCKS = (FIFF.FIFFB_RAW_DATA, FIFF.FIFFB_CONTINUOUS_DATA, FIFF.FIFFB_IAS_RAW_DATA)
# What these warn of does not touch ICA or sleep scoring, or is dealt with here.
_IRRELEVANT = re.compile(
    "naming conventions|mixed sampling freq|contain different (high|low)pass"
    "|(Omitted|Limited) \\d+ annotation|Physical range is not defined|Scaling factor"
    "|Invalid (patient|measurement date)|Could not parse meas date|'boundary' events"
    "|participants.tsv|Did not find any|Unable to map|The unit for channel|task entity"
    "|will be preloaded|Highpass cutoff frequency|Not setting position|Internal Active"
    "|Online software filter|head radius|multiple events|(?i:fiducial)"
)


def main_file(path: Path) -> Path:
    """Return the header that a data or marker file belongs to, or else the file."""
    headers = map(path.with_suffix, COMPANIONS.get(path.suffix.lower(), ()))
    return next((each for each in headers if each.exists()), path)


def first_bytes(path: Path) -> bytes:
    """Return enough of a file to tell its format; nothing of a folder."""
    if path.is_dir():
        return b""
    with path.open("rb") as file:
        return file.read(256)


def is_fif(path: Path) -> bool:
    """Tell by the name."""
    return path.name.lower().endswith((".fif", ".fif.gz"))


def fif_content(path: Path) -> str:
    """Return "raw", "epochs" or "other"."""
    file, tree, _ = _mne.fiff_open(path, verbose="error")
    file.close()
    if any(_mne.dir_tree_find(tree, block) for block in _RAW_BLOCKS):
        return "raw"
    return "epochs" if _mne.dir_tree_find(tree, FIFF.FIFFB_MNE_EPOCHS) else "other"


def has_earlier_part(path: Path) -> bool:
    """Tell whether a FIF file says that it continues another."""
    file, tree, _ = _mne.fiff_open(path, verbose="error")
    with file:
        return any(
            _mne.read_tag(file, entry.pos).data.item() == FIFF.FIFFV_ROLE_PREV_FILE
            for block in _mne.dir_tree_find(tree, FIFF.FIFFB_REF)
            for entry in block["directory"]
            if entry.kind == FIFF.FIFF_REF_ROLE
        )


def holds_only_annotations(path: Path) -> bool:
    """Tell an EDF+ hypnogram from a recording."""
    with path.open("rb") as file:
        header = edf.read_header(file)
    return len(header.annotation_signals) == len(header.labels)


def _read_fif(path: Path, **options: Any) -> Data:
    content = fif_content(path)
    if content == "epochs":
        return mne.read_epochs(path, **{"preload": False} | options)
    if content == "other" and path.stat().st_size and mne.what(path) != "unknown":
        raise NotARecordingError(f"it is a FIF file of the kind {mne.what(path)!r}")
    return mne.io.read_raw_fif(path, **{"allow_maxshield": "yes"} | options)


def _read_eeglab(path: Path, **options: Any) -> Data:
    try:
        return mne.io.read_raw_eeglab(path, **options)
    except TypeError as error:
        if "number of trials" not in str(error):
            raise
    return mne.read_epochs_eeglab(path, **options)


def _reader(path: Path) -> Callable[..., Data]:
    start, suffix = first_bytes(path), path.suffix.lower()
    if edf.looks_like_edf(start):
        if holds_only_annotations(path):
            raise NotARecordingError("it holds only annotations, as a hypnogram does")
        return _mne.edf_class(is_bdf=start[0] == 255)
    if is_fif(path):
        return _read_fif
    if suffix == ".cnt":  # Two makers use this suffix.
        from_ant = start[:4] in (b"RIFF", b"RF64")
        return mne.io.read_raw_ant if from_ant else mne.io.read_raw_cnt
    by_suffix = {".set": _read_eeglab, ".raw": mne.io.read_raw_egi}
    return by_suffix.get(suffix, mne.io.read_raw)


class NotARecordingError(ValueError):
    """A sound file of another kind."""


def _reason(error: Exception) -> Exception:
    """Return an error of the right kind, whose text follows the file's name."""
    text = " ".join(str(error).split())[:400].rstrip(".")
    if isinstance(error, ImportError) or re.search("pip install|is required to", text):
        package = getattr(error, "name", None)
        cure = f" Run: pip install {package}" if package and "pip" not in text else ""
        return ImportError(f"its reader is not installed ({text}).{cure}")
    if isinstance(error, NotARecordingError):
        return ValueError(f"{text}. Give the recording itself.")
    if isinstance(error, FileNotFoundError):
        return FileNotFoundError(f"a file that belongs to it is missing ({text}).")
    if isinstance(error, PermissionError):
        return PermissionError(f"the system does not allow it ({text}).")
    if "data_format" in text:
        return ValueError(
            "its header does not tell the size of a sample. Pass reader_options="
            "{'data_format': 'int32'}, or 'int16' for an older amplifier."
        )
    if isinstance(error, TypeError) and "argument" in text:
        return ValueError(
            f"its reader needs other options ({text}). See reader_options."
        )
    if isinstance(error, NotImplementedError) or text.startswith("Unsupported file"):
        return ValueError(f"MNE has no reader for it ({text}). Export it as EDF.")
    return ValueError(
        f"it is damaged, or not of the format that its name says "
        f"({type(error).__name__}: {text}). Copy or export it again."
    )


@contextmanager
def explained(path: Path) -> Iterator[None]:
    """Pass on only the reader's warnings that matter, and explain its errors."""
    with warnings.catch_warnings(record=True) as caught, mne.use_log_level("warning"):
        warnings.simplefilter("always")
        try:
            yield
        except MemoryError:
            raise
        except Exception as error:
            reason = _reason(error)
            raise type(reason)(f"Cannot read {path.name}: {reason}") from error
    told = (x for x in caught if issubclass(x.category, RuntimeWarning | UserWarning))
    for text in dict.fromkeys(str(each.message) for each in told):
        if not _IRRELEVANT.search(text):
            _mne.warn(text)


def in_any_encoding(read: Callable[..., Data], options: Mapping[str, Any]) -> Data:
    """EDF+ asks for UTF-8, but many programs write Latin-1."""
    try:
        return read(**options)
    except Exception as error:
        if "encoding" in options or not re.search("latin1|codec can't", str(error)):
            raise
    return read(**options, encoding="latin1")


def open_file(path: Path, options: Mapping[str, Any]) -> Data:
    """Read the header of a recording."""
    read = _reader(path)
    return in_any_encoding(lambda **each: read(path, **each), options)
