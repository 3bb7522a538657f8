"""Artifact detection for sleep recordings, stage by stage."""

from .artifacts import (
    annotate_artifacts,
    art_detect,
    plot_artifacts,
    score_windows,
    summarize_artifacts,
)
from .hypnogram import read_hypnogram
from .leads import annotate_channel_artifacts, repair_channel_artifacts
from .scored import ScoredWindows

__all__ = [
    "ScoredWindows",
    "annotate_artifacts",
    "annotate_channel_artifacts",
    "art_detect",
    "plot_artifacts",
    "read_hypnogram",
    "repair_channel_artifacts",
    "score_windows",
    "summarize_artifacts",
]
