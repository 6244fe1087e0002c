"""`k-paths` and `steiner-nodes`: Pareto fronts of cost against hops, and the steps that both share."""
