"""From a lab's files to data that are ready for ICA or sleep scoring."""

from .finding import find_recordings
from .reading import read_recording

__all__ = ["find_recordings", "read_recording"]
