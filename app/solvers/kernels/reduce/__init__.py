"""Reduction tests, which shrink a graph and keep an optimal tree in it."""
