"""`martins`, the heuristic for a bounded diameter, and the reductions of its paper."""
