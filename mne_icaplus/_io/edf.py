"""The fields of an EDF or BDF header that MNE reads but does not hand on."""

from dataclasses import dataclass
from typing import BinaryIO

_SAMPLE_BYTES = {b"0       ": 2, b"\xffBIOSEMI": 3}
_ANNOTATION_LABELS = ("EDF Annotations", "BDF Annotations")


@dataclass(frozen=True)
class Header:
    """``counts`` are each signal's samples in a record; ``fixed`` is the first part."""

    fixed: bytes
    n_records: int
    labels: list[str]
    units: list[str]
    counts: list[int]

    @property
    def sample_bytes(self) -> int:
        """Two for EDF, and three for BDF."""
        return _SAMPLE_BYTES[self.fixed[:8]]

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
    return Header(fixed, n_records, field(0, 16), field(96, 8), counts)
