"""Solving around the links of an installed tree, by turning the problem into ordinary ones on a smaller network."""
