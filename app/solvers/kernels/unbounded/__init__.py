"""Kernels for undirected problems with no delay bound that the first steps of the search leave open."""
