"""Solving around the links of a running tree, by turning the problem into ordinary ones on a smaller network."""
