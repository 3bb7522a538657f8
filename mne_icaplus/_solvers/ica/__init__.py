"""ICA solvers, whitening, and the comparison of components."""
