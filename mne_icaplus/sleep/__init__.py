"""Artifact detection for sleep recordings, stage by stage."""

from .artifacts import (
    annotate_artifacts,
    art_detect,
    plot_artifacts,
    score_windows,
    summarize_artifacts,
)
from .hypnogram import read_hypnogram
from .scored import ScoredWindows

__all__ = [
    "ScoredWindows",
    "annotate_artifacts",
    "art_detect",
    "plot_artifacts",
    "read_hypnogram",
    "score_windows",
    "summarize_artifacts",
]
