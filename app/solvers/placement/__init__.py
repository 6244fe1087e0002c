"""Controller placement. `auto.py` and `exact.py` are its methods, and both run `solve.py`.

That takes each of the `regions.py` whose sites a tree can join, and hands it to the objective's search: `median.py`,
`covering.py` (for the worst delay and the count) or `tree_cost.py`. A site is a position among the candidates.
"""
