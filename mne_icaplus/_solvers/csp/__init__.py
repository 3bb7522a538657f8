"""Covariances of trials, and the spatial filters that follow from them."""
