"""Artifact detection for sleep recordings, stage by stage."""

from .artifacts import (
    annotate_artifacts,
    art_detect,
    plot_artifacts,
    summarize_artifacts,
)
from .hypnogram import read_hypnogram

__all__ = [
    "annotate_artifacts",
    "art_detect",
    "plot_artifacts",
    "read_hypnogram",
    "summarize_artifacts",
]
