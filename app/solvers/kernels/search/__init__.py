"""Construction heuristics and local search."""
