"""Scores for the windows of a night."""
