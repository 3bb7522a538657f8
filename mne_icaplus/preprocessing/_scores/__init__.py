"""MNE's scores of components, computed from blocks of the data."""
