"""`mph`, `pph` and `snh`: Steiner tree heuristics, run once for a tree or twice for a protected pair."""
