"""The fields of an EDF or BDF header that MNE reads but does not hand on."""

import os
import re
import tempfile
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO

import mne

_SAMPLE_BYTES = {b"0       ": 2, b"\xffBIOSEMI": 3}
_RECORD_ONSET = re.compile(rb"([+-]\d+\.?\d*)\x14")
_ANNOTATION_LABELS = ("EDF Annotations", "BDF Annotations")


@dataclass(frozen=True)
class Header:
    """``counts`` are each signal's samples in a record; ``fixed`` is the first part."""

    fixed: bytes
    n_records: int
    labels: list[str]
    units: list[str]
    counts: list[int]
    physical_limits: list[tuple[str, str]]

    def reach(self, signal: int) -> float:
        """Return the span of a signal's values, in its own unit."""
        low, high = (
            x.split("\0")[0].replace(",", ".") for x in self.physical_limits[signal]
        )
        return abs(float(high) - float(low))

    @property
    def sample_bytes(self) -> int:
        """Two for EDF, and three for BDF."""
        return _SAMPLE_BYTES[self.fixed[:8]]

    @property
    def may_pause(self) -> bool:
        """Whether time may pass between two records, as in EDF+D."""
        return self.fixed[195:197] == b"+D"

    @property
    def size(self) -> int:
        """The bytes before the first record."""
        return 256 * (1 + len(self.labels))

    @property
    def record_bytes(self) -> int:
        """The size of one record."""
        return sum(self.counts) * self.sample_bytes

    @property
    def annotation_signals(self) -> list[int]:
        """The signals that hold text."""
        return [k for k, label in enumerate(self.labels) if label in _ANNOTATION_LABELS]


def looks_like_edf(start: bytes) -> bool:
    """Tell an EDF or BDF file by its first 256 bytes."""
    return start[:8] in _SAMPLE_BYTES and not set(start[:256]) & set(b"\r\n")


def read_header(file: BinaryIO) -> Header:
    """Read from the start of a file."""
    fixed = file.read(256)
    try:
        count = int(fixed[252:256].rstrip(b"\0"))
        rest = file.read(256 * max(count, 0)).decode("latin-1")

        def field(offset: int, width: int) -> list[str]:
            starts = range(offset * count, (offset + width) * count, width)
            return [rest[at : at + width].strip(" \0") for at in starts]

        counts = list(map(int, field(216, 8)))
        n_records = int(fixed[236:244].rstrip(b"\0"))
    except ValueError:
        counts = []
    if not counts or fixed[:8] not in _SAMPLE_BYTES:
        raise ValueError("its EDF header is damaged")
    limits = list(zip(field(104, 8), field(112, 8), strict=True))
    return Header(fixed, n_records, field(0, 16), field(96, 8), counts, limits)


def record_onsets(file: BinaryIO, at_most: int | None = None) -> list[float]:
    """Return when each record starts, in seconds after the header's time.

    Only EDF+ and BDF+ files say so; of others the list is empty.
    """
    header, onsets = read_header(file), []
    if not header.annotation_signals:
        return []
    offset = sum(header.counts[: header.annotation_signals[0]]) * header.sample_bytes
    count = (file.seek(0, os.SEEK_END) - header.size) // max(1, header.record_bytes)
    for record in range(count)[:at_most]:
        file.seek(header.size + record * header.record_bytes + offset)
        if not (found := _RECORD_ONSET.match(file.read(40))):
            break
        onsets.append(float(found[1]))
    return onsets


def parse_annotations(content: bytes) -> mne.Annotations:
    """Have MNE read the annotations in a file's bytes, in UTF-8 or Latin-1."""
    with tempfile.TemporaryDirectory() as folder:
        copy = Path(folder, "annotations.edf")  # MNE goes by the suffix.
        copy.write_bytes(content)
        try:
            return mne.read_annotations(copy)
        except UnicodeDecodeError:
            return mne.read_annotations(copy, encoding="latin1")
