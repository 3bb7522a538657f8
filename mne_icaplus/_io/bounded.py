"""Reads a file up to a limit, in no more memory than the file needs."""

from io import BufferedIOBase

_PIECE_BYTES = 2**20


def read_at_most(file: BufferedIOBase, limit: int) -> bytes:
    """Return the rest of a file, cut one byte past the limit if it is longer."""
    # A single read would reserve the whole limit first.
    pieces, left = [], limit + 1
    while left and (piece := file.read(min(left, _PIECE_BYTES))):
        pieces.append(piece)
        left -= len(piece)
    return b"".join(pieces)
