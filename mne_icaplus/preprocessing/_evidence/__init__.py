"""Finds artifact components. Each file weighs one kind of evidence."""
